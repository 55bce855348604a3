//! The attempts at an absent row, in words.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::printer::Printer;
use crate::{
    base::names::Id,
    datalog::{
        ir::{Literal, Location, MergePolicy, Rule, Term},
        provenance::{Attempt, Conflict, Goal},
    },
};

/// How far the best attempt of one rule gets towards a row that is absent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleFailure {
    /// Where the rule stands, as `file:line`.
    pub rule: String,
    /// The literals that hold, with their values, in the order in which they were tried.
    pub satisfied: Vec<String>,
    /// The literal that then fails, such as `edge("b", "c")`. If none does, because the relation
    /// has not kept the row, it is the head.
    pub literal: String,
    /// Why it fails, where the literal alone does not tell.
    pub reason: Option<String>,
}

/// A rule as the user wrote it, which may have alternatives.
pub(super) struct FailedClause {
    pub at: Location,
    /// In the order written.
    pub alternatives: Vec<RuleFailure>,
    best: (Reverse<(bool, usize)>, usize),
}

impl FailedClause {
    pub fn best(&self) -> &RuleFailure {
        &self.alternatives[self.best.1]
    }
}

pub(super) fn failed_clauses(printer: Printer, attempts: &[Attempt]) -> Vec<FailedClause> {
    let (mut clauses, mut positions) = (Vec::<FailedClause>::new(), HashMap::new());
    for attempt in attempts {
        let rule = printer.rules.rule(attempt.rule);
        let failure = failure(printer, rule, attempt);
        let (at, rank) = (rule.at, Reverse((attempt.stop.is_none(), failure.satisfied.len())));
        let position = *positions.entry(at).or_insert_with(|| {
            clauses.push(FailedClause { at, alternatives: Vec::new(), best: (rank, 0) });
            clauses.len() - 1
        });
        let clause = &mut clauses[position];
        if clause.alternatives.last() != Some(&failure) {
            clause.best = clause.best.min((rank, clause.alternatives.len()));
            clause.alternatives.push(failure);
        }
    }
    clauses
}

fn failure(printer: Printer, rule: &Rule, attempt: &Attempt) -> RuleFailure {
    let mut writer = printer.literals(rule, &attempt.frame);
    let satisfied = attempt.satisfied.iter().filter_map(|&at| writer.satisfied(at)).collect();
    let (literal, reason) = match attempt.stop {
        Some(position) => (writer.failing(position), obstacle(printer, rule, attempt)),
        None => (printer.row(&head(rule, attempt)), Some(refusal(printer, rule).to_owned())),
    };
    RuleFailure { rule: printer.rules.sources.line(rule.at), satisfied, literal, reason }
}

fn head(rule: &Rule, attempt: &Attempt) -> Goal {
    let cells = rule.columns.iter().map(|&term| match term {
        Term::Variable(variable) => attempt.frame[variable.index()],
        Term::Constant(value, _) => Some(value),
    });
    Goal { relation: rule.head, cells: cells.collect() }
}

fn obstacle(printer: Printer, rule: &Rule, attempt: &Attempt) -> Option<String> {
    if let Some(row) = &attempt.obstacle {
        return Some(format!("{} holds", printer.row(row)));
    }
    let (position, value) = attempt.result?;
    let Literal::Aggregate(aggregate) = &rule.body[position] else { return None };
    let result = printer.cell(rule.kind_of(Term::Variable(aggregate.result)), value);
    Some(format!("the aggregate is {}", result.literal()))
}

/// Why a relation lacks a row for which a body holds.
fn refusal(printer: Printer, rule: &Rule) -> &'static str {
    let relation = printer.rules.relation(rule.head);
    match relation.merge {
        _ if rule.body.iter().any(Literal::counts) => "`autoinc` gave another number",
        MergePolicy::Choice(_) => "another row was chosen",
        MergePolicy::Lattices(_) => "it was joined with another row",
        _ if relation.is_subsumed => "it was subsumed",
        _ => "`.limitsize` ended the recursion first",
    }
}

/// What else there is to say of an absent row.
pub(super) fn closing_remark(
    printer: Printer,
    goal: &Goal,
    conflict: Option<&Conflict>,
) -> Option<String> {
    let Printer { rules, .. } = printer;
    Some(match conflict {
        Some(Conflict::Chosen(row)) => {
            format!("{} was chosen, and leaves no room for it", printer.row(row))
        }
        Some(Conflict::Joined(row)) => format!("the lattice has {} in its place", printer.row(row)),
        Some(Conflict::Subsuming(row, rule)) => {
            format!(
                "{} subsumes it, by {}",
                printer.row(row),
                rules.sources.line(rules.rule(*rule).at)
            )
        }
        None if matches!(rules.relation(goal.relation).merge, MergePolicy::Equivalence) => {
            "no chain of the `eqrel`'s pairs gives it either".to_owned()
        }
        None => return None,
    })
}
