//! Joins the rule language and the engine.
//!
//! | file | does |
//! | --- | --- |
//! | [`rules`] | reads a program, and keeps it as written and as optimised |
//! | [`directive`] | what the parameters of `.input` and `.output` mean |
//! | [`run`] | gathers rows and functors, and calls the engine |
//! | [`input`] | rows from files |
//! | [`functor`], [`native`] | functors from closures, and from C libraries |
//! | [`output`] | the derived rows: sorted, as cells, and as files |
//! | [`proof`] | why a row holds, or does not |
//! | `maintained` | runs that follow changes, and those changes as text |
//! | [`cell`], [`encoder`] | values for the library's caller, and as text |

mod cell;
mod directive;
mod encoder;
mod input;
#[cfg(feature = "differential")]
mod maintained;
mod native;
mod output;
mod proof;
mod rules;
mod run;

pub use cell::{Cell, Fields};
pub(crate) use directive::Encoding;
pub(crate) use input::bad_cell;
#[cfg(feature = "differential")]
pub(crate) use maintained::{COMMIT, UpdateLine};
#[cfg(feature = "differential")]
pub use maintained::{Changes, Maintained};
pub(crate) use native::NativeLibraries;
pub use output::Outputs;
pub(crate) use output::{NumberOrder, Output, OutputWriter};
pub(crate) use proof::WhyQuery;
pub use proof::{Explanation, ProofStep, RuleFailure};
pub use rules::{RuleOptions, Rules};
pub(crate) use run::RunSettings;
pub use run::{Reply, Returned};
pub use run::{RowSink, Run};
