//! The relations that one stratum derives and reads.

use std::sync::Arc;

use hashbrown::HashMap;

use super::relation::StoredRelation;
use crate::datalog::ir::RelationId;

#[derive(Debug, Default)]
pub(crate) struct Catalog {
    /// Those that the stratum derives, in its order.
    pub own: Vec<StoredRelation>,
    pub lower: Vec<Arc<StoredRelation>>,
    /// Into `lower`, and then on into `own`.
    positions: HashMap<RelationId, usize>,
}

impl Catalog {
    /// Starts with the complete relations.
    pub fn new(lower: impl Iterator<Item = (RelationId, Arc<StoredRelation>)>) -> Self {
        let (ids, lower): (Vec<_>, _) = lower.unzip();
        Self { own: Vec::new(), lower, positions: ids.into_iter().zip(0..).collect() }
    }

    /// One with the same relations, but for those that `replacement` gives. It must give all own ones.
    pub fn copy_with(
        &self,
        replacement: impl Fn(RelationId, &StoredRelation) -> Option<StoredRelation>,
    ) -> Self {
        let mut ids = Vec::from_iter(self.positions.iter().map(|(&id, &position)| (position, id)));
        ids.sort_unstable();
        let mut replaced = ids.into_iter().map(|(_, id)| replacement(id, self.get(id)));
        let lower = self.lower.iter().zip(&mut replaced);
        let lower = lower.map(|(old, new)| new.map_or_else(|| Arc::clone(old), Arc::new)).collect();
        Self { lower, own: replaced.flatten().collect(), positions: self.positions.clone() }
    }

    pub fn add_own(&mut self, id: RelationId, relation: StoredRelation) {
        self.positions.insert(id, self.lower.len() + self.own.len());
        self.own.push(relation);
    }

    #[inline]
    pub fn get(&self, id: RelationId) -> &StoredRelation {
        let position = self.positions[&id];
        self.lower.get(position).map_or_else(|| &self.own[position - self.lower.len()], Arc::as_ref)
    }

    /// Where the relation is in `own`, if it is.
    pub fn own_position(&self, id: RelationId) -> Option<usize> {
        self.positions.get(&id)?.checked_sub(self.lower.len())
    }

    pub fn lower(&self) -> impl Iterator<Item = &StoredRelation> {
        self.lower.iter().map(Arc::as_ref)
    }
}
