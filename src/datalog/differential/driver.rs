//! Starts the workers of a process, and passes the caller's changes to them.
//!
//! Each worker is the only thread of a rayon pool of its own. The caller blocks while it waits for
//! the workers, and it may be the last free thread of its pool. So whatever a worker runs on rayon,
//! be it the default engine or a functor, must not be queued there.

use std::{
    collections::BTreeMap,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::Ordering::Relaxed,
        mpsc::{self, Receiver, Sender},
    },
    thread::{self, JoinHandle},
    time::Instant,
};

use rayon::{ThreadBuilder, ThreadPoolBuilder};
use timely::{
    WorkerConfig,
    communication::{Allocator, Hooks, allocator::ProcessBuilder},
    worker::Worker,
};

use super::{
    cluster::{Channel, Cluster},
    communicator::{Communicator, Mailbox, POLL_INTERVAL},
    layers::LayeredProgram,
    monitor::Usage,
    process::{Command, InputPartition, ProcessState, Response, RowChange, ValuePools},
    row::{PackedRow, RowCodec},
    worker::{CallerChannel, WorkerLoop},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result},
        names::Id,
    },
    datalog::{
        ir::{RelationId, RuleSet, Stratum, Value},
        limits::{Halt, Settings},
        store::Model,
        value::{Batch, Foreign, Operations, Values},
    },
};

/// All that a run starts from, but for its rules.
pub(crate) struct Launch<'a> {
    pub values: Values,
    pub functors: Vec<Option<Foreign>>,
    pub wraps: bool,
    pub input: InputPartition,
    /// In a cluster, its own choices replace these two.
    pub threads: usize,
    pub follows_changes: bool,
    pub cluster: Option<&'a Cluster>,
}

/// The rows that a commit has taken from an output, and those that it has added.
pub(crate) type OutputChanges = BTreeMap<RelationId, [Batch; 2]>;

/// The running workers of this process. Only process 0 may change, commit and collect.
pub(crate) struct Driver {
    process: Arc<ProcessState>,
    operations: Arc<Operations>,
    codec: RowCodec,
    uncommitted: Vec<RowChange>,
    workers: Workers,
    /// Of the last commit.
    failure: Option<Halt>,
    /// Those that the caller has not taken yet.
    pub warnings: Vec<Diagnostic>,
}

impl Driver {
    /// Derives the outputs. The rules must have passed [`check_supported`](super::check_supported).
    /// In a process other than 0 this returns when the whole run has ended.
    pub fn start(
        rules: &RuleSet,
        strata: &[Stratum],
        launch: Launch,
        settings: Settings,
    ) -> Result<Self, Halt> {
        let Launch { values, functors, wraps, input, threads, follows_changes, cluster } = launch;
        let program = Arc::new(LayeredProgram::new(rules, strata));
        let (threads, follows_changes) =
            cluster.map_or((threads, follows_changes), Cluster::choices);
        let (partition, stop) = (input.partition, Arc::clone(&input.stop));
        let usage = Arc::new(Usage::new(&program, settings.limits, stop, partition.processes));
        let facts = rules.relations.iter().map(|relation| relation.facts.len());
        usage.total.given_rows.store(input.kept.iter().map(Vec::len).chain(facts).sum(), Relaxed);
        let process = Arc::new(ProcessState {
            partition,
            threads,
            process_names: cluster.map(Cluster::names).unwrap_or_default(),
            digest: cluster.map(|_| input.digest(&values)).unwrap_or_default(),
            follows_changes,
            usage,
            pools: ValuePools::new(&program, values, functors, wraps),
            program,
        });
        let workers = Workers::spawn(&process, cluster, input.kept).map_err(Halt::Failed)?;
        let (operations, codec) = (process.pools.generation(0, &process.program), process.codec());
        let (uncommitted, warnings) = Default::default();
        let mut driver =
            Self { process, operations, codec, uncommitted, workers, failure: None, warnings };
        if driver.process.partition.process == 0 {
            driver.response(settings)?;
        } else {
            while !driver.workers.have_ended() {
                driver.check()?;
                thread::sleep(POLL_INTERVAL);
            }
            driver.check()?;
        }
        Ok(driver)
    }

