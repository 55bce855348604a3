//! Why a row holds, or does not.
//!
//! An ordinary run says whether it holds. If so, the rules run again, all in one recursion, so that
//! the round in which a row comes is the least height of its proofs. A search then goes backwards
//! from the row, and takes at each step a solution whose rows all came earlier.
//!
//! | file | holds |
//! | --- | --- |
//! | [`finding`] | the question, and the answer |
//! | [`cone`] | the relations that the row depends on, and which of them the first run must keep |
//! | [`examine`] | from the first run's model to the answer |
//! | [`twins`] | the rules of the second run |
//! | [`heights`] | what the second run has found |
//! | [`descent`] | the search backwards |
//! | [`chains`] | the pairs that link two members of an `eqrel`'s class |
//! | [`stages`] | a body, as the literals that the user wrote, in an order that binds variables |
//! | [`absence`] | how far each rule gets towards a row that is absent |
//! | [`lookup`] | small queries |

mod absence;
mod chains;
mod cone;
mod descent;
mod examine;
mod finding;
mod heights;
mod lookup;
mod stages;
mod twins;

pub(crate) use cone::Cone;
pub(crate) use examine::examine;
pub(crate) use finding::{Attempt, Discovery, Goal, Ground, ProofNode, Rival};
pub(crate) use stages::{definitions, evaluable};
