//! `--why` and [`Rules::why`](crate::Rules::why): reads the question, runs the rules for it, and
//! puts the answer of [`provenance`](crate::datalog::provenance) into words.

mod explanation;
mod printer;
mod query;
mod question;
mod tree;

pub use explanation::RuleFailure;
pub use explanation::{Explanation, ProofStep};
pub(crate) use query::WhyQuery;
