//! Decides which failed operations are errors.
//!
//! A failure is an error only for values that the rest of the body accepts. Plans put what may fail
//! last, so nearly always nothing is left to ask. Where a join needs the value that is missing, the
//! one rule is handed to the default engine, which has the last word.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    communicator::Team,
    dataflow::{Gravity, Incident, Shelf, replay},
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
pub(super) struct Rulings {
    pub failure: Option<Halt>,
    pub warnings: Vec<Diagnostic>,
    warned: Vec<Location>,
}

impl Rulings {
    /// Every worker must call this with the incidents of all.
    pub fn judge(
        &mut self,
        team: &mut Team,
        shelf: &Shelf,
        mut incidents: Vec<Incident>,
    ) -> Result<(), Halt> {
        incidents.sort_unstable();
        incidents.dedup_by_key(|incident| (incident.gravity, incident.stage));
        let sources = &Arc::clone(&team.workplace.program.rules.sources);
        let mut tried = Vec::new();
        for incident in &incidents {
            let rule = team.workplace.stage_of(incident).rule;
            match incident.gravity {
                Gravity::Suspicion
                    if incidents[0].gravity != Gravity::Failure && !tried.contains(&rule) =>
                {
                    tried.push(rule);
                    let given = collect_inputs(team, shelf, rule)?;
                    if team.is_first() && self.failure.is_none() {
                        self.failure = run_alone(team, rule, given).err();
                    }
                }
                Gravity::Failure if team.is_first() && self.failure.is_none() => {
                    self.failure = Some(Halt::Failed(match replay(&team.workplace, incident) {
                        Some(fault) => fault.error(sources),
                        None => {
                            let message = "a functor in this rule has failed, but not when it was called again";
                            sources.invalid(team.workplace.program.rules.rule(rule).at, message)
                        }
                    }));
                }
                Gravity::Doubt if team.is_first() => {
                    if let Some(fault) = replay(&team.workplace, incident)
                        .filter(|it| !self.warned.contains(&it.at()))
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
fn collect_inputs(team: &mut Team, shelf: &Shelf, rule: RuleId) -> Result<Vec<Batch>, Halt> {
    let rules = &team.workplace.program.rules;
    let mut given = Vec::from_iter(rules.relations.iter().map(|it| Batch::new(it.columns.len())));
    for relation in BTreeSet::from_iter(relations_read(rules.rule(rule))) {
        given[relation.index()] = team.collect_batch(shelf, relation)?;
    }
    Ok(given)
}

fn run_alone(team: &Team, id: RuleId, mut given: Vec<Batch>) -> Result<(), Halt> {
    let whole = &team.workplace.program.rules;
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
    let cancelled = &team.crew.alarm.flag;
    let settings = Settings {
        limits: team.crew.usage.quota.limits,
        profiles: false,
        on_progress: &|_, _| {},
        cancelled,
    };
    evaluate(
        &alone,
        &stratify(&alone).map_err(Halt::Failed)?,
        &team.workplace.operations,
        given,
        settings,
    )
    .map(drop)
}
