//! The results of checking one table, and the wording that the text and the JSON report share.

use std::borrow::Cow;

use crate::{
    base::{diagnostic::quoted, names::Id, render::shortened},
    program::{facts::Facts, while_lang::Program},
    teaching::{
        check::{Comparison, Constraint, Element, Exercise, LabelSets, Verdict, Violation},
        theorems::{Claim, Mismatch, TestResults},
    },
};

/// What a verdict tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VerdictScale {
    /// The least solution of LV⊆, a larger one, and none.
    Constraints,
    /// The answer, and anything else.
    Exactness,
}

impl VerdictScale {
    pub fn verdict(self, comparison: &Comparison) -> &'static str {
        match (self, comparison.verdict()) {
            (VerdictScale::Constraints, Verdict::Least) => "least",
            (VerdictScale::Constraints, Verdict::Solution) => "solution",
            (VerdictScale::Constraints, Verdict::NotASolution) => "not-a-solution",
            (VerdictScale::Exactness, _) if comparison.is_exact() => "exact",
            (VerdictScale::Exactness, _) => "differs",
        }
    }
}

pub(crate) struct Report<'a> {
    pub exercise: &'a Exercise<'a>,
    pub comparison: &'a Comparison,
    /// The names in the table that are numbered after the exercise's elements.
    pub unknown_names: &'a [String],
    pub scale: VerdictScale,
    /// For liveness, which has the theorems.
    pub tested: Option<TheoremReport<'a>>,
}

pub(crate) struct TheoremReport<'a> {
    pub results: TestResults,
    /// The sets of the program's own labels.
    pub table: Cow<'a, LabelSets>,
    /// If it can be run.
    pub program: Option<&'a Program>,
}

impl Report<'_> {
    pub(super) fn element(&self, element: Element) -> &str {
        let known = self.exercise.equations.elements();
        known
            .get(element.index())
            .unwrap_or_else(|| &self.unknown_names[element.index() - known.len()])
    }
}

/// The claim's name, and what it says in a few words.
pub(super) fn describe(claim: Claim) -> (&'static str, &'static str) {
    match claim {
        Claim::Theorem1 => ("Theorem 1", "LV= and LV⊆ have the same least solution"),
        Claim::Lemma1 => ("Lemma 1", "a step adds no flow, block or final label"),
        Claim::Lemma2 => ("Lemma 2", "the table solves a part with nothing new"),
        Claim::Lemma3 => ("Lemma 3", "it solves the program left after a step"),
        Claim::Lemma4 => ("Lemma 4", "exit(l) ⊇ entry(l′) along each flow"),
        Claim::Lemma5 => ("Lemma 5", "agreeing on exit(l) is enough for entry(l′)"),
        Claim::Theorem2 => ("Theorem 2", "states that agree take the same step"),
        Claim::Corollary1 => ("Corollary 1", "and keep agreeing over a whole run"),
    }
}

/// The broken constraint, as a formula.
pub(super) fn formula(facts: &Facts, violation: &Violation) -> String {
    let label = &facts.labels[violation.label];
    match violation.constraint {
        Constraint::Gen => format!("entry({label}) ⊇ gen({label})"),
        Constraint::Transfer => format!("entry({label}) ⊇ exit({label}) ∖ kill({label})"),
        Constraint::Flow(next) => format!("exit({label}) ⊇ entry({})", &facts.labels[next]),
        Constraint::LiveOut => format!("exit({label}) ⊇ live_out"),
    }
}

/// What the rules expected of a step that comes after `valid_steps` good ones.
pub(super) fn mismatch_text(program: &Program, mismatch: &Mismatch, valid_steps: usize) -> String {
    let block = |label| {
        format!(
            "[{}]^{}",
            shortened(&program.block_text(program.block_of(label))),
            &program.labels[label]
        )
    };
    match mismatch {
        Mismatch::Numbering => format!("expected step {} here", valid_steps + 1),
        Mismatch::AfterTheEnd => "expected no further row, as the program has ended".to_owned(),
        Mismatch::Label { expected, found } => {
            format!(
                "expected {} to run next, but the trace has the label {}",
                block(*expected),
                quoted(found)
            )
        }
        Mismatch::Rule { label, expected, found } => {
            let because = expected
                .outcome()
                .map_or(String::new(), |outcome| format!(", as the test is {outcome}"));
            format!(
                "expected the rule {} at {}{because}, but the trace has {}",
                expected.name(),
                block(*label),
                quoted(found)
            )
        }
        Mismatch::Value { label, variable, expected, found } => {
            let variable = &program.variables[*variable];
            format!(
                "expected {variable} = {expected} after {}, but the trace has {variable} = {found}",
                block(*label)
            )
        }
    }
}
