//! The public interface of the checker.

use std::fmt;

use super::{
    analyses::LIVE,
    comparison::{Comparison, Verdict},
    equations::BoundaryRule,
    exercise::Exercise,
    table::{LabelSets, SetMember},
};
use crate::{
    base::{
        diagnostic::{Error, Result, did_you_mean, quoted},
        names::{Id, Names},
    },
    program::facts::{Facts, Point},
};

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
