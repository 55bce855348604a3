//! Counts what a process uses, and stops all its threads at a limit. One operator can make any
//! number of pairs before it returns, so the limits are checked from inside the operators.

use std::{
    cell::{Cell, RefCell},
    panic::resume_unwind,
    rc::Rc,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed},
    },
};

use differential_dataflow::logging::{DifferentialEvent, DifferentialEventBuilder, MergeEvent};
use hashbrown::{HashMap, HashSet};
use timely::worker::Worker;

use super::{layers::LayeredProgram, row::PackedRow};
use crate::{
    base::names::Id,
    datalog::{
        ir::RelationId,
        limits::{Halt, LimitKind, Limits, Quota},
        value::{Values, hash_words},
    },
};

#[derive(Default)]
pub(crate) struct StopSignal {
    reason: OnceLock<Halt>,
    /// The same as a flag, which the default engine takes.
    pub flag: AtomicBool,
}

impl StopSignal {
    pub fn raise(&self, halt: Halt) {
        self.reason.get_or_init(|| halt);
        self.flag.store(true, Relaxed);
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.reason.get().is_some()
    }

    pub fn check(&self) -> Result<(), Halt> {
        self.reason.get().cloned().map_or(Ok(()), Err)
    }
}

/// What a pair takes with its time and count, on its way or in an arrangement.
pub(super) const BYTES_PER_UPDATE: usize = 48;
/// A join loads all updates of a key at once, into vectors that double. In a cross product that is
/// nearly all updates.
const HEADROOM: usize = 3;
/// A check touches shared counters, so a worker does this many steps of work between two.
const STEPS_PER_CHECK: usize = 1024;

/// What the workers of a process use together.
pub(crate) struct Usage {
    pub quota: Quota,
    pub stop: Arc<StopSignal>,
    program: Arc<LayeredProgram>,
    processes: usize,
    pub total: SharedCounts,
}

#[derive(Default)]
pub(crate) struct SharedCounts {
    /// The rows that have come from outside the rules.
    pub given_rows: AtomicUsize,
    /// The derived rows that are there now.
    rows: AtomicIsize,
    /// Since the last commit.
    steps: AtomicUsize,
    /// The updates in arrangements, and those anywhere else.
    arranged: AtomicIsize,
    buffered: AtomicIsize,
    /// How many pairs were made, and what their rows took on the heap. This gives the mean.
    pairs: AtomicUsize,
    heap_bytes: AtomicUsize,
    /// The relation that was last at work.
    relation: AtomicUsize,
}

impl Usage {
    pub fn new(
        program: &Arc<LayeredProgram>,
        limits: Limits,
        stop: Arc<StopSignal>,
        processes: usize,
    ) -> Self {
        let (quota, total) = (Quota::new(limits, HEADROOM), SharedCounts::default());
        Self { quota, stop, program: Arc::clone(program), processes, total }
    }

    pub fn rows(&self) -> usize {
        self.total.rows.load(Relaxed).max(0).cast_unsigned()
    }

    pub fn updates(&self) -> usize {
        self.total.arranged.load(Relaxed).max(0).cast_unsigned()
    }

    pub fn relation(&self) -> RelationId {
        RelationId::new(self.total.relation.load(Relaxed))
    }

    /// Counts updates that wait outside the arrangements, or with a negative number no longer do.
    pub fn buffer(&self, updates: isize, relation: RelationId) {
        self.total.relation.store(relation.index(), Relaxed);
        self.total.buffered.fetch_add(updates, Relaxed);
    }

    /// Stops the run if a limit is passed.
    pub fn enforce(&self, pool: &Values) {
        let updates = self.updates() + self.total.buffered.load(Relaxed).max(0).cast_unsigned();
        let heap_bytes =
            self.total.heap_bytes.load(Relaxed) / self.total.pairs.load(Relaxed).max(1);
        self.stop_at(self.quota.check_rows(self.rows()));
        let bytes = updates * (BYTES_PER_UPDATE + heap_bytes) + pool.bytes();
        self.stop_at(self.quota.check_memory(bytes));
        self.stop_at(self.quota.check_steps(self.total.steps.load(Relaxed)));
    }

    fn stop_at(&self, checked: Result<(), LimitKind>) {
        let Self { quota, program, .. } = self;
        if let Err(kind) = checked
            && !self.stop.is_raised()
        {
            let (rules, relation) = (&program.rules, self.relation());
            let mut homes =
                program.layers.iter().filter(|it| it.relations().any(|it| it == relation));
            let may_be_endless = homes.any(|layer| layer.may_be_endless(rules));
            let place = (relation, rules.relation(relation).at);
            self.stop.raise(quota.exceeded(kind, rules, place, may_be_endless));
        }
    }
}

/// One worker's part of the [`Usage`].
pub(crate) struct Monitor {
    pub usage: Arc<Usage>,
    own: WorkerCounts,
}

#[derive(Default)]
struct WorkerCounts {
    /// These four are since the last check. Only metered work counts against the limit on steps.
    work: Cell<usize>,
    metered_steps: Cell<usize>,
    pairs: Cell<usize>,
    heap_bytes: Cell<usize>,
    /// The pairs of the worker's current step, which no arrangement counts yet.
    in_flight: Cell<isize>,
    /// The updates that are kept until the commit is answered.
    retained: Cell<isize>,
    rows: Cell<isize>,
    /// By stage, the hashes of the results that it has noted since the last commit.
    results: RefCell<HashMap<usize, HashSet<u64>>>,
}

