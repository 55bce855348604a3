//! Type checking of a [`RuleDraft`](super::resolve::RuleDraft). A *kind* says how a value is
//! stored, and must fit. A declared *type* only guards against slips, so some misfits get only a
//! warning.

mod choices;
mod inference;
mod subtypes;
mod unification;

pub(super) use inference::infer_kinds;
pub(super) use subtypes::{check_columns, check_subtypes};
