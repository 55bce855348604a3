//! The Datalog engine. It knows nothing of programs, their facts, or terminals.
//!
//! | module | job |
//! | --- | --- |
//! | [`lang`] | parses and checks rule text in Soufflé's dialect, and lowers it to the `ir` |
//! | [`ir`] | typed, stratified rules, and the questions that the other parts ask about them |
//! | [`passes`] | rewrites from `ir` to `ir` that give the same rows with less work |
//! | [`value`] | symbols and records, and what the built-in operators compute |
//! | [`store`] | relations as keys with bitsets, and their indexes |
//! | [`limits`] | the limits on rows, memory and steps |
//! | [`eval`] | the default engine: join planning and semi-naive evaluation |
//! | `differential` | the incremental and distributed engine |
//! | [`provenance`] | why a row holds, or does not |
//! | [`api`] | the library's types, and rows from and to files |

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
