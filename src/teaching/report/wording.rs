//! The words that the report has in both its forms.

use crate::{
    base::{diagnostic::quoted, render::shortened},
    program::{facts::Facts, while_lang::Program},
    teaching::{
        check::{Constraint, Violation},
        theorems::{Claim, Objection},
    },
};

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
pub(super) fn objection_text(
    program: &Program,
    objection: &Objection,
    valid_steps: usize,
) -> String {
    let block = |label| {
        format!(
            "[{}]^{}",
            shortened(&program.block_text(program.carrier(label))),
            &program.labels[label]
        )
    };
    match objection {
        Objection::Numbering => format!("expected step {} here", valid_steps + 1),
        Objection::AfterTheEnd => "expected no further row, as the program has ended".to_owned(),
        Objection::Label { expected, found } => {
            format!(
                "expected {} to run next, but the trace has the label {}",
                block(*expected),
                quoted(found)
            )
        }
        Objection::Rule { label, expected, found } => {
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
        Objection::Value { label, variable, expected, found } => {
            let variable = &program.variables[*variable];
            format!(
                "expected {variable} = {expected} after {}, but the trace has {variable} = {found}",
                block(*label)
            )
        }
    }
}
