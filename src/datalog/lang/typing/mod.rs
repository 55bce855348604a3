//! The types of a [`RuleDraft`](super::resolve::RuleDraft). A *kind* says how a value is stored, and must
//! fit. A declared *type* only guards against slips, so some misfits get no more than a warning.
//!
//! | file | does |
//! | --- | --- |
//! | [`unification`] | keeps track of which nodes must agree |
//! | [`choices`] | the kinds that a node may still have, and those that an operator takes |
//! | [`inference`] | narrows those choices, and says where none is left |
//! | [`records`] | finds the type of every record |
//! | [`kinds`] | finds the kind of every node |
//! | [`subtypes`] | checks the declared types |

mod choices;
mod inference;
mod subtypes;
mod unification;

pub(super) use inference::infer_kinds;
pub(super) use subtypes::{check_columns, check_subtypes};
