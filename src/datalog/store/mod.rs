//! Storage. A relation is a [`table`] from keys to bitsets: one column, the *set column*, is held
//! as a [`set`] of values, and the other columns are the key.
//!
//! A [`relation`] also has the projections and indexes that plans have asked for, which all rules
//! share, and a [`delta`] while it is being derived. Keys are only ever added, so an entry's number
//! stays valid. Projections and indexes are brought up to date at the end of each round.

mod bits;
mod catalog;
mod delta;
mod index;
mod keys;
mod model;
mod packing;
mod pages;
mod projection;
mod relation;
mod seen;
mod set;
mod stamps;
mod statistics;
mod table;

pub(crate) use bits::{Bits, count_values, values_of};
pub(super) use catalog::Catalog;
pub(super) use delta::Delta;
pub(super) use index::KeyIndex;
pub(super) use keys::{EntryId, KeyMap};
pub(crate) use model::{Model, Profile};
pub(crate) use model::{RelationProfile, RuleProfile, StoredRows};
pub(crate) use packing::PackedKey;
pub(super) use relation::{AccessPath, Properties, StoredRelation};
pub(super) use seen::SeenSets;
pub(super) use set::ValueSet;
pub(super) use stamps::IterationStamps;
pub(super) use statistics::Statistics;
pub(super) use table::SetTable;
