//! The threads of this process's workers.
//!
//! Each worker is the only thread of a rayon pool of its own. The caller blocks while it waits for
//! the workers, and it may be the last free thread of its pool. So whatever a worker runs on rayon,
//! be it the default engine or a functor, must not be queued there.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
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
    crew::Crew,
    mailbox::Mailbox,
    row::PackedRow,
    service::{Desk, Service},
    team::Team,
};
use crate::{
    base::diagnostic::{Error, Result},
    datalog::limits::Halt,
};

/// Plans are trees, as deep as a body is long.
const STACK_BYTES: usize = 16 << 20;

/// Stops its threads when it is dropped.
pub(super) struct Workers {
    crew: Arc<Crew>,
    threads: Vec<JoinHandle<()>>,
}

impl Workers {
    /// `given` is this process's share of the input, by relation.
    pub fn spawn(
        crew: &Arc<Crew>,
        cluster: Option<&Cluster>,
        mut desk: Option<Desk>,
        given: Vec<Vec<PackedRow>>,
    ) -> Result<Self> {
        let mut shares = vec![vec![Vec::new(); given.len()]; crew.threads];
        for (relation, rows) in given.into_iter().enumerate() {
            rows.into_iter()
                .for_each(|row| shares[crew.holder(&row) % crew.threads][relation].push(row));
        }
        let local = ProcessBuilder::new_typed_vector(crew.threads, Hooks::default().refill, None);
        let channels = match cluster {
            Some(cluster) => cluster.channels(local)?,
            None => local
                .into_iter()
                .map(|it| Box::new(|| Allocator::Process(it.build())) as Channel)
                .collect(),
        };
        // A worker waits for all the others, so none starts unless each has a thread.
        let (mut threads, mut pools) = (Vec::new(), Vec::new());
        for _ in &channels {
            let spawn = |own: ThreadBuilder| {
                threads.push(thread::Builder::new().stack_size(STACK_BYTES).spawn(|| own.run())?);
                Ok(())
            };
            let pool = ThreadPoolBuilder::new().num_threads(1).spawn_handler(spawn).build();
            pools.push(
                pool.map_err(|cause| Error::limit(format!("cannot start threads: {cause}")))?,
            );
        }
        for ((pool, channel), given) in pools.into_iter().zip(channels).zip(shares) {
            let (crew, desk) = (Arc::clone(crew), desk.take());
            pool.spawn(move || serve(&crew, channel, desk, given));
        }
        Ok(Self { crew: Arc::clone(crew), threads })
    }

    pub fn have_ended(&self) -> bool {
        self.threads.iter().all(JoinHandle::is_finished)
    }

    pub fn wake(&self) {
        self.threads.iter().for_each(|thread| thread.thread().unpark());
    }

    pub fn join(&mut self) {
        self.wake();
        // A worker that has panicked has raised the alarm.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        if !self.have_ended() {
            self.crew.alarm.raise(Halt::Cancelled);
        }
        // A process of a cluster is about to end, and must not wait for a long step to do so.
        if self.crew.share.processes == 1 {
            self.join();
        }
    }
}

fn serve(crew: &Arc<Crew>, channel: Channel, desk: Option<Desk>, given: Vec<Vec<PackedRow>>) {
    let work = || {
        let worker = Worker::new(WorkerConfig::default(), channel(), Some(Instant::now()));
        if crew.share.processes > 1 {
            // Once all channels to a process are closed, timely there holds back their last messages
            // until the connection closes too. So one stays open.
            std::mem::forget(Mailbox::<()>::new(&worker));
        }
        let mut service = Service::new(Team::new(worker, Arc::clone(crew)), desk, given);
        service.run().unwrap_or_else(|halt| crew.alarm.raise(halt));
    };
    // The closure of a functor may panic, and the other workers must not wait for this one.
    if catch_unwind(AssertUnwindSafe(work)).is_err() {
        crew.alarm.raise(Halt::Failed(Error::invalid(
            "a worker of the differential engine has panicked",
        )));
    }
}
