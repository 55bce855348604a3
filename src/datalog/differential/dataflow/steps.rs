//! Interprets the stages, selections and aggregations of a plan, on the rows that operators hand
//! them.

use std::{iter::repeat_n, rc::Rc, sync::Arc};

use super::{
    context::{RuntimeError, Severity, WorkerContext},
    operators::{Logic, Reducer},
};
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        differential::{
            plan::{Aggregation, Selection, Stage, StageStep},
            row::{PackedRow, Packer},
        },
        ir::{Aggregator, Record, RelationId, Term, Value, Var},
        value::{Fault, Operations, term_value},
    },
};

/// What became of a binding, unless it was rejected without a warning.
enum Outcome<'a> {
    /// With the frame, and any warning on the way.
    Passed(&'a [Value], Option<&'a Fault>),
    /// The last test of the body has rejected it, with a warning.
    RejectedWithWarning(&'a Fault),
    /// At this step. The fault of a fold is not kept.
    Failed(usize, Option<Fault>),
}

/// A stage, with a frame to run it in.
struct StageRunner {
    context: Rc<WorkerContext>,
    stage: Rc<Stage>,
    frame: Vec<Value>,
    fields: Vec<Value>,
    head: RelationId,
    /// Whether the work counts against the limit on steps.
    is_metered: bool,
}

impl StageRunner {
    fn new(context: &Rc<WorkerContext>, stage: &Rc<Stage>, is_metered: bool) -> Self {
        let rule = context.program.rules.rule(stage.rule);
        let (head, frame) = (rule.head, vec![Value::NIL; rule.variables.len()]);
        let (context, stage) = (Rc::clone(context), Rc::clone(stage));
        Self { context, stage, frame, fields: Vec::new(), head, is_metered }
    }

    /// Counts a step, and the slow operations since the last. Says whether to go on.
    #[inline]
    fn spend(&self) -> bool {
        let (context, steps) = (&self.context, 1 + Operations::take_extra_steps());
        context.monitor.spend(steps, self.is_metered, context.pool(), self.head)
    }

