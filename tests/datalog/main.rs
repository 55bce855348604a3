//! The rule engine, through the library. `optimisations.rs` needs more than the library exports, so
//! it is compiled with the unit tests.

mod cases;
mod damaged;
mod harness;
#[cfg(feature = "differential")]
mod maintained;

mod proofs;
mod random;
