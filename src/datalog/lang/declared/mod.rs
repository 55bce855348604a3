//! The symbol tables: the types, functors, lattices and relations that a program declares.

mod functors;
mod relations;
mod types;

pub(super) use functors::DeclaredLattice;
pub(super) use relations::Declarations;
pub(super) use relations::apply_directives;
pub(super) use types::{BranchId, TypeId, TypeSet};
