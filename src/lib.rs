//! Live variables and other program analyses, as Datalog over interned facts.

mod diagnostic;
mod facts;
mod grouped;
mod io;
mod names;
mod stack;

pub use diagnostic::{Diagnostic, Error, ErrorKind};
pub use facts::{Facts, FactsBuilder, Point};
