//! Messages and collective operations between the workers, outside the dataflows. A worker keeps
//! stepping its dataflows while it waits for a message, since the sender may depend on them.

use std::{
    collections::VecDeque,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    rc::Rc,
    sync::Arc,
    time::Duration,
};

use serde::{Deserialize, Serialize};
use timely::{
    Bincode, ExchangeData,
    communication::{Pull, Push},
    worker::Worker,
};

use super::{
    dataflow::{RuntimeError, TraceManager, WorkerContext},
    monitor::Monitor,
    plan::Sketch,
    process::ProcessState,
    row::PackedRow,
};
use crate::datalog::{
    ir::{RelationId, Value},
    limits::Halt,
    value::Batch,
};

/// How long a worker sleeps before it looks at the stop signal again.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// The sender, and what it says.
type Envelope<T> = Bincode<(usize, T)>;

pub(super) struct Mailbox<T> {
    index: usize,
    senders: Vec<Box<dyn Push<Envelope<T>>>>,
    receiver: Box<dyn Pull<Envelope<T>>>,
    /// By sender.
    arrived: Vec<VecDeque<T>>,
}

impl<T: ExchangeData + Clone> Mailbox<T> {
    /// All workers must make their mailboxes in the same order.
    pub fn new(worker: &Worker) -> Self {
        // No operator has this address, since none is to be woken.
        let (senders, receiver) = worker.allocate(worker.new_identifier(), [usize::MAX].into());
        Self {
            index: worker.index(),
            senders,
            receiver,
            arrived: vec![VecDeque::new(); worker.peers()],
        }
    }

    pub fn send(&mut self, to: usize, message: T) {
        self.senders[to].send((self.index, message).into());
        self.senders[to].done();
    }

    pub fn send_to_all(&mut self, message: &T) {
        (0..self.senders.len()).for_each(|to| self.send(to, message.clone()));
    }

    pub fn take(&mut self, from: usize) -> Option<T> {
        while let Some(Bincode { payload: (sender, message) }) = self.receiver.recv() {
            self.arrived[sender].push_back(message);
        }
        self.arrived[from].pop_front()
    }
}

/// The worker that talks to the caller, in the process that writes the outputs.
pub(super) const FIRST_WORKER: usize = 0;
/// Rows are gathered in messages of this size, so that no message is huge.
const ROWS_PER_CHUNK: usize = 1 << 13;

/// What each worker tells all after a layer or a commit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Summary {
    pub errors: Vec<RuntimeError>,
    /// Of the relations of a layer.
    pub sketches: Vec<Sketch>,
}

/// All workers make the same calls in the same order.
pub(super) struct Communicator {
    pub worker: Worker,
    pub process: Arc<ProcessState>,
    pub context: Rc<WorkerContext>,
    summaries: Mailbox<Summary>,
    /// An empty chunk is a worker's last, or the request for its first.
    chunks: Mailbox<Vec<PackedRow>>,
}

impl Communicator {
    pub fn new(worker: Worker, process: Arc<ProcessState>) -> Self {
        let monitor = Monitor::install(&worker, &process.usage);
        let (summaries, chunks) = (Mailbox::new(&worker), Mailbox::new(&worker));
        Self {
            context: WorkerContext::new(&process, monitor, 0),
            worker,
            process,
            summaries,
            chunks,
        }
    }

    pub fn is_first(&self) -> bool {
        self.worker.index() == FIRST_WORKER
    }

    /// Drops all dataflows, and moves to a later generation of the pool.
    pub fn rebuild(&mut self, generation: usize) {
        self.worker.installed_dataflows().into_iter().for_each(|id| self.worker.drop_dataflow(id));
        self.context.monitor.forget_rows();
        self.context =
            WorkerContext::new(&self.process, Rc::clone(&self.context.monitor), generation);
    }

    /// Runs the dataflows until `poll` gives something, or the run is stopped.
    pub fn work_until<T>(&mut self, poll: impl FnMut(&Worker) -> Option<T>) -> Result<T, Halt> {
        work_until(&mut self.worker, &self.context, poll)
    }

    pub fn receive<T: ExchangeData + Clone>(
        &mut self,
        mailbox: &mut Mailbox<T>,
        from: usize,
    ) -> Result<T, Halt> {
        self.work_until(|_| mailbox.take(from))
    }

    /// Sends a summary to all workers, and gives those of all, by worker.
    pub fn all_gather(&mut self, own: &Summary) -> Result<Vec<Summary>, Halt> {
        let Self { worker, context, summaries, .. } = self;
        summaries.send_to_all(own);
        (0..worker.peers())
            .map(|from| work_until(worker, context, |_| summaries.take(from)))
            .collect()
    }

    /// Brings a relation to the first worker, from one worker at a time. The others get no rows.
    pub fn gather(
        &mut self,
        traces: &TraceManager,
        relation: RelationId,
        add: &mut dyn FnMut(&[Value]),
    ) -> Result<(), Halt> {
        let Self { worker, context, chunks, .. } = self;
        let kinds = context.program.kinds(relation);
        let mut values = vec![Value::NIL; kinds.len()];
        let mut add = |row: &PackedRow| {
            row.unpack_into(&mut values);
            add(&values);
        };
        if worker.index() == FIRST_WORKER {
            traces.for_each_row(&context.program.rules, relation, &mut add);
            for from in FIRST_WORKER + 1..worker.peers() {
                chunks.send(from, Vec::new());
                while let chunk @ [_, ..] = &work_until(worker, context, |_| chunks.take(from))?[..]
                {
                    chunk.iter().for_each(|row| add(&context.decode(&kinds, row)));
                }
            }
            return Ok(());
        }
        work_until(worker, context, |_| chunks.take(FIRST_WORKER))?;
        let mut chunk = Vec::new();
        traces.for_each_row(&context.program.rules, relation, &mut |row| {
            chunk.push(context.encode(&kinds, row));
            if chunk.len() == ROWS_PER_CHUNK {
                chunks.send(FIRST_WORKER, std::mem::take(&mut chunk));
            }
        });
        if !chunk.is_empty() {
            chunks.send(FIRST_WORKER, chunk);
        }
        chunks.send(FIRST_WORKER, Vec::new());
        Ok(())
    }

    pub fn gather_batch(
        &mut self,
        traces: &TraceManager,
        relation: RelationId,
    ) -> Result<Batch, Halt> {
        let mut rows = Batch::new(self.process.program.rules.relation(relation).columns.len());
        self.gather(traces, relation, &mut |row| rows.push(row.iter().copied()))?;
        Ok(rows)
    }
}

fn work_until<T>(
    worker: &mut Worker,
    context: &WorkerContext,
    mut poll: impl FnMut(&Worker) -> Option<T>,
) -> Result<T, Halt> {
    // A message wakes no operator. So it is fetched by a step that cannot sleep, and looked for, before
    // each step that can.
    let mut may_sleep = false;
    loop {
        // Operators drop their work once the run is stopped, so nothing that they report counts then.
        context.monitor.usage.stop.check()?;
        if let Some(outcome) = poll(worker) {
            return Ok(outcome);
        }
        let step =
            || worker.step_or_park(Some(if may_sleep { POLL_INTERVAL } else { Duration::ZERO }));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(step)) {
            // An operator unwinds when the run is stopped. Anything else is a real panic.
            context.monitor.usage.stop.check()?;
            resume_unwind(panic);
        }
        context.monitor.end_step(context.pool());
        may_sleep = !may_sleep;
    }
}
