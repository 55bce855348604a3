//! Holds a table against an exercise's equations and its solution.

use std::borrow::Cow;

use super::{
    constraints::{Violation, violations, violations_of_groups},
    exercise::Exercise,
    table::{LabelSets, SetMember},
};
use crate::{base::diagnostic::Result, program::facts::Point};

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
pub(crate) struct Judgement {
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

impl Judgement {
    /// Judges the sets of `table` at `points`.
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
