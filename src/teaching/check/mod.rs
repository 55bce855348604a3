//! Judges a table of entry and exit sets, by code that shares nothing with the solvers.
//!
//! | file | job |
//! | --- | --- |
//! | `set`, `table` | sets, and a pair of them for each label |
//! | `framework`, `analyses` | what an analysis is, and the five that courses teach |
//! | `equations` | an analysis of one program, and its solution |
//! | `exercise` | the same by block or by line |
//! | `comparison`, `constraints` | what is wrong with a table |
//! | `library` | the public way to ask that |
//! | `rounds` | the iteration as it is done by hand |

mod analyses;
mod comparison;
mod equations;
mod exercise;
mod framework;
mod library;
#[cfg(feature = "cli")]
mod rounds;
mod set;
mod table;
#[cfg(all(test, feature = "cli"))]
mod tests;

pub use comparison::Verdict;
pub use library::{Assessment, LiveVariable, check_liveness};
#[cfg(feature = "cli")]
pub(crate) use {
    analyses::{FRAMEWORKS, LIVE},
    comparison::Comparison,
    comparison::{Constraint, Violation, violations},
    equations::{BoundaryRule, Equations},
    exercise::{Exercise, in_text_order},
    framework::{Direction, ElementKind, Framework, Meet, definition},
    rounds::RoundOrder,
    set::{Element, ElementSet},
    table::{LabelSets, SetMember, SetName},
};
