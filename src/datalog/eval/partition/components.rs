//! Finds, with union-find, the connected components of the graph in which each row joins the values
//! of its partition keys. Small components are packed together into parts.

use hashbrown::HashMap;

use super::keys::{ColumnId, PartitionedRelation};
use crate::{
    base::{
        csr::Csr,
        names::{Id, id_type},
        union_find::{PartId, UnionFind},
    },
    datalog::{
        ir::Value,
        store::{Catalog, EntryId, KeyMap, SetTable},
    },
};

id_type! {
    /// A value of one domain.
    KeyValue
}

pub(super) struct Partition {
    /// By part, the words of its sets.
    pub weights: Vec<usize>,
    /// For each relation that is divided.
    pub entries: Vec<Csr<PartId, EntryId>>,
}

/// The values of one domain.
struct DomainValues {
    keys: KeyMap,
    /// By entry.
    ids: Vec<KeyValue>,
}

#[derive(Default)]
struct Connections {
    positions: HashMap<ColumnId, usize>,
    domains: Vec<DomainValues>,
    sets: UnionFind<KeyValue>,
    /// By value: the size, in words, of the sets whose keys start with it.
    weights: Vec<usize>,
}

/// How many values [`divide`] would read.
pub(super) fn reading_cost(relations: &[PartitionedRelation], catalog: &Catalog) -> usize {
    let cost = |relation: &PartitionedRelation| {
        let table = catalog.get(relation.id).table();
        match relation.columns[..] {
            [_] if !relation.is_divided => 0,
            [_, .., (last, _)] if last == table.keys().width() => table.rows(),
            _ => table.keys().len(),
        }
    };
    relations.iter().map(cost).fold(0, usize::saturating_add)
}

/// A part has at least `least_weight` words. `None` if one part would have over three
/// quarters of them, since little would be gained.
pub(super) fn divide(
    relations: &[PartitionedRelation],
    catalog: &Catalog,
    least_weight: usize,
) -> Option<Partition> {
    let mut connections = Connections::default();
    let mut anchors = Vec::new();
    for relation in relations.iter().filter(|r| r.is_divided || r.columns.len() > 1) {
        let own = connections.add(relation, catalog.get(relation.id).table());
        anchors.extend(relation.is_divided.then_some(own));
    }
    let Connections { sets, weights, .. } = connections;
    let (parts, sizes) = sets.into_parts(|value| weights[value.index()], least_weight);
    if sizes.iter().max()? * 4 > sizes.iter().sum::<usize>() * 3 {
        return None;
    }
    let by_part = |anchors: &Vec<KeyValue>| {
        let parts = anchors.iter().map(|anchor| parts[anchor.index()]);
        Csr::new(sizes.len(), parts.zip(EntryId::below(anchors.len())))
    };
    let entries = anchors.iter().map(by_part).collect();
    Some(Partition { weights: sizes, entries })
}

impl Connections {
    /// Connects the values of each row, and gives for each key the first of them. With two key
    /// columns, or where the relation is divided, that one is in the key.
    fn add(&mut self, relation: &PartitionedRelation, table: &SetTable) -> Vec<KeyValue> {
        let columns = relation.columns.iter().map(|&(at, domain)| (at, self.position(domain)));
        let columns = Vec::from_iter(columns);
        let mut anchors = Vec::with_capacity(table.keys().len());
        for (key, set) in table.iter() {
            let anchor = self.id(columns[0].1, key.get(columns[0].0));
            for &(position, domain) in &columns[1..] {
                if position < key.width() {
                    self.connect(anchor, domain, key.get(position));
                } else {
                    for value in set.values() {
                        self.connect(anchor, domain, value);
                    }
                }
            }
            self.weights[anchor.index()] += if relation.is_divided { set.words() } else { 0 };
            anchors.push(anchor);
        }
        anchors
    }

    fn position(&mut self, domain: ColumnId) -> usize {
        *self.positions.entry(domain).or_insert_with(|| {
            self.domains.push(DomainValues { keys: KeyMap::new(1), ids: Vec::new() });
            self.domains.len() - 1
        })
    }

    #[inline]
    fn id(&mut self, domain: usize, value: Value) -> KeyValue {
        let DomainValues { keys, ids } = &mut self.domains[domain];
        let (entry, is_new) = keys.insert([value].into_iter());
        if is_new {
            ids.push(KeyValue::new(self.sets.len()));
            self.sets.push();
            self.weights.push(0);
        }
        ids[entry.index()]
    }

    #[inline]
    fn connect(&mut self, anchor: KeyValue, domain: usize, value: Value) {
        let other = self.id(domain, value);
        self.sets.unite([anchor, other]);
    }
}
