//! Decides which failed operations are errors.
//!
//! A failure is an error exactly if the rest of the body accepts the values. Plans put fallible
//! operations last, so this is nearly always known. Otherwise the failure is *unconfirmed*, and the
//! default engine runs that one rule to decide it.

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
        ir::{Location, Predicate, RelationId, Rule, RuleId, RuleSet, stratify},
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
    /// Every worker must call this with the errors of all.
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
                    let failure = confirm(comm, traces, rule)?;
                    self.failure = self.failure.take().or(failure);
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

/// Runs one rule on the default engine, over the rows that it reads, to see whether it fails. Every
/// worker must call this, and the first gets the answer.
fn confirm(
    comm: &mut Communicator,
    traces: &TraceManager,
    id: RuleId,
) -> Result<Option<Halt>, Halt> {
    let program = Arc::clone(&comm.context.program);
    let rule = program.rules.rule(id);
    let mut alone = RuleSet { relations: Vec::new(), outputs: Vec::new(), ..program.rules.clone() };
    let mut given = Vec::new();
    let read = BTreeSet::from_iter(relations_read(rule));
    for relation in RelationId::below(program.rules.relations.len()) {
        let plain = program.plain_copy(relation);
        let empty = Batch::new(plain.columns.len());
        given.push(if read.contains(&relation) {
            comm.gather_batch(traces, relation)?
        } else {
            empty
        });
        alone.add_relation(Predicate { takes_rows: true, ..plain });
    }
    if !comm.is_first() {
        return Ok(None);
    }
    let head = alone.add_relation(program.plain_copy(rule.head));
    given.push(Batch::new(rule.columns.len()));
    alone.rules = vec![Rule { head, ..rule.clone() }];
    alone.add_outputs([head]);
    let settings = Settings::new(comm.process.usage.quota.limits, &comm.process.usage.stop.flag);
    let strata = stratify(&alone).map_err(Halt::Failed)?;
    Ok(evaluate(&alone, &strata, &comm.context.operations, given, settings).err())
}