impl Monitor {
    pub fn install(worker: &Worker, usage: &Arc<Usage>) -> Rc<Self> {
        let shared = Arc::clone(usage);
        if let Some(mut loggers) = worker.log_register() {
            loggers.insert::<DifferentialEventBuilder, _>(
                "differential/arrange",
                move |_, events| {
                    let growth = events.iter().flatten().map(|(_, event)| growth(event));
                    shared.total.arranged.fetch_add(growth.sum(), Relaxed);
                },
            );
        }
        Rc::new(Self { usage: Arc::clone(usage), own: WorkerCounts::default() })
    }

    /// Counts the rows that a relation has gained, or with a negative number lost.
    pub fn count_rows(&self, relation: RelationId, rows: isize) {
        self.usage.total.relation.store(relation.index(), Relaxed);
        self.usage.total.rows.fetch_add(rows, Relaxed);
        self.own.rows.update(|own| own + rows);
    }

    #[inline]
    pub fn count_pair(&self, (key, value): &(PackedRow, PackedRow)) {
        self.own.pairs.update(|pairs| pairs + 1);
        self.own.heap_bytes.update(|bytes| bytes + key.heap_bytes() + value.heap_bytes());
    }

    /// Notes a result of a stage that has made more of them than the limit on rows. A relation
    /// counts its rows only once a whole join is done, which would be too late. Results may repeat,
    /// so only the distinct ones count. Those of an inner join are stored as rows are, and count
    /// as far as they outnumber the input.
    #[cold]
    pub fn note_result(&self, stage: usize, is_inner: bool, (key, value): &(PackedRow, PackedRow)) {
        let (usage, mut results) = (&self.usage, self.own.results.borrow_mut());
        let results = results.entry(stage).or_default();
        results.insert(hash_words([key.digest(), value.digest()].into_iter()));
        let allowance = if is_inner { usage.total.given_rows.load(Relaxed) } else { 0 };
        // The limit is for each process, and the results may be bound for any of them.
        let rows = (results.len() / usage.processes).saturating_sub(allowance);
        usage.stop_at(usage.quota.check_rows(rows));
    }

    /// Counts updates that are kept until the commit is answered.
    pub fn retain(&self, updates: usize, relation: RelationId) {
        self.own.retained.update(|retained| retained + updates.cast_signed());
        self.usage.buffer(updates.cast_signed(), relation);
    }

    /// Counts work for a relation, and says whether to go on with it.
    #[inline]
    pub fn spend(
        &self,
        steps: usize,
        is_metered: bool,
        pool: &Values,
        relation: RelationId,
    ) -> bool {
        self.own.work.update(|work| work + steps);
        self.own.metered_steps.update(|metered| metered + if is_metered { steps } else { 0 });
        if self.own.work.get() >= STEPS_PER_CHECK {
            self.usage.total.relation.store(relation.index(), Relaxed);
            self.publish();
            self.usage.enforce(pool);
            // differential-dataflow joins all pairs of one key in a loop that has no other way out.
            // The worker catches this around its step, and no panic is reported.
            if cfg!(panic = "unwind") && self.usage.stop.is_raised() {
                resume_unwind(Box::new(()));
            }
        }
        !self.usage.stop.is_raised()
    }

    /// By now the arrangements have reported the pairs that the step has made.
    pub fn end_step(&self, pool: &Values) {
        self.publish();
        self.usage.total.buffered.fetch_sub(self.own.in_flight.take(), Relaxed);
        self.usage.enforce(pool);
    }

    pub fn end_commit(&self) {
        self.usage.total.buffered.fetch_sub(self.own.retained.take(), Relaxed);
        self.usage.total.steps.store(0, Relaxed);
        self.own.results.take();
    }

    /// For dataflows that are dropped, to be built again.
    pub fn forget_rows(&self) {
        self.usage.total.rows.fetch_sub(self.own.rows.take(), Relaxed);
    }

    #[cold]
    fn publish(&self) {
        let (usage, pairs) = (&self.usage, self.own.pairs.take());
        self.own.work.set(0);
        self.own.in_flight.update(|in_flight| in_flight + pairs.cast_signed());
        usage.total.buffered.fetch_add(pairs.cast_signed(), Relaxed);
        usage.total.pairs.fetch_add(pairs, Relaxed);
        usage.total.heap_bytes.fetch_add(self.own.heap_bytes.take(), Relaxed);
        usage.total.steps.fetch_add(self.own.metered_steps.take(), Relaxed);
    }
}

/// By how many updates an event has grown the arrangements.
fn growth(event: &DifferentialEvent) -> isize {
    match *event {
        DifferentialEvent::Batcher(ref event) => event.records_diff,
        DifferentialEvent::Batch(ref event) => event.length.cast_signed(),
        DifferentialEvent::Drop(ref event) => -event.length.cast_signed(),
        DifferentialEvent::Merge(MergeEvent {
            length1, length2, complete: Some(length), ..
        }) => length.cast_signed() - (length1 + length2).cast_signed(),
        _ => 0,
    }
}
