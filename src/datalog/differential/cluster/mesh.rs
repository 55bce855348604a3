//! Connects every process with every other. Each calls those before it, and both ends send a line
//! of JSON as a handshake, which shows whether they were started for the same run.

use std::{
    io::{self, Read, Write},
    net::{TcpListener, TcpStream, ToSocketAddrs},
    sync::{
        Arc,
        mpsc::{self, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};
use timely::communication::{
    Allocator, Hooks,
    allocator::{ProcessBuilder, zero_copy::initialize::initialize_networking_from_sockets},
};

use super::failure_detector::{FailureDetector, Link, broken};
use crate::{
    base::{
        diagnostic::{Error, Result, counted, listed, printable},
        names::Id,
    },
    datalog::{
        differential::process::{InputPartition, Partitioning},
        ir::{Optimisation, RuleSet, SymbolId},
        limits::Halt,
        value::hash_text,
    },
};

/// While the processes connect: how often to look for a caller, and to call again.
const POLL: Duration = Duration::from_millis(5);
const RETRY_INTERVAL: Duration = Duration::from_millis(100);
/// How long a connection may take to open, and a caller to send its handshake.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// A process's place in a run that has not started.
pub(crate) struct Membership {
    /// `host:port`, by process.
    pub addresses: Vec<String>,
    pub process: usize,
    /// At its own address.
    pub listener: TcpListener,
    /// How long the others may take to come.
    pub wait: Duration,
    /// All use the fewest that any of them asks for.
    pub threads: usize,
    /// That of process 0 counts.
    pub follows_changes: bool,
}

/// The connections of this process. Their threads last as long as it does.
pub(crate) struct Cluster {
    process: usize,
    /// By process, like `links`.
    handshakes: Vec<Handshake>,
    links: Vec<Option<Link>>,
    detector: Arc<FailureDetector>,
}

/// Connects a worker with the others. It must be called on that worker's thread.
pub(crate) type Channel = Box<dyn FnOnce() -> Allocator + Send>;

type Arrival = (Handshake, TcpStream);

impl Cluster {
    /// Waits for all the others. `is_gone` tells of a process that it will never come.
    pub fn form(
        membership: Membership,
        rules: &RuleSet,
        wraps: bool,
        is_gone: &mut dyn FnMut(usize) -> bool,
    ) -> Result<Self> {
        let Membership { addresses, process, listener, wait, threads, follows_changes } =
            membership;
        let (lvlog, processes, rules) =
            (env!("CARGO_PKG_VERSION").to_owned(), addresses.len(), digest_of(rules, wraps));
        let lane = Lane::Rows;
        let own = Handshake { lvlog, process, processes, lane, rules, threads, follows_changes };
        let names = addresses.iter().enumerate().map(|(at, name)| format!("process {at} ({name})"));
        let (handshakes, links) = (vec![own; processes], vec![None; processes]);
        let detector = FailureDetector::new(names.collect());
        let mut cluster = Self { process, handshakes, links, detector };
        let outcome =
            cluster.connect(&addresses, &listener, wait, is_gone).and_then(|()| cluster.compare());
        if let Err(reason) = outcome {
            cluster.detector.end(Err(reason));
            cluster.detector.await_outcome()?;
        }
        Ok(cluster)
    }

    fn connect(
        &mut self,
        addresses: &[String],
        listener: &TcpListener,
        wait: Duration,
        is_gone: &mut dyn FnMut(usize) -> bool,
    ) -> Result<(), String> {
        let (own, names) = (self.handshakes[self.process].clone(), self.detector.names.clone());
        let failed = |cause: io::Error| format!("{} cannot connect: {cause}", names[own.process]);
        let ((arrive, arrivals), start) = (mpsc::channel(), Instant::now());
        let others = (0..own.processes).filter(|&process| process != own.process);
        let lanes = |process| [(process, Lane::Rows), (process, Lane::Heartbeats)];
        let mut missing = Vec::from_iter(others.flat_map(lanes));
        for &(process, lane) in missing.iter().filter(|it| it.0 < own.process) {
            let (address, handshake, arrive) =
                (addresses[process].clone(), Handshake { lane, ..own.clone() }, arrive.clone());
            thread::Builder::new()
                .spawn(move || call(&address, &handshake, start + wait, &arrive))
                .map_err(failed)?;
        }
        listener.set_nonblocking(true).map_err(failed)?;
        while !missing.is_empty() {
            while let Ok((stream, _)) = listener.accept() {
                let (own, arrive) = (own.clone(), arrive.clone());
                thread::Builder::new()
                    .spawn(move || answer(stream, own, &arrive))
                    .map_err(failed)?;
            }
            if let Ok((handshake, stream)) = arrivals.recv_timeout(POLL) {
                self.admit(handshake, stream, &mut missing)?;
            } else if let Err(Halt::Failed(error)) = self.detector.stop.check() {
                return Err(error.to_string());
            } else if let Some(&(process, _)) = missing.iter().find(|it| is_gone(it.0)) {
                return Err(format!("{} has ended before the run began", names[process]));
            } else if start.elapsed() >= wait {
                missing.dedup_by_key(|it| it.0);
                let absent = listed(missing.iter().map(|it| &names[it.0]));
                let seconds = counted(wait.as_secs() as usize, "second");
                return Err(format!("{absent} did not come within {seconds}"));
            }
        }
        Ok(())
    }

    fn admit(
        &mut self,
        handshake: Handshake,
        stream: TcpStream,
        missing: &mut Vec<(usize, Lane)>,
    ) -> Result<(), String> {
        let Handshake { process, processes, lane, .. } = handshake;
        if processes != self.links.len() {
            let own = format!("process {} has {}", self.process, self.links.len());
            return Err(format!(
                "the lists of hosts differ: process {process} has {processes} lines, and {own}"
            ));
        }
        let Some(position) = missing.iter().position(|&it| it == (process, lane)) else {
            return Err(format!(
                "the lists of hosts differ, or two processes were started as process {process}"
            ));
        };
        missing.remove(position);
        self.handshakes[process] = handshake;
        let failed = |cause| format!("cannot connect to {}: {cause}", self.detector.names[process]);
        stream.set_nodelay(true).map_err(failed)?;
        match lane {
            Lane::Heartbeats => self.detector.add(process, stream).map_err(failed)?,
            Lane::Rows => {
                let (stream, detector) = (Arc::new(stream), Arc::clone(&self.detector));
                self.links[process] = Some(Link { stream, process, detector });
            }
        }
        Ok(())
    }

    /// Done only when all are connected, so that every process hears of a difference.
    fn compare(&self) -> Result<(), String> {
        let mut handshakes = self.handshakes.iter().zip(&self.detector.names);
        let different = handshakes
            .find_map(|(handshake, name)| Some((name, handshake.difference(&self.handshakes[0])?)));
        different.map_or(Ok(()), |(name, how)| {
            Err(format!("{name} {how} than {}", self.detector.names[0]))
        })
    }

    pub fn is_first(&self) -> bool {
        self.process == 0
    }

    /// Keeps this process's share of the input.
    pub fn partition(&self, rules: &RuleSet) -> InputPartition {
        let partition = Partitioning { process: self.process, processes: self.links.len() };
        InputPartition::new(rules, partition, Arc::clone(&self.detector.stop))
    }

    /// Tells the others how this process has ended, and gives how the run has ended. Only process 0
    /// can say that it has ended well, so the others wait here for that.
    pub fn conclude(&self, failure: Option<&str>) -> Result<(), Error> {
        match failure {
            Some(reason) => self
                .detector
                .end(Err(format!("{} has stopped: {reason}", self.detector.names[self.process]))),
            None if self.process == 0 => self.detector.end(Ok(())),
            None => {}
        }
        self.detector.await_outcome()
    }

    /// The threads of each process, and whether changes follow.
    pub(in crate::datalog::differential) fn choices(&self) -> (usize, bool) {
        let threads = self.handshakes.iter().map(|handshake| handshake.threads).min();
        (threads.unwrap_or(1).max(1), self.handshakes[0].follows_changes)
    }

    pub(in crate::datalog::differential) fn names(&self) -> Vec<String> {
        self.detector.names.clone()
    }

    /// Extends the channels between this process's workers to those of all.
    pub(in crate::datalog::differential) fn channels(
        &self,
        local: Vec<ProcessBuilder>,
    ) -> Result<Vec<Channel>> {
        let (threads, links, hooks) = (local.len(), self.links.clone(), Hooks::default());
        let (channels, guard) =
            initialize_networking_from_sockets(local, links, self.process, threads, hooks)
                .map_err(|cause| broken(&format!("cannot start a thread: {cause}")))?;
        // It would wait for the threads, which a link keeps until the process ends.
        std::mem::forget(guard);
        Ok(channels
            .into_iter()
            .map(|it| Box::new(|| Allocator::Tcp(it.build())) as Channel)
            .collect())
    }
}

fn call(address: &str, own: &Handshake, deadline: Instant, arrive: &Sender<Arrival>) {
    let attempt = || {
        let mut places = address.to_socket_addrs().ok()?;
        let stream =
            places.find_map(|place| TcpStream::connect_timeout(&place, CONNECT_TIMEOUT).ok())?;
        own.send(&stream)?;
        let handshake =
            Handshake::receive(&stream, deadline.checked_duration_since(Instant::now())?)?;
        // A call to a free port on loopback can connect with itself.
        (handshake.process != own.process).then_some((handshake, stream))
    };
    while Instant::now() < deadline {
        match attempt() {
            Some(arrival) => return drop(arrive.send(arrival)),
            None => thread::sleep(RETRY_INTERVAL),
        }
    }
}

fn answer(stream: TcpStream, own: Handshake, arrive: &Sender<Arrival>) -> Option<()> {
    stream.set_nonblocking(false).ok()?;
    let handshake = Handshake::receive(&stream, CONNECT_TIMEOUT)?;
    Handshake { lane: handshake.lane, ..own }.send(&stream)?;
    arrive.send((handshake, stream)).ok()
}

/// A longer line is no handshake.
const MAX_BYTES: usize = 1024;

/// Each pair of processes has a connection of each kind.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Lane {
    Rows,
    Heartbeats,
}

/// Later versions must keep these fields, to be told apart from this one.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Handshake {
    /// The version.
    pub lvlog: String,
    pub process: usize,
    pub processes: usize,
    pub lane: Lane,
    pub rules: u64,
    pub threads: usize,
    pub follows_changes: bool,
}