    fn run(
        &mut self,
        stage: &Stage,
        from: usize,
        mut warning: Option<Fault>,
        report: &mut impl FnMut(Outcome),
    ) {
        for (position, step) in stage.steps.iter().enumerate().skip(from) {
            let (operations, frame) = (&*self.context.operations, &mut self.frame);
            let usage = &self.context.monitor.usage;
            let passes = match step {
                StageStep::Test(condition) => operations.holds(condition, frame, &mut warning),
                StageStep::Define(variable, expr) => {
                    operations.value(expr, frame, &mut warning).map(|value| {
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
                StageStep::Contains(range) => (operations.range(range, frame, &mut warning))
                    .map(|values| values.contains(frame[range.variable.index()])),
                StageStep::Enumerate(range) => match operations.range(range, frame, &mut warning) {
                    Ok(values) if values.len() > usage.quota.limits.rows as u64 => {
                        let rules = &self.context.program.rules;
                        return usage.stop.raise(usage.quota.range_too_long(rules, range.at));
                    }
                    Ok(values) => {
                        for index in 0..values.len() {
                            if !self.spend() {
                                return;
                            }
                            self.frame[range.variable.index()] = values.get(index);
                            recurse(|| self.run(stage, position + 1, warning.clone(), report));
                        }
                        return;
                    }
                    Err(fault) => Err(fault),
                },
                StageStep::Folded(failed) if frame[failed.index()] == Value(0) => Ok(true),
                StageStep::Folded(_) => return report(Outcome::Failed(position, None)),
            };
            match passes {
                Ok(true) => {}
                Ok(false) => {
                    let warning = warning.filter(|_| position >= stage.accepted_from);
                    return warning
                        .iter()
                        .for_each(|warning| report(Outcome::RejectedWithWarning(warning)));
                }
                Err(fault) => return report(Outcome::Failed(position, Some(fault))),
            }
        }
        report(Outcome::Passed(&self.frame, warning.as_ref()));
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

/// Gives a factory for a stage's logic. An antijoin needs two copies, whose errors cancel out.
/// `is_metered` says that the work counts against the limit on steps.
pub(super) fn stage_logic(
    context: &Rc<WorkerContext>,
    stage: &Rc<Stage>,
    is_metered: bool,
) -> impl Fn() -> Logic {
    let id = context.register(stage);
    move || {
        let (mut runner, mut packer) =
            (StageRunner::new(context, stage, is_metered), Packer::default());
        let (context, stage) = (Rc::clone(&runner.context), Rc::clone(&runner.stage));
        let (mut made, most_rows) = (0, context.monitor.usage.quota.limits.rows);
        Box::new(move |rows, count, emit| {
            if !runner.spend() {
                return;
            }
            for (variables, row) in stage.reads.iter().zip(rows) {
                load(&mut runner.frame, variables, row);
            }
            let mut worst = None;
            runner.run(&stage, 0, None, &mut |outcome| {
                let severity = match outcome {
                    Outcome::Passed(frame, warning) => {
                        let mut pack = |terms: &[Term]| {
                            packer.pack(terms.iter().map(|&term| term_value(term, frame)))
                        };
                        let pair = (pack(&stage.key), pack(&stage.value));
                        context.monitor.count_pair(&pair);
                        made += 1;
                        if made > most_rows && count.0 > 0 && !stage.follows_antijoin {
                            context.monitor.note_result(
                                id.0,
                                stage.accepted_from == usize::MAX,
                                &pair,
                            );
                        }
                        emit(pair);
                        let Some(_) = warning else { return };
                        Severity::Warning
                    }
                    Outcome::RejectedWithWarning(_) => Severity::Warning,
                    Outcome::Failed(step, Some(_)) if step >= stage.accepted_from => {
                        Severity::Error
                    }
                    Outcome::Failed(..) => Severity::Unconfirmed,
                };
                worst = Some(severity.min(worst.unwrap_or(severity)));
            });
            if let Some(severity) = worst {
                let binding =
                    packer.pack(stage.reads.iter().flatten().map(|it| runner.frame[it.index()]));
                context.log(RuntimeError { severity, stage: id, binding }, count);
            }
        })
    }
}

/// Runs a stage again on the binding of an error, which may come from any worker, to get its fault.
pub(crate) fn replay(context: &Rc<WorkerContext>, error: &RuntimeError) -> Option<Fault> {
    let stage = context.stage_of(error);
    let mut runner = StageRunner::new(context, &stage, false);
    let binding = context.decode(&context.kinds_read(&stage), &error.binding);
    load(&mut runner.frame, &stage.reads.concat(), &binding);
    let mut first = None;
    runner.run(&stage, 0, None, &mut |outcome| {
        first = first.take().or(match (outcome, error.severity) {
            (Outcome::Passed(_, warning), Severity::Warning) => warning.cloned(),
            (Outcome::RejectedWithWarning(warning), Severity::Warning) => Some(warning.clone()),
            (Outcome::Failed(step, fault), Severity::Error) if step >= stage.accepted_from => fault,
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

pub(super) fn fold_reducer(context: &Rc<WorkerContext>, aggregation: &Rc<Aggregation>) -> Reducer {
    let (operations, aggregation) = (Arc::clone(&context.operations), Rc::clone(aggregation));
    let (mut frame, mut packer) = (vec![Value::NIL; aggregation.width], Packer::default());
    Box::new(move |group, values| {
        let aggregate = &aggregation.aggregate;
        // The blank value sorts first, and says that the group is asked for.
        let (_, solutions) =
            values.split_first().filter(|((first, _), _)| **first == PackedRow::BLANK)?;
        let outcome = if aggregate.aggregator == Aggregator::Count {
            Ok(Some(Value(solutions.iter().map(|(_, count)| count.0).sum())))
        } else {
            let mut targets = Vec::from_iter(solutions.iter().flat_map(|&(solution, count)| {
                let [_, target] = solution.read(|row| [row.value(), row.value()]);
                let repeats = if aggregate.aggregator.selects() { 1 } else { count.0.max(0) };
                repeat_n(target, repeats as usize)
            }));
            load(&mut frame, &aggregate.inputs, group);
            operations.fold(aggregate, aggregation.target_kind, &mut targets, &frame)
        };
        let value = outcome.transpose()?.map_or([Value(1), Value::NIL], |it| [Value(0), it]);
        Some(packer.pack(value))
    })
}
