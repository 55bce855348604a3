//! The engine as its users see it. [`Rules`] are read once, a [`Run`] gathers rows and functors and
//! evaluates them, and [`Outputs`] holds the result. Files are read and written only here.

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
