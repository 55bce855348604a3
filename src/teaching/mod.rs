//! Checks, marks and explains answers, by code that shares nothing with the solvers.

#[cfg(feature = "cli")]
pub(crate) mod answer;
pub(crate) mod check;
#[cfg(feature = "cli")]
pub(crate) mod explain;
#[cfg(feature = "cli")]
pub(crate) mod fix;
#[cfg(feature = "cli")]
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod theorems;
#[cfg(feature = "cli")]
pub(crate) mod trace;
