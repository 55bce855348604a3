//! What a program declares, with every name resolved.
//!
//! | file | holds |
//! | --- | --- |
//! | [`types`] | the types, and which lies in which |
//! | [`definitions`] | follows each `.type` to what it is made of |
//! | [`functors`] | functors, and the lattices that are built on them |
//! | [`relations`] | relations, with their columns and merge policies |
//! | [`directives`] | `.input`, `.output`, `.printsize`, `.limitsize`, and the pragmas that name relations |

mod functors;
mod relations;
mod types;

pub(super) use functors::DeclaredLattice;
pub(super) use relations::Declarations;
pub(super) use relations::apply_directives;
pub(super) use types::{BranchId, TypeId, TypeSet};
