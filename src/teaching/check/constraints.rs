//! Finds every instance of LV⊆ that a table breaks.

use super::{
    equations::Equations,
    set::{Element, ElementSet},
    table::{LabelSets, SetMember, require_listable},
};
use crate::{
    base::{
        diagnostic::Result,
        names::{Id, Label, Variable},
    },
    program::facts::{Facts, Point},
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
    pub variable: Element,
}

/// In the order of their labels.
pub(crate) fn violations(equations: &Equations<'_>, table: &LabelSets) -> Result<Vec<Violation>> {
    let mut found = Vec::new();
    for label in equations.facts.labels.ids() {
        let mut demand = |constraint: Constraint, required: &ElementSet| {
            let lacking = required.minus(&table[(label, constraint.point())]);
            found.extend(lacking.iter().map(|variable| Violation { label, constraint, variable }));
        };
        let effect = equations.effect(label);
        demand(Constraint::Gen, &effect.gens);
        demand(Constraint::Transfer, &table.exit(label).minus(&effect.kills));
        for &next in equations.sources(label) {
            demand(Constraint::Flow(next), table.entry(next));
        }
        if let Some(live_out) = equations.boundary(label) {
            demand(Constraint::LiveOut, live_out);
        }
        require_listable(found.len())?;
    }
    Ok(found)
}

/// The same for a table of blocks or lines, which lacks what `image`, the right sides of its
/// equations, has.
pub(super) fn violations_of_groups(
    groups: &Facts,
    [table, image]: [&LabelSets; 2],
) -> Result<Vec<Violation>> {
    let successors = groups.by_label(&groups.flow);
    let violation = |(label, point, variable): SetMember| {
        let is_read = groups.gens.binary_search(&(label, Variable::new(variable.index()))).is_ok();
        let wanted_by = |sets: &LabelSets| {
            successors[label].iter().copied().find(|&next| sets.entry(next).contains(variable))
        };
        let constraint = match point {
            Point::Entry if is_read => Constraint::Gen,
            Point::Entry => Constraint::Transfer,
            Point::Exit => (wanted_by(table).or_else(|| wanted_by(image)))
                .map_or(Constraint::LiveOut, Constraint::Flow),
        };
        Violation { label, constraint, variable }
    };
    Ok(image.outside(table, &Point::BOTH)?.into_iter().map(violation).collect())
}
