//! Holds a process to its limits.

use std::{
    cell::Cell,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed},
    },
};

use differential_dataflow::logging::{DifferentialEvent, DifferentialEventBuilder, MergeEvent};
use timely::worker::Worker;

use super::{alarm::Alarm, layers::Layered};
use crate::{
    base::{
        diagnostic::{grouped_digits, quoted},
        names::Id,
    },
    datalog::{
        ir::{Location, RelationId},
        limits::{Halt, LimitKind, Limits},
        value::Values,
    },
};

/// What a pair takes with its time and count, on its way or in an arrangement.
pub(super) const BYTES_PER_UPDATE: usize = 48;

/// What the workers of a process have used together.
#[derive(Default)]
pub(crate) struct Consumption {
    /// Since the last commit, like `steps`.
    pub rows: AtomicUsize,
    pub steps: AtomicUsize,
    /// In all arrangements.
    updates: AtomicIsize,
    /// The relation that was last at work.
    relation: AtomicUsize,
}

impl Consumption {
    pub fn updates(&self) -> usize {
        self.updates.load(Relaxed).max(0).cast_unsigned()
    }

    pub fn relation(&self) -> RelationId {
        RelationId::new(self.relation.load(Relaxed))
    }
}

/// One worker's view of the [`Consumption`].
pub(crate) struct Gauge {
    pub limits: Limits,
    pub alarm: Arc<Alarm>,
    usage: Arc<Consumption>,
    program: Arc<Layered>,
    /// What this worker has made in its current step, which no arrangement counts yet.
    in_flight: Cell<usize>,
    unreported_steps: Cell<usize>,
}

impl Gauge {
    pub fn install(
        worker: &Worker,
        program: Arc<Layered>,
        limits: Limits,
        usage: Arc<Consumption>,
        alarm: Arc<Alarm>,
    ) -> Rc<Self> {
        let counter = Arc::clone(&usage);
        if let Some(mut loggers) = worker.log_register() {
            loggers.insert::<DifferentialEventBuilder, _>(
                "differential/arrange",
                move |_, events| {
                    let growth = events.iter().flatten().map(|(_, event)| growth(event));
                    counter.updates.fetch_add(growth.sum(), Relaxed);
                },
            );
        }
        Rc::new(Self {
            limits,
            alarm,
            usage,
            program,
            in_flight: 0.into(),
            unreported_steps: 0.into(),
        })
    }

    pub fn count_rows(&self, relation: RelationId, rows: usize) {
        self.usage.relation.store(relation.index(), Relaxed);
        self.usage.rows.fetch_add(rows, Relaxed);
    }

    #[inline]
    pub fn count_steps(&self, steps: usize) {
        self.unreported_steps.update(|unreported| unreported.saturating_add(steps));
    }

    /// One operator can make any number of pairs before it returns, so the limits are checked here.
    #[inline]
    pub fn count_pair(&self, pool: &Values, relation: RelationId) {
        self.in_flight.update(|pairs| pairs + 1);
        if self.in_flight.get().is_multiple_of(1024) {
            self.usage.relation.store(relation.index(), Relaxed);
            self.enforce(pool);
        }
    }

    pub fn end_step(&self, pool: &Values) {
        self.in_flight.set(0);
        self.enforce(pool);
    }

    pub fn refuse_range(&self, at: Location) {
        let message = format!(
            "this range is longer than the limit of {} rows",
            grouped_digits(self.limits.rows)
        );
        self.alarm
            .raise(Halt::Exceeded(LimitKind::Rows, self.program.rules.sources.limit(at, message)));
    }

    fn enforce(&self, pool: &Values) {
        let Limits { rows, memory_mib, steps } = self.limits;
        let new_steps = self.unreported_steps.take();
        let bytes = (self.usage.updates() + self.in_flight.get()) * BYTES_PER_UPDATE + pool.bytes();
        let (kind, limit, unit) = if self.usage.rows.load(Relaxed) > rows {
            (LimitKind::Rows, rows, "rows")
        } else if bytes >> 20 > memory_mib {
            (LimitKind::Memory, memory_mib, "MiB")
        } else if self.usage.steps.fetch_add(new_steps, Relaxed).saturating_add(new_steps) > steps {
            (LimitKind::Steps, steps, "steps")
        } else {
            return;
        };
        let relation = self.program.rules.relation(self.usage.relation());
        let (name, limit) = (quoted(&relation.name), grouped_digits(limit));
        let message = format!("{name} was still growing at the limit of {limit} {unit}");
        self.alarm
            .raise(Halt::Exceeded(kind, self.program.rules.sources.limit(relation.at, message)));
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
