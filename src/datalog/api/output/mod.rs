//! The rows that a run has derived.
//!
//! They stay as the engine left them. [`ranks`] numbers the values in the order of the output,
//! [`sorted`] walks a relation in that order without copying it, and [`lines`] formats the rows.

mod files;
mod lines;
mod outputs;
mod ranks;
mod sorted;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(test)]
mod tests;
mod typed_rows;

pub use outputs::Outputs;
pub(crate) use outputs::{Output, OutputWriter};
pub(crate) use ranks::NumberOrder;