    /// The pool for the rows of the next commit, and of the last one's answer.
    pub fn values(&self) -> &Values {
        &self.operations.values
    }

    /// Fails once the run has stopped, as it does when another process is lost.
    pub fn check(&self) -> Result<(), Halt> {
        self.process.usage.stop.check()
    }

    pub fn change(&mut self, relation: RelationId, row: &[Value], is_added: bool) {
        if self.process.usage.stop.is_raised() {
            return;
        }
        let row =
            self.codec.encode(&self.operations.values, &self.process.program.kinds(relation), row);
        self.uncommitted.push(RowChange::new(relation, row, is_added));
        self.process.usage.total.given_rows.fetch_add(1, Relaxed);
        // Each worker gets a copy, which is no larger than an update.
        self.process.usage.buffer(self.process.threads.cast_signed(), relation);
        self.process.usage.enforce(self.values());
    }

    /// If an operation fails, the changes stay made, and the next answer includes their effects.
    pub fn commit(&mut self, settings: Settings) -> Result<OutputChanges, Halt> {
        let changes = std::mem::take(&mut self.uncommitted);
        let copies = (changes.len() * self.process.threads).cast_signed();
        self.process.usage.buffer(-copies, self.process.usage.relation());
        let response = self.ask(Command::Commit { changes, rebuilds: false }, settings)?;
        self.failure = response.failure;
        self.check_committed()?;
        let (mut outputs, mut values) = (OutputChanges::new(), Vec::new());
        for change in response.changes {
            let kinds = self.process.program.kinds(change.relation());
            self.codec.decode(&self.operations.values, &kinds, &change.row, &mut values);
            let batches = outputs
                .entry(change.relation())
                .or_insert_with(|| [0, 1].map(|_| Batch::new(kinds.len())));
            batches[usize::from(change.is_added)].push(values.iter().copied());
        }
        Ok(outputs)
    }

    /// An output as of the last commit.
    pub fn rows(&mut self, output: RelationId, settings: Settings) -> Result<Batch, Halt> {
        self.check_committed()?;
        Ok(self.ask(Command::Show { output: output.index() }, settings)?.shown)
    }

    /// Ends the run, with the outputs as of the last commit.
    pub fn finish(mut self, settings: Settings) -> Result<(Values, Model), Halt> {
        self.check_committed()?;
        let relations = self.ask(Command::Finish, settings)?.outputs;
        let Self { process, operations, mut workers, warnings, .. } = self;
        workers.join();
        drop((process, workers));
        let operations = Arc::into_inner(operations).expect("the workers have ended");
        Ok((operations.values, Model { relations, warnings, ..Model::default() }))
    }

    fn check_committed(&self) -> Result<(), Halt> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn ask(&mut self, command: Command, settings: Settings) -> Result<Response, Halt> {
        // Workers that have gone have stopped the run.
        if self.workers.commands.send(command).is_ok() {
            self.workers.wake();
        }
        self.response(settings)
    }

    fn response(&mut self, settings: Settings) -> Result<Response, Halt> {
        loop {
            if settings.cancelled.load(Relaxed) {
                self.process.usage.stop.raise(Halt::Cancelled);
            }
            self.check()?;
            if let Ok(mut response) = self.workers.responses.recv_timeout(POLL_INTERVAL) {
                self.operations = self.process.pools.generation(0, &self.process.program);
                self.warnings.append(&mut response.warnings);
                return Ok(response);
            }
            let (usage, program) = (&self.process.usage, &self.process.program);
            if usage.relation().index() < program.original_relations {
                (settings.on_progress)(usage.rows(), usage.relation());
            }
        }
    }
}

