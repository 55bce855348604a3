//! Live variables and other program analyses, as Datalog over interned facts.
//!
//! A [`Program`] in WHILE, or your own graph through a [`FactsBuilder`], becomes [`Facts`], and
//! [`solve`] gives their [`Liveness`]. Nothing here prints or exits: failures are [`Error`]s.
//!
//! ```
//! use lvlog::{Point, Program, solve};
//!
//! let facts = Program::parse("loop.while", "while x > 0 do x := x - y")?.facts();
//! let liveness = solve(&facts)?;
//! assert!(liveness.live_at("1", Point::Entry).unwrap().eq(["x", "y"]));
//! # Ok::<(), lvlog::Error>(())
//! ```

#![cfg_attr(
    not(all(feature = "cli", feature = "differential")),
    allow(dead_code, unused_imports, reason = "the lower layers also serve what is left out")
)]

// The tests of the engine share code with those that use it from outside.
#[cfg(test)]
extern crate self as lvlog;

mod analyses;
mod base;
#[cfg(feature = "cli")]
mod cli;
mod datalog;
mod liveness;
mod program;
mod teaching;
#[cfg(test)]
mod testing;

pub use base::diagnostic::{Diagnostic, Error, ErrorKind};
/// The binary's entry point, which is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use datalog::api::{
    Cell, Explanation, Fields, Outputs, ProofStep, Reply, Returned, RowSink, RuleFailure,
    RuleOptions, Rules, Run,
};
#[cfg(feature = "differential")]
pub use datalog::api::{Changes, Maintained};
pub use datalog::limits::Limits;
pub use liveness::{Liveness, Reason, solve};
pub use program::facts::{Facts, FactsBuilder, Point};
pub use program::while_lang::Program;
pub use teaching::check::{Assessment, LiveVariable, Verdict, check_liveness};
