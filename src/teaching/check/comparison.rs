//! Compares a table with an exercise's solution and equations, and lists the constraints of LV⊆
//! that it breaks.

use std::{borrow::Cow, fmt};

use super::{
    analyses::LIVE,
    equations::{BoundaryRule, Equations},
    exercise::Exercise,
    table::{Element, ElementSet, LabelSets, SetMember, require_listable},
};
use crate::{
    base::{
        diagnostic::{Error, Result, did_you_mean, quoted},
        names::{Id, Label, Names, Variable},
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

/// What [`check_liveness`] found. Each list is in natural order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assessment {
    /// Whether the table is the least solution, a larger one, or none.
    pub verdict: Verdict,
    /// What the least solution has and the table lacks.
    pub missing: Vec<LiveVariable>,
    /// What the table has and the least solution lacks.
    pub extra: Vec<LiveVariable>,
    /// What a constraint demands, given the table's own other sets, and the table lacks. A fault
    /// starts at these rows; the rest of `missing` follows from them.
    pub broken: Vec<LiveVariable>,
}

/// One variable in one set of a liveness table. It prints as `x in entry(3)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LiveVariable {
    /// The label of the set.
    pub label: String,
    /// The side of the label.
    pub point: Point,
    /// The variable.
    pub variable: String,
}

impl fmt::Display for LiveVariable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}({})", self.variable, self.point.name(), self.label)
    }
}

/// Checks a liveness table, given as rows `(label, point, variable)` in any order.
///
/// The check is exact, and shares no code with [`solve`](crate::solve).
///
/// ```
/// use lvlog::{FactsBuilder, Point, Verdict, check_liveness};
///
/// let mut builder = FactsBuilder::new();
/// builder.add_kill("load", "r1").add_flow("load", "ret").add_gen("ret", "r1");
/// let found = check_liveness(&builder.build(), [("ret", Point::Entry, "r1")])?;
/// assert_eq!(found.verdict, Verdict::NotASolution);
/// assert_eq!(found.broken[0].to_string(), "r1 in exit(load)");
/// # Ok::<(), lvlog::Error>(())
/// ```
///
/// # Errors
///
/// If a row names a label or a variable that the facts lack, or the sets take more than 20 million
/// words of 64 variables.
pub fn check_liveness(
    facts: &Facts,
    rows: impl IntoIterator<Item = (impl AsRef<str>, Point, impl AsRef<str>)>,
) -> Result<Assessment> {
    let mut table = LabelSets::empty(facts);
    for (label, point, variable) in rows {
        let label = find("label", label.as_ref(), &facts.labels)?;
        table[(label, point)].insert(find("variable", variable.as_ref(), &facts.variables)?);
    }
    let exercise = Exercise::new(&LIVE, facts, None, BoundaryRule::Sound)?;
    let comparison = Comparison::of(&exercise, &table, &Point::BOTH)?;
    let named = |&(label, point, variable): &SetMember| LiveVariable {
        label: facts.labels[label].to_owned(),
        point,
        variable: exercise.equations.elements()[variable.index()].clone(),
    };
    let [missing, extra, broken] = [&comparison.missing, &comparison.extra, &comparison.overlooked]
        .map(|rows| rows.iter().map(named).collect());
    Ok(Assessment { verdict: comparison.verdict(), missing, extra, broken })
}

fn find<I: Id>(kind: &str, name: &str, known: &Names<I>) -> Result<I> {
    known.find(name).ok_or_else(|| {
        Error::invalid(format!("the facts have no {kind} {}", quoted(name)))
            .help(did_you_mean(name, known.iter()))
    })
}
