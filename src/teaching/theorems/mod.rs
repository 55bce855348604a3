//! Tests the correctness proof of liveness on a table, written N for its entry sets and X for its
//! exit sets. The runs are seeded and bounded: a failure refutes the table, while success proves
//! nothing.

mod claims;
mod counterexample;
mod equivalence;
mod lockstep;
mod replay;
mod sampler;
mod shape;
#[cfg(test)]
mod tests;
mod trace_file;
mod trial;

pub(crate) use claims::{Claim, RunTotals};
pub(crate) use counterexample::{Counterexample, Refutation};
pub(crate) use equivalence::first_difference;
pub(crate) use lockstep::Parting;
pub(crate) use replay::{Objection, Replay};
pub(crate) use trial::Effort;
pub(crate) use trial::{Evidence, Trial};
