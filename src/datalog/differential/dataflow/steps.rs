//! Runs stages, selections and folds on the rows that operators hand them.

use std::{iter::repeat_n, rc::Rc, sync::Arc};

use super::{
    context::{Gravity, Incident, Workplace},
    operators::{Logic, Reducer},
};
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        differential::{
            plan::{Folding, Selection, Stage, StageStep},
            row::{PackedRow, Packer},
        },
        ir::{Aggregator, Record, RelationId, Term, Value, Var},
        value::{Fault, Operations, term_value},
    },
};

/// What became of a binding, unless it was rejected without a doubt.
enum Fate<'a> {
    /// With the frame, and what was doubtful on the way.
    Passed(&'a [Value], Option<&'a Fault>),
    /// The last test of the body has rejected it, on a doubtful result.
    Doubted(&'a Fault),
    /// At this step. The fault of a fold is not kept.
    Failed(usize, Option<Fault>),
}

/// A stage, with a frame to run it in.
struct Walk {
    workplace: Rc<Workplace>,
    stage: Rc<Stage>,
    frame: Vec<Value>,
    fields: Vec<Value>,
    head: RelationId,
    /// Whether the work counts against the limit on steps.
    is_metered: bool,
}

impl Walk {
    fn new(workplace: &Rc<Workplace>, stage: &Rc<Stage>, is_metered: bool) -> Self {
        let head = workplace.program.rules.rule(stage.rule).head;
        let frame = vec![Value::NIL; stage.width];
        Self {
            workplace: Rc::clone(workplace),
            stage: Rc::clone(stage),
            frame,
            fields: Vec::new(),
            head,
            is_metered,
        }
    }

    /// Counts a step, and the slow operations since the last. Says whether to go on.
    #[inline]
    fn spend(&self) -> bool {
        let (workplace, steps) = (&self.workplace, 1 + Operations::take_extra_steps());
        workplace.gauge.spend(steps, self.is_metered, workplace.pool(), self.head)
    }

    fn run(
        &mut self,
        stage: &Stage,
        from: usize,
        mut doubt: Option<Fault>,
        meet: &mut impl FnMut(Fate),
    ) {
        for (position, step) in stage.steps.iter().enumerate().skip(from) {
            let (operations, frame) = (&*self.workplace.operations, &mut self.frame);
            let usage = &self.workplace.gauge.usage;
            let passes = match step {
                StageStep::Test(condition) => operations.holds(condition, frame, &mut doubt),
                StageStep::Define(variable, expr) => {
                    operations.value(expr, frame, &mut doubt).map(|value| {
                        frame[variable.index()] = value;
                        true
                    })
                }
                StageStep::Pack(record) => {
                    self.fields.clear();
                    self.fields.extend(
                        record.fields.iter().flatten().map(|&field| term_value(field, frame)),
                    );
                    frame[record.whole.index()] = operations.values.record(&self.fields);
                    Ok(true)
                }
                StageStep::Unpack(record, binds) => Ok(unpack(operations, record, binds, frame)),
                StageStep::Contains(range) => (operations.range(range, frame, &mut doubt))
                    .map(|values| values.contains(frame[range.variable.index()])),
                StageStep::Enumerate(range) => match operations.range(range, frame, &mut doubt) {
                    Ok(values) if values.len() > usage.quota.limits.rows as u64 => {
                        let rules = &self.workplace.program.rules;
                        return usage.alarm.raise(usage.quota.range_too_long(rules, range.at));
                    }
                    Ok(values) => {
                        for index in 0..values.len() {
                            if !self.spend() {
                                return;
                            }
                            self.frame[range.variable.index()] = values.get(index);
                            recurse(|| self.run(stage, position + 1, doubt.clone(), meet));
                        }
                        return;
                    }
                    Err(fault) => Err(fault),
                },
                StageStep::Folded(failed) if frame[failed.index()] == Value(0) => Ok(true),
                StageStep::Folded(_) => return meet(Fate::Failed(position, None)),
            };
            match passes {
                Ok(true) => {}
                Ok(false) => {
                    let doubt = doubt.filter(|_| position >= stage.accepted_from);
                    return doubt.iter().for_each(|doubt| meet(Fate::Doubted(doubt)));
                }
                Err(fault) => return meet(Fate::Failed(position, Some(fault))),
            }
        }
        meet(Fate::Passed(&self.frame, doubt.as_ref()));
    }
}

fn unpack(operations: &Operations, record: &Record, binds: &[bool], frame: &mut [Value]) -> bool {
    let Some(values) = operations.values.fields(frame[record.whole.index()]) else { return false };
    let fits = |((&field, &binds), &value): ((&Option<Term>, &bool), &Value)| match field {
        Some(Term::Variable(variable)) if binds => {
            frame[variable.index()] = value;
            true
        }
        _ => field.is_none_or(|term| term_value(term, frame) == value),
    };
    values.len() == binds.len() && record.fields.iter().zip(binds).zip(values).all(fits)
}

#[inline]
fn load(frame: &mut [Value], variables: &[Var], row: &PackedRow) {
    if !variables.is_empty() {
        row.read(|row| variables.iter().for_each(|variable| frame[variable.index()] = row.value()));
    }
}

