//! A recursion whose rules only pass sets from key to key, as a data flow analysis does. Its keys
//! form a graph that does not depend on the sets, so they are taken in that graph's order instead
//! of in rounds: most sets are then written once, and equal ones are shared.
//!
//! | file | holds |
//! | --- | --- |
//! | [`passing`] | which rules are of this kind |
//! | [`graph`] | the keys and the edges between them |
//! | [`contract`] | one node for the keys that copy each other |
//! | [`spread`] | the sets, along those edges |
//! | [`sweep`] | the order in which a cycle is taken |
//! | [`derive`](mod@derive) | all of these in turn |

mod contract;
mod derive;
mod graph;
mod passing;
mod spread;
mod sweep;

pub(super) use derive::{derive_in_order, plan_in_order};
