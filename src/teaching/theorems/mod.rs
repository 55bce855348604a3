//! Tests the correctness proof of liveness on a table, written N for its entry sets and X for its
//! exit sets. The runs are seeded and bounded: a failure refutes the table, while success proves
//! nothing.

mod claims;
mod counterexample;
mod driver;
mod equivalence;
mod graph;
mod lockstep;
mod replay;
mod sampler;
#[cfg(test)]
mod tests;

pub(crate) use claims::{Claim, Count, RunTotals};
pub(crate) use counterexample::{Counterexample, Refutation};
pub(crate) use driver::TestOptions;
pub(crate) use driver::{TestResults, TheoremTest};
pub(crate) use equivalence::first_difference;
pub(crate) use lockstep::Divergence;
pub(crate) use replay::{Mismatch, Replay};
