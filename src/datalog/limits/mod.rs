//! The limits of a run. Each engine counts its own rows, bytes and steps, and a [`Quota`] judges
//! the counts and words the error, so that both stop for the same reasons.

mod machine;
mod quota;

pub(crate) use machine::affordable_threads;
pub use quota::Limits;
pub(crate) use quota::{Halt, LimitKind, Quota, Settings};
