//! A proof, or the reasons for an absence, as the library's caller sees them.

use std::fmt;

use super::{
    failures::{FailedClause, RuleFailure, closing_remark, failed_clauses},
    printer::{Phrases, outer_frame},
};
use crate::{
    base::diagnostic::Diagnostic,
    datalog::{
        api::cell::Cell,
        ir::{Location, RuleSet},
        provenance::{Discovery, Goal, Ground, ProofNode, evaluable},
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
    phrases: Phrases<'a>,
    node: &'a ProofNode,
}

impl Explanation {
    pub(super) fn new(
        (rules, values): (RuleSet, Values),
        goal: &Goal,
        discovery: Discovery,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let phrases = Phrases { rules: &rules, values: &values };
        let (steps, clauses, remark) = match discovery {
            Discovery::Proof(steps) => (steps, Vec::new(), None),
            Discovery::Absence { attempts, rival } => {
                let remark = closing_remark(phrases, goal, rival.as_ref());
                (Vec::new(), failed_clauses(phrases, &attempts), remark)
            }
        };
        let failures = clauses.iter().map(|clause| clause.best().clone()).collect();
        let asked = phrases.row(goal);
        Self { rules, values, asked, steps, clauses, failures, remark, warnings }
    }

    /// Whether the relation has the row.
    pub fn holds(&self) -> bool {
        !self.steps.is_empty()
    }

    /// The steps of the proof, each once. The first is the row asked for.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = ProofStep<'_>> {
        self.steps.iter().map(|node| ProofStep { phrases: self.phrases(), node })
    }

    /// The step at a position among [`Self::steps`].
    pub fn step(&self, position: usize) -> Option<ProofStep<'_>> {
        self.steps.get(position).map(|node| ProofStep { phrases: self.phrases(), node })
    }

    /// For a row that is absent, an entry for each rule whose head fits it.
    pub fn failures(&self) -> &[RuleFailure] {
        &self.failures
    }

    /// What was doubtful while the rules ran, and the symbols in the question that no row has.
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

    pub(super) fn phrases(&self) -> Phrases<'_> {
        Phrases { rules: &self.rules, values: &self.values }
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
        &self.phrases.rules.relation(self.node.row.relation).name
    }

    /// The row. `None` is a `_`, which only a negated atom has.
    pub fn cells(&self) -> Vec<Option<Cell<'a>>> {
        self.phrases.cells(&self.node.row)
    }

    /// Whether this is a negated atom, which no row fits.
    pub fn is_absent(&self) -> bool {
        matches!(self.node.ground, Ground::Absent)
    }

    /// Where the rule stands, as `file:line`. A fact and a negated atom have none, and what an
    /// `eqrel` or a lattice adds by itself has the place of its declaration.
    pub fn rule(&self) -> Option<String> {
        self.place().map(|at| self.phrases.rules.sources.line(at))
    }

    /// The positions of the steps that this one rests on: one for each atom of its rule.
    pub fn premises(&self) -> &'a [usize] {
        &self.node.premises
    }

    /// The rule's comparisons, computations and aggregates, with their values.
    pub fn conditions(&self) -> Vec<String> {
        let Ground::Rule(id, frame) = &self.node.ground else { return Vec::new() };
        let rule = self.phrases.rules.rule(*id);
        if rule.body.iter().all(|literal| literal.atom().is_some()) {
            return Vec::new();
        }
        let frame = outer_frame(rule, frame);
        let mut writer = self.phrases.literals(rule, &frame);
        let others = evaluable(rule).into_iter().filter(|&at| rule.body[at].atom().is_none());
        others.filter_map(|position| writer.satisfied(position)).collect()
    }

    pub(super) fn place(&self) -> Option<Location> {
        let rules = self.phrases.rules;
        match self.node.ground {
            Ground::Fact | Ground::Absent => None,
            Ground::Rule(id, _) => Some(rules.rule(id).at),
            Ground::Equivalence | Ground::Join => {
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
        let basis = match self.node.ground {
            Ground::Fact => "fact".to_owned(),
            Ground::Absent => "absent".to_owned(),
            Ground::Rule(..) => place,
            Ground::Equivalence => format!("{place}, by equivalence"),
            Ground::Join => format!("{place}, as the least upper bound"),
        };
        if self.node.is_replaced { basis + ", since replaced" } else { basis }
    }
}

impl fmt::Display for ProofStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_absent() { "!" } else { "" }, self.phrases.row(&self.node.row))
    }
}

impl fmt::Debug for ProofStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({}) from {:?}", self.basis(), self.premises())
    }
}
