//! The threads of this process's workers.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex, PoisonError},
    thread::JoinHandle,
    time::Instant,
};

use timely::{
    WorkerConfig,
    communication::{
        Allocator, AllocatorBuilder, Hooks, WorkerGuards, allocator::ProcessBuilder,
        initialize_from,
    },
    worker::Worker,
};

use super::{
    cluster::Cluster,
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
    threads: Option<WorkerGuards<()>>,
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
        let starts =
            Mutex::new(Vec::from_iter(shares.into_iter().map(|given| (desk.take(), given))));
        let local = ProcessBuilder::new_typed_vector(crew.threads, Hooks::default().refill, None);
        let channels = match cluster {
            Some(cluster) => cluster.channels(local)?,
            None => local.into_iter().map(AllocatorBuilder::Process).collect(),
        };
        let shared = Arc::clone(crew);
        let work = move |channel: Allocator| {
            let thread = channel.index() % shared.threads;
            let (desk, given) =
                std::mem::take(&mut starts.lock().unwrap_or_else(PoisonError::into_inner)[thread]);
            stacker::grow(STACK_BYTES, || serve(&shared, channel, desk, given));
        };
        let threads = initialize_from(channels, Box::new(()), work)
            .map_err(|cause| Error::limit(format!("cannot start threads: {cause}")))?;
        Ok(Self { crew: Arc::clone(crew), threads: Some(threads) })
    }

    fn threads(&self) -> impl Iterator<Item = &JoinHandle<()>> {
        self.threads.iter().flat_map(WorkerGuards::guards)
    }

    pub fn have_ended(&self) -> bool {
        self.threads().all(JoinHandle::is_finished)
    }

    pub fn wake(&self) {
        self.threads().for_each(|thread| thread.thread().unpark());
    }

    pub fn join(&mut self) {
        self.wake();
        self.threads.take().map(WorkerGuards::join);
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        if !self.have_ended() {
            self.crew.alarm.raise(Halt::Cancelled);
        }
        if self.crew.share.processes == 1 {
            self.join();
        }
        // A process of a cluster is about to end, and must not wait for a long step to do so.
        std::mem::forget(self.threads.take());
    }
}

fn serve(crew: &Arc<Crew>, channel: Allocator, desk: Option<Desk>, given: Vec<Vec<PackedRow>>) {
    let work = || {
        let worker = Worker::new(WorkerConfig::default(), channel, Some(Instant::now()));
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
