//! The steps that evaluate expressions and aggregates, and what follows when one fails.

use super::{
    budget::Stop,
    join::{Found, Join},
    mishaps::Mishap,
    plan::{AggregateStep, FaultSite, JoinStep, Outlook, Slot, plan},
    sink::{Discard, Sink, Solutions},
    task::Task,
};
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        ir::{Optimisation, Range, Value},
        store::KeyMap,
        value::{Fault, Operations},
    },
};

/// A result that took fewer steps is not worth remembering.
const STEPS_WORTH_KEEPING: usize = 16;
const MOST_FOLDS_KEPT: usize = 1 << 20;
/// An operation that fails once tends to fail often.
const EXPECTED_FAILURES: f64 = 1000.0;

/// `None` to go on with the next step; otherwise the end of this frame.
type Ending = Result<Option<bool>, Stop>;

fn goes_on_if(holds: bool) -> Ending {
    Ok((!holds).then_some(false))
}

impl<'a, 'r> Join<'a, 'r> {
    #[inline(never)]
    pub(super) fn compute(
        &mut self,
        at: usize,
        step: &'a JoinStep<'r>,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Ending {
        let (operations, mut doubt) = (task.operations, None);
        let (result, site) = match step {
            JoinStep::Pack { whole, fields, is_stored } => {
                let record = self.pack(fields, *is_stored, operations);
                return goes_on_if(self.assign(*whole, record));
            }
            JoinStep::Test { condition, site } => {
                (operations.holds(condition, &self.frame, &mut doubt), site)
            }
            JoinStep::Define { slot, expr, is_stored, site } => {
                let value = if *is_stored {
                    operations.known_value(expr, &self.frame, &mut doubt)
                } else {
                    operations.value(expr, &self.frame, &mut doubt).map(Some)
                };
                (value.map(|value| self.assign(*slot, value)), site)
            }
            JoinStep::MatchFloat { slot, expr, site } => {
                match operations.value(expr, &self.frame, &mut doubt) {
                    Ok(zero) if zero.float() == 0.0 => {
                        self.warn(doubt, site, task)?;
                        let mut found = false;
                        for zero in [0.0, -0.0] {
                            self.frame[slot.index()] = Value::of_float(zero);
                            found |= self.run_from(at + 1, task, sink)?;
                        }
                        return Ok(Some(found));
                    }
                    value => {
                        (value.map(|it| self.assign(*slot, Some(it)) && !it.float().is_nan()), site)
                    }
                }
            }
            JoinStep::Range { range, is_test, first_only, site } => {
                return self.range(at, (range, site), [*is_test, *first_only], task, sink);
            }
            JoinStep::Aggregate(step) => return self.aggregate(at, step, task),
            _ => unreachable!("the other steps read tables"),
        };
        // One long text can make the next twice as long.
        task.meter.spend_on_operation(Operations::take_extra_steps())?;
        self.warn(doubt, site, task)?;
        result.map_or_else(|fault| self.fail(fault, site, task), goes_on_if)
    }

    #[inline]
    fn assign(&mut self, slot: Slot, value: Option<Value>) -> bool {
        value.map(|value| self.frame[slot.index()] = value).is_some()
    }

    fn pack(&mut self, fields: &[Slot], is_stored: bool, operations: &Operations) -> Option<Value> {
        // The fields are lined up behind the frame.
        let end = self.frame.len();
        fields.iter().for_each(|&slot| self.frame.push(self.get(slot)));
        let (values, fields) = (&operations.values, &self.frame[end..]);
        let record =
            if is_stored { values.find_record(fields) } else { Some(values.record(fields)) };
        self.frame.truncate(end);
        record
    }

    fn range(
        &mut self,
        at: usize,
        (range, site): (&Range, &'a FaultSite<'r>),
        [is_test, first_only]: [bool; 2],
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Ending {
        let mut doubt = None;
        let progression = match task.operations.range(range, &self.frame, &mut doubt) {
            Ok(progression) => progression,
            Err(fault) => return self.fail(fault, site, task),
        };
        self.warn(doubt, site, task)?;
        if is_test {
            return goes_on_if(progression.contains(self.frame[range.variable.index()]));
        }
        let length =
            usize::try_from(progression.len()).ok().filter(|&n| n <= task.meter.row_limit());
        let mut found = false;
        for position in self.portion.range(at, length.ok_or(Stop::LongRange(range.at))?) {
            self.frame[range.variable.index()] = progression.get(position as u64);
            found |= self.run_from(at + 1, task, sink)?;
            if found && first_only {
                break;
            }
        }
        Ok(Some(found))
    }

    fn aggregate(&mut self, at: usize, step: &'a AggregateStep<'r>, task: &mut Task<'a>) -> Ending {
        let AggregateStep { aggregate, site, .. } = step;
        let inputs = || aggregate.inputs.iter().map(|input| Slot::new(input.index()));
        let known = task.memory.folds.get(&site.number).and_then(|(keys, results)| {
            Some(results[keys.find(inputs().map(|slot| self.get(slot)))?.index()])
        });
        let (steps, faults) = (task.meter.steps(), task.memory.faults);
        let result = match known.map_or_else(|| self.fold(at, step, task), |known| Ok(Ok(known)))? {
            Ok(result) => result,
            Err(fault) => return self.fail(fault, site, task),
        };
        // A failure inside may matter for the next frame with these inputs, though not for this.
        let optimisations = &task.operations.optimisations;
        if task.meter.steps() - steps > optimisations.threshold(STEPS_WORTH_KEEPING)
            && task.memory.faults == faults
            && optimisations.apply(Optimisation::Memoisation)
        {
            let empty = || (KeyMap::new(aggregate.inputs.len()), Vec::new());
            let kept = task.memory.folds.entry(site.number).or_insert_with(empty);
            if kept.1.len() == MOST_FOLDS_KEPT {
                *kept = empty();
            }
            kept.0.insert(inputs().map(|slot| self.get(slot)));
            kept.1.push(result);
        }
        let slot = Slot::new(aggregate.result.index());
        goes_on_if(if step.is_test {
            result == Some(self.get(slot))
        } else {
            self.assign(slot, result)
        })
    }

    fn fold(
        &mut self,
        at: usize,
        step: &'a AggregateStep<'r>,
        task: &mut Task<'a>,
    ) -> Result<Result<Option<Value>, Fault>, Stop> {
        self.inner.resize_with(self.plan.steps.len(), || None);
        let (join, solutions) = &mut **self.inner[at].get_or_insert_with(|| {
            Box::new((Join::new(&step.plan, task.catalog), Solutions::new(step)))
        });
        for input in &step.aggregate.inputs {
            join.frame[input.index()] = self.frame[input.index()];
        }
        recurse(|| join.run(task, &mut solutions.sink(step)))?;
        task.meter.spend(solutions.targets.len())?;
        Ok(match step.target {
            None => Ok(Some(Value(solutions.count as i64))),
            Some((_, kind)) => {
                task.operations.fold(step.aggregate, kind, &mut solutions.targets, &self.frame)
            }
        })
    }

    #[inline]
    fn warn(
        &self,
        doubt: Option<Fault>,
        site: &'a FaultSite<'r>,
        task: &mut Task<'a>,
    ) -> Result<(), Stop> {
        match doubt {
            Some(fault) if !self.plan.is_lenient => self.report(fault, false, site, task),
            _ => Ok(()),
        }
    }

    #[cold]
    fn fail(&self, fault: Fault, site: &'a FaultSite<'r>, task: &mut Task<'a>) -> Ending {
        if self.plan.is_lenient {
            return self.rest_accepts(site, task).map(Some);
        }
        self.report(fault, true, site, task).map(|()| Some(false))
    }

    /// Keeps a fault if the rest of the body accepts the values that caused it.
    #[cold]
    fn report(
        &self,
        fault: Fault,
        is_error: bool,
        site: &'a FaultSite<'r>,
        task: &mut Task<'a>,
    ) -> Result<(), Stop> {
        task.memory.faults += 1;
        let ord = |&(slot, kind)| task.operations.values.ord(self.get(slot), kind);
        let operands = site.operands.iter().map(ord).collect();
        let mishap = Mishap { is_error, site: site.number, operands, fault };
        if task.memory.mishaps.would_keep(&mishap) && self.rest_accepts(site, task)? {
            task.memory.mishaps.keep(mishap);
        }
        Ok(())
    }

    fn rest_accepts(&self, site: &'a FaultSite<'r>, task: &mut Task<'a>) -> Found {
        let outlook = Outlook::of_runs(EXPECTED_FAILURES);
        let rest = site.plan.get_or_init(|| {
            plan(&site.rest, task.catalog, outlook, &task.operations.optimisations)
        });
        let mut join = Join::new(rest, task.catalog);
        for given in &site.rest.given {
            join.frame[given.index()] = self.frame[given.index()];
        }
        recurse(|| join.run(task, &mut Discard))
    }
}
