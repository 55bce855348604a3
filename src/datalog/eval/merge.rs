//! Adds a round's rows to a relation by its merge policy: a union, the union-find of an `eqrel`, a
//! choice, the join of a lattice, or the numbering of `autoinc`.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use crate::{
    base::{names::Id, union_find::UnionFind},
    datalog::{
        ir::{Lattice, MergePolicy, Predicate, Value},
        store::{Bits, EntryId, KeyMap, SetTable, StoredRelation, ValueSet},
        value::{Batch, Fault, Operations},
    },
};

pub(super) struct Merger<'a> {
    predicate: &'a Predicate,
    operations: &'a Operations,
    state: MergeState<'a>,
    fresh: Vec<Bits>,
}

enum MergeState<'a> {
    Union,
    Equivalence(EquivalenceClasses),
    /// For each domain, its columns and the values that rows have taken.
    Choice(Vec<(&'a [usize], KeyMap)>),
    /// For each combination of the other columns, the row that has it.
    Lattices {
        lattices: &'a [Lattice],
        columns: Vec<usize>,
        keys: KeyMap,
        rows: Vec<Value>,
    },
    /// The next number, which all such relations share.
    Numbering(&'a AtomicI64),
}

impl<'a> Merger<'a> {
    pub fn new(
        predicate: &'a Predicate,
        operations: &'a Operations,
        counter: &'a AtomicI64,
    ) -> Self {
        let state = match &predicate.merge {
            MergePolicy::Union => MergeState::Union,
            MergePolicy::Equivalence => MergeState::Equivalence(EquivalenceClasses::default()),
            MergePolicy::Choice(domains) => {
                MergeState::Choice(domains.iter().map(|d| (&d[..], KeyMap::new(d.len()))).collect())
            }
            MergePolicy::Lattices(lattices) => {
                let is_key = |&column: &usize| lattices.iter().all(|l| l.column != column);
                let columns = Vec::from_iter((0..predicate.columns.len()).filter(is_key));
                MergeState::Lattices {
                    lattices,
                    keys: KeyMap::new(columns.len()),
                    columns,
                    rows: Vec::new(),
                }
            }
            MergePolicy::Numbering => MergeState::Numbering(counter),
        };
        Self { predicate, operations, state, fresh: Vec::new() }
    }

    /// How many rows count against the limit. An equivalence counts its members.
    pub fn counted_rows(&self, relation: &StoredRelation) -> usize {
        match &self.state {
            MergeState::Equivalence(classes) => classes.members(),
            _ => relation.table().rows(),
        }
    }

    /// Adds the rows from outside. As in Soufflé, no choice is made among them.
    pub fn load(&mut self, relation: &mut StoredRelation, rows: &Batch) -> Result<(), Fault> {
        if let MergeState::Choice(domains) = &mut self.state {
            rows.rows().for_each(|row| claim(domains, row));
        } else if !matches!(self.state, MergeState::Union) {
            return rows.rows().try_for_each(|row| self.add_row(relation, row));
        }
        relation.load(rows.rows());
        Ok(())
    }

    /// Adds what one rule has derived, and leaves the tables empty.
    pub fn add_tables<'t>(
        &mut self,
        relation: &mut StoredRelation,
        tables: impl Iterator<Item = &'t mut SetTable>,
    ) -> Result<(), Fault> {
        let mut rows = Batch::new(relation.columns().len());
        for table in tables {
            match &mut self.state {
                MergeState::Union => relation.absorb(table, &mut self.fresh),
                MergeState::Equivalence(classes) => table.drain(|key, set| {
                    set.values().for_each(|value| classes.unite(relation, [key.get(0), value]));
                }),
                state => table.drain_rows(relation.columns(), |row| {
                    if !matches!(state, MergeState::Choice(domains) if is_claimed(domains, row)) {
                        rows.push(row.iter().copied());
                    }
                }),
            }
        }
        if rows.is_empty() {
            return Ok(());
        }
        // Their order decides, so it must depend on the input alone.
        let mut sorted = Vec::from_iter(rows.rows());
        sorted.sort_unstable_by(|one, other| {
            let pairs = one.iter().zip(*other).zip(&self.predicate.columns);
            let mut unequal = pairs.filter(|((a, b), _)| a != b);
            unequal.next().map_or(std::cmp::Ordering::Equal, |((&a, &b), column)| {
                let (values, kind) = (&self.operations.values, column.kind);
                let by_ord = values.ord(a, kind).cmp(&values.ord(b, kind));
                by_ord.then_with(|| values.compare(a, b, kind))
            })
        });
        sorted.dedup();
        sorted.into_iter().try_for_each(|row| self.add_row(relation, row))
    }

    pub fn add_row(&mut self, relation: &mut StoredRelation, row: &[Value]) -> Result<(), Fault> {
        match &mut self.state {
            MergeState::Union => relation.insert_row(row, &mut self.fresh),
            MergeState::Equivalence(classes) => classes.unite(relation, [row[0], row[1]]),
            MergeState::Choice(domains) if is_claimed(domains, row) => {}
            MergeState::Choice(domains) => {
                claim(domains, row);
                relation.insert_row(row, &mut self.fresh);
            }
            MergeState::Lattices { lattices, columns, keys, rows } => {
                let (entry, is_new) = keys.insert(columns.iter().map(|&column| row[column]));
                rows.extend(row.iter().filter(|_| is_new));
                let old = &mut rows[entry.index() * row.len()..][..row.len()];
                let mut new = old.to_vec();
                for &Lattice { column, ref join } in lattices.iter().filter(|_| !is_new) {
                    new[column] =
                        self.operations.value(join, &[old[column], row[column]], &mut None)?;
                }
                if new != old {
                    relation.remove_row(old);
                    old.copy_from_slice(&new);
                }
                relation.insert_row(&new, &mut self.fresh);
            }
            MergeState::Numbering(counter) => {
                let number = Value(counter.fetch_add(1, Relaxed));
                relation.insert_row(&[&row[..row.len() - 1], &[number]].concat(), &mut self.fresh);
            }
        }
        Ok(())
    }

    /// Makes the round's rows visible to every plan.
    pub fn finish_round(&mut self, relation: &mut StoredRelation) {
        if let MergeState::Equivalence(classes) = &mut self.state {
            classes.publish(relation);
        }
        relation.finish_round();
    }
}

fn is_claimed(domains: &[(&[usize], KeyMap)], row: &[Value]) -> bool {
    domains.iter().any(|(columns, keys)| keys.find(columns.iter().map(|&c| row[c])).is_some())
}

fn claim(domains: &mut [(&[usize], KeyMap)], row: &[Value]) {
    for (columns, keys) in domains {
        keys.insert(columns.iter().map(|&column| row[column]));
    }
}

/// The classes of an `eqrel`, as union-find over the table's entries. In that table each member is
/// a key, and the members of a class share one set.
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
