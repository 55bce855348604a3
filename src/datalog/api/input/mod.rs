//! Reads the files of a run's `.input`s.
//!
//! | file | does |
//! | --- | --- |
//! | [`load`] | sends each to the reader of its format |
//! | [`pipeline`] | shares the work on delimited files among the threads |
//! | [`delimited`], [`shape`] | turn a chunk of such a file into rows |
//! | [`json`], `sqlite` | read the other formats |
//! | [`wording`] | says what is wrong with a row, and what may be meant |

mod delimited;
mod json;
mod load;
mod pipeline;
mod shape;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(test)]
mod tests;
mod wording;

pub(crate) use wording::bad_cell;
