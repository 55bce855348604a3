//! Decides which failed operations are errors.
//!
//! A failure is an error only for values that the rest of the body accepts. Plans put what may fail
//! last, so nearly always nothing is left to ask. Where a join needs the value that is missing, the
//! one rule is handed to the default engine, which has the last word.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    communicator::Communicator,
    dataflow::{RuntimeError, Severity, TraceManager, replay},
    layers::relations_read,
};
use crate::{
    base::{diagnostic::Diagnostic, names::Id},
    datalog::{
        eval::evaluate,
        ir::{Channel, Location, Predicate, Rule, RuleId, RuleSet, Transfer, stratify},
        limits::{Halt, Settings},
        value::Batch,
    },
};

/// What the first worker has found. The others find nothing.
#[derive(Default)]
pub(super) struct ErrorReporter {
    pub failure: Option<Halt>,
    pub warnings: Vec<Diagnostic>,
    warned: Vec<Location>,
}

impl ErrorReporter {
    /// Every worker must call this with the incidents of all.
    pub fn review(
        &mut self,
        comm: &mut Communicator,
        traces: &TraceManager,
        mut errors: Vec<RuntimeError>,
    ) -> Result<(), Halt> {
        errors.sort_unstable();
        errors.dedup_by_key(|error| (error.severity, error.stage));
        let sources = &Arc::clone(&comm.context.program.rules.sources);
        let mut tried = Vec::new();
        for error in &errors {
            let rule = comm.context.stage_of(error).rule;
            match error.severity {
                Severity::Unconfirmed
                    if errors[0].severity != Severity::Error && !tried.contains(&rule) =>
                {
                    tried.push(rule);
                    let given = gather_inputs(comm, traces, rule)?;
                    if comm.is_first() && self.failure.is_none() {
                        self.failure = run_alone(comm, rule, given).err();
                    }
                }
                Severity::Error if comm.is_first() && self.failure.is_none() => {
                    self.failure = Some(match replay(&comm.context, error) {
                        Some(fault) => fault.halt(sources),
                        None => {
                            let message = "a functor in this rule has failed, but not when it was called again";
                            Halt::Failed(
                                sources.invalid(comm.context.program.rules.rule(rule).at, message),
                            )
                        }
                    });
                }
                Severity::Warning if comm.is_first() => {
                    if let Some(fault) =
                        replay(&comm.context, error).filter(|it| !self.warned.contains(&it.at()))
                    {
                        self.warned.push(fault.at());
                        self.warnings.push(fault.warning(sources));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// By relation, the rows that a rule reads.
fn gather_inputs(
    comm: &mut Communicator,
    traces: &TraceManager,
    rule: RuleId,
) -> Result<Vec<Batch>, Halt> {
    let rules = &comm.context.program.rules;
    let mut given = Vec::from_iter(rules.relations.iter().map(|it| Batch::new(it.columns.len())));
    for relation in BTreeSet::from_iter(relations_read(rules.rule(rule))) {
        given[relation.index()] = comm.gather_batch(traces, relation)?;
    }
    Ok(given)
}

fn run_alone(comm: &Communicator, id: RuleId, mut given: Vec<Batch>) -> Result<(), Halt> {
    let whole = &comm.context.program.rules;
    let plain = |relation: &Predicate| {
        Predicate::helper(
            relation.name.clone(),
            relation.columns.iter().map(|column| column.kind),
            relation.at,
        )
    };
    let mut alone = RuleSet {
        relations: whole
            .relations
            .iter()
            .map(|it| Predicate { takes_rows: true, ..plain(it) })
            .collect(),
        ..whole.clone()
    };
    let rule = whole.rule(id);
    let head = alone.add_relation(plain(whole.relation(rule.head)));
    given.push(Batch::new(rule.columns.len()));
    alone.rules = vec![Rule { head, ..rule.clone() }];
    alone.outputs = vec![Transfer {
        relation: head,
        channel: Channel::Size,
        parameters: Vec::new(),
        at: rule.at,
    }];
    let cancelled = &comm.process.stop.flag;
    let settings = Settings {
        limits: comm.process.usage.quota.limits,
        profiles: false,
        on_progress: &|_, _| {},
        cancelled,
    };
    evaluate(
        &alone,
        &stratify(&alone).map_err(Halt::Failed)?,
        &comm.context.operations,
        given,
        settings,
    )
    .map(drop)
}
