//! The limits of a run, which both engines enforce.

mod machine;
mod settings;

pub use settings::Limits;
pub(crate) use settings::{Halt, LimitKind, Settings};
