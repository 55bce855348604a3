//! Reports what `check` and `mark` found, as text for people and as JSON or CSV for programs.

mod content;
pub(crate) mod json;
pub(crate) mod marks;
pub(crate) mod text;

pub(crate) use content::{Report, TheoremReport, VerdictScale};
