//! Relations as keys, each with the set of its values in one more column.
//!
//! | file | holds |
//! | --- | --- |
//! | [`bits`] | sorted runs of sparse 64-bit words, and the loops over them |
//! | [`set`] | a set of values, in such words |
//! | [`packing`] | the columns of a key, in as few words as hold them |
//! | [`keys`] | distinct keys, numbered as they arrive |
//! | [`pages`] | entries by value, for values that lie in clusters |
//! | [`table`] | keys with sets |
//! | [`index`] | a table's keys by some of their columns |
//! | [`delta`] | the rows that the last round added |
//! | [`stamps`] | the round in which each row came, for proofs |
//! | [`seen`] | the values that a loop has met |
//! | [`sample`] | some random rows of a table |
//! | [`statistics`] | what the planner knows of a table |
//! | [`projection`] | a copy of a table with other columns |
//! | [`relation`] | a table, and the projections and indexes that rules share |
//! | [`catalog`] | the relations that one stratum sees |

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
mod sample;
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
