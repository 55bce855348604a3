//! Why a row holds, or does not.
//!
//! | file | does |
//! | --- | --- |
//! | [`question`] | reads the row that is asked for |
//! | [`query`] | runs the rules, and has the engine examine the row |
//! | [`lookalike`] | finds the symbol that a mistyped one may stand for |
//! | [`printer`] | writes rows and literals with their values |
//! | [`failures`] | puts the attempts at an absent row into words |
//! | [`explanation`] | the answer, as the library's caller sees it |
//! | [`tree`] | the answer as text |

mod explanation;
mod printer;
mod query;
mod question;
mod tree;

pub use explanation::RuleFailure;
pub use explanation::{Explanation, ProofStep};
pub(crate) use query::WhyQuery;
