//! Where a join's results go.

use super::{
    budget::Meter,
    plan::{AggregateStep, Slot},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{Kind, Value},
        store::{Bits, SetTable, count_values, values_of},
    },
};

pub(super) trait Sink {
    /// Takes the results that have the key in `frame` and a value in `run`, which is not empty.
    fn emit(&mut self, frame: &[Value], run: &[Bits], meter: &mut Meter);
}

#[inline]
pub(super) fn read<'a>(
    frame: &'a [Value],
    slots: &'a [Slot],
) -> impl Iterator<Item = Value> + Clone {
    slots.iter().map(|slot| frame[slot.index()])
}

/// For a join that is only asked whether it has a solution.
pub(super) struct Discard;

impl Sink for Discard {
    fn emit(&mut self, _: &[Value], _: &[Bits], _: &mut Meter) {}
}

/// Gathers the rows that a relation lacks.
pub(super) struct NewRows<'a> {
    pub key: &'a [Slot],
    pub known: Option<&'a SetTable>,
    pub rows: &'a mut SetTable,
    pub buffers: &'a mut [Vec<Bits>; 2],
}

impl Sink for NewRows<'_> {
    fn emit(&mut self, frame: &[Value], run: &[Bits], meter: &mut Meter) {
        let mut run = run;
        let (key, [unknown, fresh]) = (read(frame, self.key), &mut *self.buffers);
        let mut word;
        match (self.known.and_then(|table| table.get(key.clone())), run) {
            (None, _) => {}
            (Some(known), &[only]) => {
                word = [only];
                word[0].mask &= !known.mask_at(only.index);
                run = &word[..usize::from(word[0].mask != 0)];
            }
            (Some(known), _) => {
                unknown.clear();
                known.subtract_from(run, unknown);
                run = unknown;
            }
        }
        if run.is_empty() {
            return;
        }
        let (rows, bytes) = (self.rows.rows(), self.rows.rough_bytes());
        let entry = self.rows.entry(key);
        self.rows.gather(entry, run, fresh);
        meter.rows += self.rows.rows() - rows;
        meter.bytes += self.rows.rough_bytes().wrapping_sub(bytes).cast_signed();
    }
}

/// Gathers the targets of an aggregate's distinct solutions.
#[derive(Default)]
pub(super) struct Solutions {
    pub count: usize,
    pub targets: Vec<Value>,
    seen: SetTable,
    fresh: Vec<Bits>,
}

impl Solutions {
    pub fn new(step: &AggregateStep) -> Self {
        Self { seen: SetTable::new(step.plan.key.len()), ..Self::default() }
    }

    /// Starts again, with the same memory.
    pub fn sink<'a, 'r>(&'a mut self, step: &'a AggregateStep<'r>) -> SolutionSink<'a, 'r> {
        self.count = 0;
        self.targets.clear();
        self.seen.clear();
        SolutionSink { step, solutions: self }
    }
}

pub(super) struct SolutionSink<'a, 'r> {
    step: &'a AggregateStep<'r>,
    solutions: &'a mut Solutions,
}

impl Sink for SolutionSink<'_, '_> {
    fn emit(&mut self, frame: &[Value], run: &[Bits], _: &mut Meter) {
        let AggregateStep { aggregate, plan, target, .. } = self.step;
        let (Solutions { count, targets, seen, fresh }, mut run) = (&mut *self.solutions, run);
        if aggregate.aggregator.selects() && *target == Some((plan.value, Kind::Number)) {
            let ends =
                [run[0].first(), run[run.len() - 1].last()].into_iter().chain(targets.drain(..));
            let (least, most) =
                ends.fold((Value(i64::MAX), Value(i64::MIN)), |(a, b), v| (a.min(v), b.max(v)));
            return targets.extend([least, most]);
        }
        if plan.may_repeat {
            let entry = seen.entry(read(frame, &plan.key));
            seen.insert(entry, run, fresh);
            run = fresh;
        }
        let solutions = count_values(run);
        *count += solutions;
        match *target {
            Some((slot, _)) if slot == plan.value => targets.extend(values_of(run)),
            Some((slot, _)) => targets.extend(std::iter::repeat_n(frame[slot.index()], solutions)),
            None => {}
        }
    }
}
