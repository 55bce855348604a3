//! Typed ids for names. Names are numbered in natural order, so rows sorted by id are rows
//! sorted for output.

mod id;
mod interner;
mod natural;

pub(crate) use id::{Expression, Id, Label, Symbol, Variable, id_type};
pub(crate) use interner::NameCache;
pub(crate) use interner::{Interner, Names, Renumbering};
pub(crate) use natural::{natural_cmp, natural_order};
