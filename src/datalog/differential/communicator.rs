//! A worker among the others: how it waits, and how rows and news travel.
//!
//! Messages between workers, over timely's channels.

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
    dataflow::{Incident, Shelf, Workplace},
    monitor::Gauge,
    plan::Sketch,
    process::Crew,
    row::PackedRow,
};
use crate::datalog::{
    ir::{RelationId, Value},
    limits::Halt,
    value::Batch,
};

/// How long a worker sleeps before it looks at the alarm again.
pub(super) const NAP: Duration = Duration::from_millis(50);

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
const ROWS_PER_PARCEL: usize = 1 << 13;

/// What each worker tells all after a layer or a commit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Bulletin {
    pub incidents: Vec<Incident>,
    /// Of the relations of a layer.
    pub sketches: Vec<Sketch>,
}

/// All workers make the same calls in the same order.
pub(super) struct Team {
    pub worker: Worker,
    pub crew: Arc<Crew>,
    pub workplace: Rc<Workplace>,
    bulletins: Mailbox<Bulletin>,
    /// An empty parcel is a worker's last, or the request for its first.
    parcels: Mailbox<Vec<PackedRow>>,
}

impl Team {
    pub fn new(worker: Worker, crew: Arc<Crew>) -> Self {
        let gauge = Gauge::install(&worker, &crew.usage);
        let (bulletins, parcels) = (Mailbox::new(&worker), Mailbox::new(&worker));
        Self { workplace: new_workplace(&crew, gauge, 0), worker, crew, bulletins, parcels }
    }

    pub fn is_first(&self) -> bool {
        self.worker.index() == FIRST_WORKER
    }

    /// Drops all dataflows, and moves to a later generation of the pool.
    pub fn start_over(&mut self, generation: usize) {
        self.worker.installed_dataflows().into_iter().for_each(|id| self.worker.drop_dataflow(id));
        self.workplace.gauge.forget_rows();
        self.workplace = new_workplace(&self.crew, Rc::clone(&self.workplace.gauge), generation);
    }

    /// Runs the dataflows until `poll` gives something, or the alarm is raised.
    pub fn work_until<T>(&mut self, poll: impl FnMut(&Worker) -> Option<T>) -> Result<T, Halt> {
        work_until(&mut self.worker, &self.workplace, poll)
    }

    pub fn receive<T: ExchangeData + Clone>(
        &mut self,
        mailbox: &mut Mailbox<T>,
        from: usize,
    ) -> Result<T, Halt> {
        self.work_until(|_| mailbox.take(from))
    }

    /// Tells all workers, and gives what each of them has told.
    pub fn confer(&mut self, own: &Bulletin) -> Result<Vec<Bulletin>, Halt> {
        let Self { worker, workplace, bulletins, .. } = self;
        bulletins.send_to_all(own);
        (0..worker.peers())
            .map(|from| work_until(worker, workplace, |_| bulletins.take(from)))
            .collect()
    }

    /// Brings a relation to the first worker, from one worker at a time. The others get no rows.
    pub fn collect(
        &mut self,
        shelf: &Shelf,
        relation: RelationId,
        add: &mut dyn FnMut(&[Value]),
    ) -> Result<(), Halt> {
        let Self { worker, workplace, parcels, .. } = self;
        let kinds = workplace.program.kinds(relation);
        let mut values = vec![Value::NIL; kinds.len()];
        let mut add = |row: &PackedRow| {
            row.unpack_into(&mut values);
            add(&values);
        };
        if worker.index() == FIRST_WORKER {
            shelf.for_each_row(&workplace.program.rules, relation, &mut add);
            for from in FIRST_WORKER + 1..worker.peers() {
                parcels.send(from, Vec::new());
                while let parcel @ [_, ..] =
                    &work_until(worker, workplace, |_| parcels.take(from))?[..]
                {
                    parcel.iter().for_each(|row| add(&workplace.resolve(&kinds, row)));
                }
            }
            return Ok(());
        }
        work_until(worker, workplace, |_| parcels.take(FIRST_WORKER))?;
        let mut parcel = Vec::new();
        shelf.for_each_row(&workplace.program.rules, relation, &mut |row| {
            parcel.push(workplace.spell(&kinds, row));
            if parcel.len() == ROWS_PER_PARCEL {
                parcels.send(FIRST_WORKER, std::mem::take(&mut parcel));
            }
        });
        if !parcel.is_empty() {
            parcels.send(FIRST_WORKER, parcel);
        }
        parcels.send(FIRST_WORKER, Vec::new());
        Ok(())
    }

    pub fn collect_batch(&mut self, shelf: &Shelf, relation: RelationId) -> Result<Batch, Halt> {
        let mut rows = Batch::new(self.crew.program.rules.relation(relation).columns.len());
        self.collect(shelf, relation, &mut |row| rows.push(row.iter().copied()))?;
        Ok(rows)
    }
}

fn new_workplace(crew: &Crew, gauge: Rc<Gauge>, generation: usize) -> Rc<Workplace> {
    let operations = crew.pools.at_least(generation, &crew.program);
    Rc::new(Workplace::new(
        Arc::clone(&crew.program),
        operations,
        crew.speller(),
        gauge,
        crew.share.processes > 1,
    ))
}

fn work_until<T>(
    worker: &mut Worker,
    workplace: &Workplace,
    mut poll: impl FnMut(&Worker) -> Option<T>,
) -> Result<T, Halt> {
    // Mail wakes no operator. So it is fetched by a step that cannot sleep, and looked for, before
    // each step that can.
    let mut may_sleep = false;
    loop {
        // Operators drop their work once it is raised, so nothing that they report counts then.
        workplace.gauge.usage.alarm.check()?;
        if let Some(outcome) = poll(worker) {
            return Ok(outcome);
        }
        let step = || worker.step_or_park(Some(if may_sleep { NAP } else { Duration::ZERO }));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(step)) {
            // An operator unwinds to obey the alarm. Anything else is a real panic.
            workplace.gauge.usage.alarm.check()?;
            resume_unwind(panic);
        }
        workplace.gauge.end_step(workplace.pool());
        may_sleep = !may_sleep;
    }
}