/// A worker's stack. Plans are trees, as deep as a body is long.
const STACK_BYTES: usize = 16 << 20;

/// Stops its threads when it is dropped.
struct Workers {
    process: Arc<ProcessState>,
    threads: Vec<JoinHandle<()>>,
    commands: Sender<Command>,
    responses: Receiver<Response>,
}

impl Workers {
    /// `given` is this process's share of the input, by relation.
    pub fn spawn(
        process: &Arc<ProcessState>,
        cluster: Option<&Cluster>,
        given: Vec<Vec<PackedRow>>,
    ) -> Result<Self> {
        let mut shares = vec![vec![Vec::new(); given.len()]; process.threads];
        for (relation, rows) in given.into_iter().enumerate() {
            rows.into_iter()
                .for_each(|row| shares[process.owner(&row) % process.threads][relation].push(row));
        }
        // Workers and timely's own threads wait for each other, so these threads are made first.
        let (mut threads, mut pools) = (Vec::new(), Vec::new());
        for _ in 0..process.threads {
            let spawn = |own: ThreadBuilder| {
                threads.push(thread::Builder::new().stack_size(STACK_BYTES).spawn(|| own.run())?);
                Ok(())
            };
            let pool = ThreadPoolBuilder::new().num_threads(1).spawn_handler(spawn).build();
            let refusal = |cause| Error::limit(format!("cannot start threads: {cause}"));
            pools.push(pool.map_err(refusal)?);
        }
        let refill = Hooks::default().refill;
        let local = ProcessBuilder::new_typed_vector(process.threads, refill, None);
        let alone = |it: ProcessBuilder| Box::new(|| Allocator::Process(it.build())) as Channel;
        let channels = match cluster {
            Some(cluster) => cluster.channels(local)?,
            None => local.into_iter().map(alone).collect(),
        };
        let ((commands, commanded), (responding, responses)) = (mpsc::channel(), mpsc::channel());
        let mut caller = Some(CallerChannel { commands: commanded, responses: responding })
            .filter(|_| process.partition.process == 0);
        for ((pool, channel), given) in pools.into_iter().zip(channels).zip(shares) {
            let (process, caller) = (Arc::clone(process), caller.take());
            pool.spawn(move || serve(&process, channel, caller, given));
        }
        Ok(Self { process: Arc::clone(process), threads, commands, responses })
    }

    pub fn have_ended(&self) -> bool {
        self.threads.iter().all(JoinHandle::is_finished)
    }

    pub fn wake(&self) {
        self.threads.iter().for_each(|thread| thread.thread().unpark());
    }

    pub fn join(&mut self) {
        self.wake();
        // A worker that has panicked has stopped the run.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        if !self.have_ended() {
            self.process.usage.stop.raise(Halt::Cancelled);
        }
        // A process of a cluster is about to end, and must not wait for a long step to do so.
        if self.process.partition.processes == 1 {
            self.join();
        }
    }
}

fn serve(
    process: &Arc<ProcessState>,
    channel: Channel,
    caller: Option<CallerChannel>,
    given: Vec<Vec<PackedRow>>,
) {
    let work = || {
        let worker = Worker::new(WorkerConfig::default(), channel(), Some(Instant::now()));
        if process.partition.processes > 1 {
            // Once all channels to a process are closed, timely there holds back their last messages
            // until the connection closes too. So one stays open.
            std::mem::forget(Mailbox::<()>::new(&worker));
        }
        let mut worker_loop =
            WorkerLoop::new(Communicator::new(worker, Arc::clone(process)), caller, given);
        worker_loop.run().unwrap_or_else(|halt| process.usage.stop.raise(halt));
    };
    // The closure of a functor may panic, and the other workers must not wait for this one.
    if catch_unwind(AssertUnwindSafe(work)).is_err() {
        let error = Error::invalid("a worker of the differential engine has panicked");
        process.usage.stop.raise(Halt::Failed(error));
    }
}
