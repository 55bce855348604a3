//! The rows that a run has derived.
//!
//! | file | does |
//! | --- | --- |
//! | [`outputs`] | holds them as the engine left them, and gives them to the library's caller |
//! | [`typed_rows`] | one relation's keys and sets, as rows |
//! | [`symbols`], [`ranks`] | number the symbols and records in the order of the output, once |
//! | [`sorted`], [`runs`] | walk a relation in that order, without a copy of its rows |
//! | [`lines`], [`short`] | turn sorted rows into delimited text, on all threads |
//! | [`json`] | turns them into JSON |
//! | [`writer`] | each `.output` in its format |
//! | `sqlite` | writes them into a database |
//! | [`files`] | writes all files, or none |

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