impl Handshake {
    pub fn send(&self, mut stream: &TcpStream) -> Option<()> {
        stream.write_all((serde_json::to_string(self).ok()? + "\n").as_bytes()).ok()
    }

    /// Reads no further than the line's end. Whatever else may have connected gives `None`.
    pub fn receive(mut stream: &TcpStream, timeout: Duration) -> Option<Self> {
        stream.set_read_timeout(Some(timeout)).ok()?;
        let (mut line, mut byte) = (Vec::new(), [0]);
        while byte != *b"\n" && line.len() < MAX_BYTES {
            stream.read_exact(&mut byte).ok()?;
            line.extend(byte);
        }
        stream.set_read_timeout(None).ok()?;
        serde_json::from_slice(&line).ok()
    }

    /// Completes "process 1 … than process 0".
    pub fn difference(&self, first: &Handshake) -> Option<String> {
        if self.lvlog != first.lvlog {
            let [own, first] = [self, first].map(|it| printable(&it.lvlog));
            Some(format!("is another version of lvlog ({own}, not {first})"))
        } else {
            (self.rules != first.rules).then(|| "was given other rules or options".to_owned())
        }
    }
}

/// Covers all that decides the dataflows, but not the names of the files.
pub(super) fn digest_of(rules: &RuleSet, wraps: bool) -> u64 {
    let RuleSet { compounds, functors, relations, rules: bodies, .. } = rules;
    let outputs = Vec::from_iter(rules.outputs.iter().map(|output| output.relation));
    let symbols =
        Vec::from_iter(SymbolId::below(rules.symbols.len()).map(|id| rules.symbols.name(id)));
    let allowed = Optimisation::ALL.iter().filter(|entry| rules.optimisations.allows(entry.1));
    let options = (wraps, Vec::from_iter(allowed));
    hash_text(&format!("{:?}", (compounds, functors, relations, bodies, outputs, symbols, options)))
}
