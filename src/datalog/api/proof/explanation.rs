//! A proof, or the reasons for an absence, as the library's caller sees them.

use std::{cmp::Reverse, fmt};

use hashbrown::HashMap;

use super::printer::{Printer, outer_frame};
use crate::{
    base::{diagnostic::Diagnostic, names::Id},
    datalog::{
        api::cell::Cell,
        ir::{Literal, Location, MergePolicy, Rule, RuleSet, Term},
        provenance::{Answer, Attempt, Conflict, Goal, Justification, ProofNode, evaluable},
        value::Values,
    },
};

/// Why a row holds, or why it does not. [`Rules::why`](crate::Rules::why) makes it, and it prints
/// as `--why` does.
pub struct Explanation {
    rules: RuleSet,
    values: Values,
    asked: String,
    pub(super) steps: Vec<ProofNode>,
    pub(super) clauses: Vec<FailedClause>,
    failures: Vec<RuleFailure>,
    remark: Option<String>,
    warnings: Vec<Diagnostic>,
}

/// A row in a proof, and what it rests on. It prints as the row, with a `!` if that is absent.
#[derive(Clone, Copy)]
pub struct ProofStep<'a> {
    printer: Printer<'a>,
    node: &'a ProofNode,
}

impl Explanation {
    pub(super) fn new(
        (rules, values): (RuleSet, Values),
        goal: &Goal,
        answer: Answer,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let printer = Printer { rules: &rules, values: &values };
        let (steps, clauses, remark) = match answer {
            Answer::Proof(steps) => (steps, Vec::new(), None),
            Answer::Absence { attempts, conflict } => {
                let remark = closing_remark(printer, goal, conflict.as_ref());
                (Vec::new(), failed_clauses(printer, &attempts), remark)
            }
        };
        let failures = clauses.iter().map(|clause| clause.best().clone()).collect();
        let asked = printer.row(goal);
        Self { rules, values, asked, steps, clauses, failures, remark, warnings }
    }

    /// Whether the relation has the row.
    pub fn holds(&self) -> bool {
        !self.steps.is_empty()
    }

    /// The steps of the proof, each once. The first is the row asked for.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = ProofStep<'_>> {
        self.steps.iter().map(|node| ProofStep { printer: self.printer(), node })
    }

    /// The step at a position among [`Self::steps`].
    pub fn step(&self, position: usize) -> Option<ProofStep<'_>> {
        self.steps.get(position).map(|node| ProofStep { printer: self.printer(), node })
    }

    /// For a row that is absent, an entry for each rule whose head fits it.
    pub fn failures(&self) -> &[RuleFailure] {
        &self.failures
    }

    /// The warnings of the run, and one for each symbol in the question that no row has.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The row that was asked for, as a rule would write it.
    pub(crate) fn asked(&self) -> &str {
        &self.asked
    }

    /// What keeps the row out, beside the failures of its rules.
    pub(crate) fn remark(&self) -> Option<&str> {
        self.remark.as_deref()
    }

    pub(super) fn printer(&self) -> Printer<'_> {
        Printer { rules: &self.rules, values: &self.values }
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Explanation")
            .field("steps", &Vec::from_iter(self.steps()))
            .field("failures", &self.failures)
            .finish_non_exhaustive()
    }
}

impl<'a> ProofStep<'a> {
    /// The name of the row's relation.
    pub fn relation(&self) -> &'a str {
        &self.printer.rules.relation(self.node.row.relation).name
    }

    /// The row. `None` is a `_`, which only a negated atom has.
    pub fn cells(&self) -> Vec<Option<Cell<'a>>> {
        self.printer.cells(&self.node.row)
    }

    /// Whether this is a negated atom, which no row fits.
    pub fn is_absent(&self) -> bool {
        matches!(self.node.justification, Justification::Absent)
    }

    /// Where the rule stands, as `file:line`. A fact and a negated atom have none, and what an
    /// `eqrel` or a lattice adds by itself has the place of its declaration.
    pub fn rule(&self) -> Option<String> {
        self.place().map(|at| self.printer.rules.sources.line(at))
    }

    /// The positions of the steps that this one rests on: one for each atom of its rule.
    pub fn premises(&self) -> &'a [usize] {
        &self.node.premises
    }

    /// The rule's comparisons, computations and aggregates, with their values.
    pub fn conditions(&self) -> Vec<String> {
        let Justification::Rule(id, frame) = &self.node.justification else { return Vec::new() };
        let rule = self.printer.rules.rule(*id);
        if rule.body.iter().all(|literal| literal.atom().is_some()) {
            return Vec::new();
        }
        let frame = outer_frame(rule, frame);
        let mut writer = self.printer.literals(rule, &frame);
        let others = evaluable(rule).into_iter().filter(|&at| rule.body[at].atom().is_none());
        others.filter_map(|position| writer.satisfied(position)).collect()
    }

    pub(super) fn place(&self) -> Option<Location> {
        let rules = self.printer.rules;
        match self.node.justification {
            Justification::Fact | Justification::Absent => None,
            Justification::Rule(id, _) => Some(rules.rule(id).at),
            Justification::Equivalence | Justification::Join => {
                let name = rules.relation(self.node.row.relation).at;
                let source = rules.sources.file(name.file);
                let line = source.line_span(source.line_of(name.span.start()));
                Some(Location { span: line.unwrap_or(name.span), ..name })
            }
        }
    }

    /// What it rests on, in a word or as a place.
    pub(crate) fn basis(&self) -> String {
        let place = self.rule().unwrap_or_default();
        let basis = match self.node.justification {
            Justification::Fact => "fact".to_owned(),
            Justification::Absent => "absent".to_owned(),
            Justification::Rule(..) => place,
            Justification::Equivalence => format!("{place}, by equivalence"),
            Justification::Join => format!("{place}, as the least upper bound"),
        };
        if self.node.is_replaced { basis + ", since replaced" } else { basis }
    }
}

impl fmt::Display for ProofStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_absent() { "!" } else { "" }, self.printer.row(&self.node.row))
    }
}

impl fmt::Debug for ProofStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({}) from {:?}", self.basis(), self.premises())
    }
}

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

fn failed_clauses(printer: Printer, attempts: &[Attempt]) -> Vec<FailedClause> {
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
fn closing_remark(printer: Printer, goal: &Goal, conflict: Option<&Conflict>) -> Option<String> {
    let Printer { rules, .. } = printer;
    Some(match conflict {
        Some(Conflict::Chosen(row)) => {
            format!("{} was chosen, and leaves no room for it", printer.row(row))
        }
        Some(Conflict::Joined(row)) => format!("the lattice has {} in its place", printer.row(row)),
        Some(Conflict::Subsuming(row, rule)) => {
            let place = rules.sources.line(rules.rule(*rule).at);
            format!("{} subsumes it, by {place}", printer.row(row))
        }
        None if matches!(rules.relation(goal.relation).merge, MergePolicy::Equivalence) => {
            "no chain of the `eqrel`'s pairs gives it either".to_owned()
        }
        None => return None,
    })
}
