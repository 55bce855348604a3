//! Heartbeats between the processes, and how all of them learn that the run is over.
//!
//! A heartbeat is an empty line, and any other line is the run's outcome. A process passes on the
//! first outcome that it hears of, so that the others name the cause and not the messenger.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{Shutdown, TcpStream},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use timely::communication::allocator::zero_copy::stream::Stream;

use crate::{
    base::diagnostic::{Diagnostic, Error, ErrorKind},
    datalog::{differential::monitor::StopSignal, limits::Halt},
};

const HEARTBEAT: Duration = Duration::from_secs(1);
/// A process is lost after so many heartbeats without a sign of it.
const MISSED_HEARTBEATS: u32 = 12;

/// Why the run has failed, if it has.
pub(super) type Outcome = Result<(), String>;

#[derive(Default)]
struct DetectorState {
    peers: Vec<Arc<TcpStream>>,
    /// How many of them may not know the outcome yet.
    unaware: usize,
    outcome: Option<Outcome>,
}

pub(super) struct FailureDetector {
    /// What to call each process.
    pub names: Vec<String>,
    pub stop: Arc<StopSignal>,
    state: Mutex<DetectorState>,
    changed: Condvar,
}

impl FailureDetector {
    pub fn new(names: Vec<String>) -> Arc<Self> {
        let (stop, state, changed) = Default::default();
        Arc::new(Self { names, stop, state, changed })
    }

    fn state(&self) -> MutexGuard<'_, DetectorState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(self: &Arc<Self>, process: usize, stream: TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(HEARTBEAT))?;
        stream.set_write_timeout(Some(HEARTBEAT))?;
        let (detector, stream, mut state) = (Arc::clone(self), Arc::new(stream), self.state());
        state.peers.push(Arc::clone(&stream));
        thread::Builder::new().spawn(move || {
            detector.end(detector.listen(process, &stream));
            detector.state().unaware -= 1;
            detector.changed.notify_all();
        })?;
        state.unaware += 1;
        Ok(())
    }

    fn listen(&self, process: usize, mut stream: &TcpStream) -> Outcome {
        let (mut reader, mut line) = (BufReader::new(stream), Vec::new());
        let (mut missed, mut last_beat) = (0, Instant::now());
        while missed < MISSED_HEARTBEATS {
            if last_beat.elapsed() >= HEARTBEAT {
                // The lock keeps a heartbeat out of the line of an outcome. A failure shows in the next read.
                let _writing = (self.state(), stream.write_all(b"\n"));
                last_beat = Instant::now();
            }
            match reader.read_until(b'\n', &mut line).map_err(|error| error.kind()) {
                Ok(_) if line == b"\n" => (missed, line) = (0, Vec::new()),
                Err(io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut) => missed += 1,
                _ => {
                    return serde_json::from_slice(&line)
                        .unwrap_or_else(|_| Err(self.loss_of(process)));
                }
            }
        }
        let seconds = (HEARTBEAT * MISSED_HEARTBEATS).as_secs();
        Err(format!("{} was lost: it has been silent for {seconds} seconds", self.names[process]))
    }

    fn loss_of(&self, process: usize) -> String {
        format!("{} was lost: it has ended, or its connection has broken", self.names[process])
    }

    /// For a connection that has broken. Its process may have said why, on the other lane.
    pub fn lose(&self, process: usize) {
        thread::sleep(2 * HEARTBEAT);
        self.end(Err(self.loss_of(process)));
    }

    /// Ends the run for all processes, unless it has ended.
    pub fn end(&self, outcome: Outcome) {
        let mut state = self.state();
        if state.outcome.is_some() {
            return;
        }
        let line = serde_json::to_string(&outcome).unwrap_or_default() + "\n";
        // A process that cannot be told is gone already.
        state.peers.iter().for_each(|peer| drop((&**peer).write_all(line.as_bytes())));
        if let Err(reason) = &outcome {
            self.stop.raise(Halt::Failed(broken(reason)));
        }
        state.outcome = Some(outcome);
        self.changed.notify_all();
    }

    /// Waits for the outcome, and then briefly until the others have it.
    pub fn await_outcome(&self) -> Result<(), Error> {
        let state = self.changed.wait_while(self.state(), |state| state.outcome.is_none());
        let state = state.unwrap_or_else(PoisonError::into_inner);
        let outcome = state.outcome.clone().unwrap_or(Ok(()));
        drop(self.changed.wait_timeout_while(state, HEARTBEAT, |state| state.unaware > 0));
        outcome.map_err(|reason| broken(&reason))
    }
}

pub(super) fn broken(reason: &str) -> Error {
    Diagnostic::new(reason).into_error(ErrorKind::Io(io::ErrorKind::ConnectionAborted))
}

#[derive(Clone)]
pub(super) struct Link {
    pub stream: Arc<TcpStream>,
    pub process: usize,
    pub detector: Arc<FailureDetector>,
}

impl Link {
    /// timely's thread would panic at an error. It sleeps instead, until this process ends.
    fn park_on_error(&self, outcome: io::Result<usize>) -> io::Result<usize> {
        if let Ok(count @ 1..) = outcome {
            return Ok(count);
        }
        self.detector.lose(self.process);
        loop {
            thread::park();
        }
    }
}

/// Tries again when a signal has interrupted the call.
fn uninterrupted(mut call: impl FnMut() -> io::Result<usize>) -> io::Result<usize> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.park_on_error(uninterrupted(|| (&*self.stream).read(buffer)))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.park_on_error(uninterrupted(|| (&*self.stream).write(bytes)))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    /// It blocks from the start, which is all that timely asks for.
    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    /// The connection stays open until the process ends, so that its end always means that.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
