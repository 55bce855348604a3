//! One head and one alternative of a clause to a [`RuleDraft`], in which names have become ids.
//!
//! | file | does |
//! | --- | --- |
//! | [`draft`] | the result |
//! | [`resolver`] | looks up relations, types, branches, functors and variables |
//! | [`scoping`] | decides which variables an aggregate shares with the body around it |
//! | [`counting`] | decides what a `count` or `sum` ranges over |

mod draft;
mod resolver;
mod scoping;

pub(super) use draft::{DraftAggregate, DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft};
pub(super) use resolver::Resolver;
