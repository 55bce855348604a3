//! Reports what `check` and `mark` found, as text for people and as JSON or CSV for programs.

pub(crate) mod json;
pub(crate) mod marks;
mod report;
pub(crate) mod text;

pub(crate) use report::{Report, TheoremReport, VerdictScale};
