//! What `check` and `mark` found, for people and for programs.
//!
//! | file | job |
//! | --- | --- |
//! | `report` | all that was found of one table |
//! | `text`, `results` | that as a tutor would give it: the mistakes, and then the theorems |
//! | `json` | the same as one object |
//! | `wording` | what both say alike |
//! | `marks` | a row for each of many tables |

pub(crate) mod json;
pub(crate) mod marks;
mod report;
pub(crate) mod text;

pub(crate) use report::{Report, TheoremReport, VerdictScale};