/// Gives a maker of a stage's logic. All that it makes count their faults together.
/// `is_metered` says that the work counts against the limit on steps.
pub(super) fn stage_logic(
    workplace: &Rc<Workplace>,
    stage: &Rc<Stage>,
    is_metered: bool,
) -> impl Fn() -> Logic {
    let (id, head) =
        (workplace.ledger.borrow_mut().enrol(stage), workplace.program.rules.rule(stage.rule).head);
    move || {
        let (mut walk, mut packer) = (Walk::new(workplace, stage, is_metered), Packer::default());
        let (workplace, stage) = (Rc::clone(&walk.workplace), Rc::clone(&walk.stage));
        let (mut made, most_rows) = (0, workplace.gauge.usage.quota.limits.rows);
        Box::new(move |rows, count, emit| {
            if !walk.spend() {
                return;
            }
            stage
                .reads
                .iter()
                .zip(rows)
                .for_each(|(variables, row)| load(&mut walk.frame, variables, row));
            let mut worst = None;
            walk.run(&stage, 0, None, &mut |fate| {
                let gravity = match fate {
                    Fate::Passed(frame, doubt) => {
                        let mut pack = |terms: &[Term]| {
                            packer.pack(terms.iter().map(|&term| term_value(term, frame)))
                        };
                        let pair = (pack(&stage.key), pack(&stage.value));
                        workplace.gauge.count_pair(&pair);
                        made += 1;
                        if made > most_rows && count.0 > 0 && !stage.follows_antijoin {
                            workplace.gauge.note_result(
                                id.0,
                                stage.accepted_from == usize::MAX,
                                &pair,
                            );
                        }
                        emit(pair);
                        let Some(_) = doubt else { return };
                        Gravity::Doubt
                    }
                    Fate::Doubted(_) => Gravity::Doubt,
                    Fate::Failed(step, Some(_)) if step >= stage.accepted_from => Gravity::Failure,
                    Fate::Failed(..) => Gravity::Suspicion,
                };
                worst = Some(gravity.min(worst.unwrap_or(gravity)));
            });
            if let Some(gravity) = worst {
                let binding =
                    packer.pack(stage.reads.iter().flatten().map(|it| walk.frame[it.index()]));
                if workplace.ledger.borrow_mut().count(gravity, id, binding, count) {
                    workplace.gauge.retain(1, head);
                }
            }
        })
    }
}

/// The fault of a failure or a doubt, which any worker may have met.
pub(crate) fn replay(workplace: &Rc<Workplace>, incident: &Incident) -> Option<Fault> {
    let stage = workplace.stage_of(incident);
    let mut walk = Walk::new(workplace, &stage, false);
    load(
        &mut walk.frame,
        &stage.reads.concat(),
        &workplace.resolve(&workplace.kinds_read(&stage), &incident.binding),
    );
    let mut first = None;
    walk.run(&stage, 0, None, &mut |fate| {
        first = first.take().or(match (fate, incident.gravity) {
            (Fate::Passed(_, doubt), Gravity::Doubt) => doubt.cloned(),
            (Fate::Doubted(doubt), Gravity::Doubt) => Some(doubt.clone()),
            (Fate::Failed(step, fault), Gravity::Failure) if step >= stage.accepted_from => fault,
            _ => None,
        });
    });
    first
}

/// For the whole rows of a relation with `width` columns.
pub(super) fn selection_logic(selection: Selection, width: usize) -> Logic {
    let (mut values, mut packer) = (vec![Value::NIL; width], Packer::default());
    Box::new(move |[row, ..], _, emit| {
        row.unpack_into(&mut values);
        if selection.constants.iter().all(|&(column, constant)| values[column] == constant)
            && selection.repeats.iter().all(|&(one, other)| values[one] == values[other])
        {
            let mut pack =
                |columns: &[usize]| packer.pack(columns.iter().map(|&column| values[column]));
            emit((pack(&selection.key), pack(&selection.value)));
        }
    })
}

pub(super) fn fold_reducer(workplace: &Rc<Workplace>, folding: &Rc<Folding>) -> Reducer {
    let (operations, folding) = (Arc::clone(&workplace.operations), Rc::clone(folding));
    let (mut frame, mut packer) = (vec![Value::NIL; folding.width], Packer::default());
    Box::new(move |group, values| {
        let aggregate = &folding.aggregate;
        // The blank value sorts first, and says that the group is asked for.
        let (_, solutions) =
            values.split_first().filter(|((first, _), _)| **first == PackedRow::BLANK)?;
        let outcome = if aggregate.aggregator == Aggregator::Count {
            Ok(Some(Value(solutions.iter().map(|(_, count)| count.0).sum())))
        } else {
            let mut targets = Vec::from_iter(solutions.iter().flat_map(|&(solution, count)| {
                let [_, target] = solution.read(|row| [row.value(), row.value()]);
                repeat_n(
                    target,
                    if aggregate.aggregator.selects() { 1 } else { count.0.max(0) as usize },
                )
            }));
            load(&mut frame, &aggregate.inputs, group);
            operations.fold(aggregate, folding.target_kind, &mut targets, &frame)
        };
        Some(
            packer.pack(
                outcome.transpose()?.map_or([Value(1), Value::NIL], |result| [Value(0), result]),
            ),
        )
    })
}
