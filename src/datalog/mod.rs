//! The Datalog engine. It knows nothing of programs, their facts, or terminals.
//!
//! [`lang`] reads rule text into the [`ir`], which [`passes`] rewrites. [`eval`] or `differential`
//! then runs it, [`provenance`] explains its rows, and [`api`] is how the rest of lvlog uses all
//! this.

pub(crate) mod api;
#[cfg(feature = "differential")]
pub(crate) mod differential;
mod eval;
pub(crate) mod ir;
pub(crate) mod lang;
pub(crate) mod limits;
pub(crate) mod passes;
mod provenance;
pub(crate) mod store;
#[cfg(test)]
#[path = "../../tests/datalog/optimisations.rs"]
mod tests;
pub(crate) mod value;
