//! What a run has derived, and what that took.

use std::time::Duration;

use super::{
    bits::{Bits, intersect},
    keys::EntryId,
    packing::PackedKey,
    relation::{Properties, StoredRelation},
    table::SetTable,
};
use crate::{
    base::{diagnostic::Diagnostic, names::Id},
    datalog::ir::{RelationId, RuleId, Value},
};

#[derive(Default)]
pub(crate) struct Model {
    /// By relation. Only outputs are kept.
    pub relations: Vec<Option<StoredRows>>,
    pub warnings: Vec<Diagnostic>,
    pub profile: Profile,
}

/// The rows of a relation, in no order: distinct keys, each with a set of values for one column.
#[derive(Debug)]
pub(crate) struct StoredRows {
    set_column: Option<usize>,
    table: SetTable,
}

impl StoredRows {
    /// The rows that `fill` hands over. Repeated ones count once.
    #[cfg(any(test, feature = "differential"))]
    pub fn gather<E>(
        width: usize,
        fill: impl FnOnce(&mut dyn FnMut(&[Value])) -> Result<(), E>,
    ) -> Result<Self, E> {
        use crate::datalog::value::Batch;

        /// Loading many rows at once is quicker, but all at once would take a second copy.
        const ROWS_PER_LOAD: usize = 1 << 18;

        let mut relation = StoredRelation::new(width, width.max(1) - 1, Properties::default());
        let mut waiting = Batch::new(width);
        fill(&mut |row| {
            waiting.push(row.iter().copied());
            if waiting.len() == ROWS_PER_LOAD {
                relation.load(std::mem::replace(&mut waiting, Batch::new(width)).rows());
            }
        })?;
        relation.load(waiting.rows());
        Ok(Self::from_relation(relation))
    }

    pub fn from_relation(relation: StoredRelation) -> Self {
        Self { set_column: relation.columns().last().copied(), table: relation.into_table() }
    }

    pub fn into_relation(self, width: usize, properties: Properties) -> StoredRelation {
        let mut relation = StoredRelation::new(width, self.set_column.unwrap_or(0), properties);
        *relation.table_mut() = self.table;
        relation
    }

    pub fn len(&self) -> usize {
        self.table.rows()
    }

    /// The column that the sets hold. A relation without columns has none, and at most one key.
    pub fn set_column(&self) -> Option<usize> {
        self.set_column
    }

    pub fn key_count(&self) -> usize {
        self.table.keys().len()
    }

    /// The other columns, in order.
    #[inline]
    pub fn key(&self, position: usize) -> PackedKey<'_> {
        self.table.keys().key(EntryId::new(position))
    }

    /// A key's set, ascending by bits. It may be empty.
    #[inline]
    pub fn set(&self, position: usize) -> impl Iterator<Item = &[Bits]> {
        self.table.set(EntryId::new(position)).runs()
    }

    /// Appends to `out` the values of a key's set that are in `run`.
    #[inline]
    pub fn set_within(&self, position: usize, run: &[Bits], out: &mut Vec<Bits>) {
        self.set(position).for_each(|own| intersect(own, run, out));
    }

    #[inline]
    pub fn set_len(&self, position: usize) -> usize {
        self.table.set(EntryId::new(position)).len()
    }
}

/// How rules are, or were, evaluated. Before a run its figures are 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    /// In the order of the strata.
    pub relations: Vec<RelationProfile>,
    pub rules: Vec<RuleProfile>,
    pub peak_bytes: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RelationProfile {
    pub relation: RelationId,
    pub stratum: usize,
    pub is_recursive: bool,
    /// Whether its keys were taken in the order of a graph, instead of in rounds.
    pub is_ordered: bool,
    pub rounds: usize,
    /// Into how many parts its rows were divided, or 0.
    pub parts: usize,
    /// For each way in which it is stored, the columns: keys, and then that of the sets.
    pub views: Vec<Vec<usize>>,
    pub rows: usize,
    pub keys: usize,
    pub bytes: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleProfile {
    pub rule: RuleId,
    pub runs: usize,
    /// The rows that it was the first to derive.
    pub rows: usize,
    pub time: Duration,
    /// The last order chosen for it, and for each of its recursive atoms: positions in its body,
    /// each with how that literal is used.
    pub orders: Vec<Vec<(usize, &'static str)>>,
}
