//! The classes of an `eqrel`. In its table each member is a key, and a class's members share one set.

use crate::{
    base::{names::Id, union_find::UnionFind},
    datalog::{
        ir::Value,
        store::{Bits, EntryId, StoredRelation, ValueSet},
    },
};

/// Union-find over the table's entries.
#[derive(Debug, Default)]
pub(super) struct EquivalenceClasses {
    sets: UnionFind<EntryId>,
    /// The roots, as the round began, of the classes that it has joined, and its new members.
    joined: Vec<EntryId>,
}

impl EquivalenceClasses {
    pub fn members(&self) -> usize {
        self.sets.len()
    }

    /// The table shows it only after [`Self::publish`].
    pub fn unite(&mut self, relation: &mut StoredRelation, pair: [Value; 2]) {
        let entries = pair.map(|value| {
            let entry = relation.table_mut().entry([value].into_iter());
            if entry.index() == self.sets.len() {
                self.sets.push();
                self.joined.push(entry);
            }
            entry
        });
        self.joined.extend(self.sets.unite(entries).into_iter().flatten());
    }

    pub fn publish(&mut self, relation: &mut StoredRelation) {
        let joined = std::mem::take(&mut self.joined);
        let mut parts = Vec::from_iter(joined.into_iter().map(|part| (self.sets.root(part), part)));
        parts.sort_unstable();
        parts.dedup();
        for class in parts.chunk_by(|a, b| a.0 == b.0) {
            let table = relation.table();
            let members_of = |&(_, part): &(EntryId, EntryId)| match table.set(part) {
                set if set.is_empty() => table.keys().key(part).values().collect(),
                set => set.values().collect(),
            };
            let mut groups = Vec::from_iter(class.iter().map(members_of));
            groups.sort_by_key(Vec::len);
            publish_class(relation, &groups);
        }
    }
}

/// `groups` are the classes that become one, the largest last.
fn publish_class(relation: &mut StoredRelation, groups: &[Vec<Value>]) {
    let set_of = |groups: &[Vec<Value>]| {
        let mut values = groups.concat();
        (ValueSet::shared(&Bits::run_of_any(&mut values)), values.len())
    };
    let ((whole, size), (others, _)) = (set_of(groups), set_of(&groups[..groups.len() - 1]));
    for (position, group) in groups.iter().enumerate() {
        for &member in group {
            let entry = relation.table_mut().entry([member].into_iter());
            let before = if relation.table().set(entry).is_empty() { 0 } else { group.len() };
            // The smaller classes share one delta, though it has some pairs that they had.
            let new = if position + 1 == groups.len() && before > 0 { &others } else { &whole };
            let new = relation.properties.grows.then(|| new.clone());
            relation.replace(entry, whole.clone(), new, size - before);
        }
    }
}
