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

mod analysis;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod cycles;
mod datalog;
mod diagnostic;
mod engine;
mod facts;
#[cfg(feature = "cli")]
mod fix;
mod forest;
mod frontend;
mod grouped;
mod io;
mod live;
mod names;
#[cfg(feature = "cli")]
mod render;
mod sos;
mod stack;
#[cfg(test)]
mod testing;
mod while_lang;

pub use analysis::{
    Cell, Explanation, Fields, Outputs, ProofStep, Reply, Returned, RowSink, RuleFailure,
    RuleOptions, Rules, Run,
};
#[cfg(feature = "differential")]
pub use analysis::{Changes, Maintained};
pub use check::{Assessment, LiveVariable, Verdict, check_liveness};
/// The binary's entry point, which is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use diagnostic::{Diagnostic, Error, ErrorKind};
pub use engine::Limits;
pub use facts::{Facts, FactsBuilder, Point};
pub use live::{Liveness, Reason, solve};
pub use while_lang::Program;
