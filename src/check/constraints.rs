//! Finds every instance of LV⊆ that a table breaks.

use super::{Operator, Set, Table, table::require_listable};
use crate::{
    diagnostic::Result,
    facts::Point,
    names::{Label, Variable},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constraint {
    /// N(l) ⊇ gen(l)
    Gen,
    /// N(l) ⊇ X(l) ∖ kill(l)
    Transfer,
    /// X(l) ⊇ N(m) for this successor m
    Flow(Label),
    /// X(l) ⊇ live_out for a final l
    LiveOut,
}

impl Constraint {
    /// Which of the label's sets it bounds.
    pub fn point(self) -> Point {
        match self {
            Constraint::Gen | Constraint::Transfer => Point::Entry,
            Constraint::Flow(_) | Constraint::LiveOut => Point::Exit,
        }
    }
}

/// The constraint at `label` demands `variable`, and the table lacks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Violation {
    pub label: Label,
    pub constraint: Constraint,
    pub variable: Variable,
}

/// In the order of their labels.
pub(super) fn violations(operator: &Operator<'_>, table: &Table) -> Result<Vec<Violation>> {
    let mut found = Vec::new();
    for label in operator.facts.labels.ids() {
        let mut demand = |constraint: Constraint, required: &Set| {
            let lacking = required.minus(&table[(label, constraint.point())]);
            found.extend(lacking.iter().map(|variable| Violation { label, constraint, variable }));
        };
        demand(Constraint::Gen, operator.gens(label));
        demand(Constraint::Transfer, &table.exit(label).minus(operator.kills(label)));
        for &next in &operator.successors[label] {
            demand(Constraint::Flow(next), table.entry(next));
        }
        if operator.facts.is_final(label) {
            demand(Constraint::LiveOut, &operator.live_out);
        }
        require_listable(found.len())?;
    }
    Ok(found)
}
