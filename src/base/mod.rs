//! What every other part uses. Nothing here knows programs or rules.

pub(crate) mod csr;
pub(crate) mod diagnostic;
pub(crate) mod io;
pub(crate) mod latex;
pub(crate) mod names;
#[cfg(feature = "cli")]
pub(crate) mod render;
pub(crate) mod scc;
pub(crate) mod stack;
pub(crate) mod union_find;
