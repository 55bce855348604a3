//! Name resolution. One head and one alternative of a clause become a [`RuleDraft`], which has ids
//! in place of names, and a literal of its own for each aggregate.

mod draft;
mod resolver;
mod scoping;

pub(super) use draft::{DraftAggregate, DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft};
pub(super) use resolver::Resolver;
