//! Checks a table of entry and exit sets. It shares no code with the solvers, not even its sets, so
//! that a fault in a solver cannot hide itself.

mod analyses;
mod comparison;
mod equations;
mod exercise;
mod framework;
#[cfg(feature = "cli")]
mod rounds;
mod table;
#[cfg(all(test, feature = "cli"))]
mod tests;

pub use comparison::{Assessment, LiveVariable, Verdict, check_liveness};
#[cfg(feature = "cli")]
pub(crate) use {
    analyses::{FRAMEWORKS, LIVE},
    comparison::Comparison,
    comparison::{Constraint, Violation, violations},
    equations::{BoundaryRule, Equations},
    exercise::{Exercise, in_text_order},
    framework::{Direction, ElementKind, Framework, Meet, definition},
    rounds::RoundOrder,
    table::{Element, ElementSet, LabelSets, SetMember, SetName},
};
