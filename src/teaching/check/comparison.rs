//! Compares a table with an exercise's solution and equations, and lists the constraints of LV⊆
//! that it breaks.

use std::borrow::Cow;

use super::{
    equations::Equations,
    exercise::Exercise,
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

/// How a liveness table stands to the constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is their least solution.
    Least,
    /// It solves them, and so is safe, but it calls some dead variables live.
    Solution,
    /// It breaks one of them.
    NotASolution,
}

/// Every list is in natural order, and speaks only of the sets that were given.
#[derive(Debug)]
pub(crate) struct Comparison {
    /// Against the solution, as is `extra`.
    pub missing: Vec<SetMember>,
    pub extra: Vec<SetMember>,
    /// Against the right side of each set's own equation, as is `unjustified`. These are where
    /// mistakes start; the other wrong sets follow from them.
    pub overlooked: Vec<SetMember>,
    pub unjustified: Vec<SetMember>,
    /// For liveness alone.
    pub violations: Vec<Violation>,
    /// How many sets were given, and how many of them are the solution's.
    pub sets: usize,
    pub right_sets: usize,
}

impl Comparison {
    /// Compares the sets of `table` at `points`.
    pub fn of(exercise: &Exercise<'_>, table: &LabelSets, points: &[Point]) -> Result<Self> {
        let Exercise { equations, view, solution } = exercise;
        let labels = exercise.by_label(table, points)?;
        let image_of_labels = equations.apply(&labels)?;
        let image = exercise.by_row(&image_of_labels)?;
        let violations = match view {
            _ if !equations.framework.is_liveness() => Vec::new(),
            None => violations(equations, &labels)?,
            Some(view) => {
                violations_of_groups(&view.facts, [&*whole(table, points, &image), &image])?
            }
        };
        let given = table.set_names().filter(|name| points.contains(&name.1));
        Ok(Self {
            missing: solution.outside(table, points)?,
            extra: table.outside(solution, points)?,
            overlooked: image.outside(table, points)?,
            unjustified: table.outside(&image, points)?,
            violations,
            sets: given.clone().count(),
            right_sets: given.filter(|&name| table[name] == solution[name]).count(),
        })
    }

    pub fn is_exact(&self) -> bool {
        self.right_sets == self.sets
    }

    pub fn solves_equations(&self) -> bool {
        self.overlooked.is_empty() && self.unjustified.is_empty()
    }

    /// For liveness.
    pub fn verdict(&self) -> Verdict {
        match (self.violations.is_empty(), self.is_exact()) {
            (false, _) => Verdict::NotASolution,
            (true, false) => Verdict::Solution,
            (true, true) => Verdict::Least,
        }
    }
}

/// The table, with the sets of `rest` at the points that it does not give.
fn whole<'t>(table: &'t LabelSets, points: &[Point], rest: &LabelSets) -> Cow<'t, LabelSets> {
    let mut whole = Cow::Borrowed(table);
    for name in table.set_names().filter(|name| !points.contains(&name.1)) {
        whole.to_mut()[name] = rest[name].clone();
    }
    whole
}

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
