//! A relation: its table, and the projections and indexes of it that rules have asked for.

use std::sync::{
    Arc, Mutex, OnceLock, PoisonError,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use rayon::iter::{IntoParallelRefMutIterator, ParallelIterator};

use super::{
    bits::{Bits, count_values},
    delta::Delta,
    index::KeyIndex,
    keys::EntryId,
    packing::PackedKey,
    projection::Projection,
    set::ValueSet,
    statistics::Statistics,
    table::SetTable,
};
use crate::{base::names::Id, datalog::ir::Value};

/// Fewer new words are added to projections and indexes in less time than it takes to wake a
/// thread.
const PARALLEL_UPKEEP: usize = 4096;

/// Rows may share keys, so room is reserved for at most this many.
const MOST_RESERVED_KEYS: usize = 1 << 16;

/// What limits the ways in which a plan may read a relation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Properties {
    /// It is still being derived, by a recursion.
    pub grows: bool,
    /// It may lose rows, and so cannot have a projection that leaves out a column.
    pub shrinks: bool,
    /// It has two columns and equals its mirror image, so it needs no projection.
    pub is_symmetric: bool,
}

/// Names a relation's table or one of its projections, and perhaps an index of that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct AccessPath {
    projection: Option<usize>,
    index: Option<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct StoredRelation {
    /// Those of the keys, in order, then that of the sets. With no columns, the one row is the value 0.
    columns: Vec<usize>,
    pub properties: Properties,
    table: SetTable,
    delta: Delta,
    /// These two only grow while the relation is shared, so that reading them takes no lock.
    projections: boxcar::Vec<Option<Projection>>,
    indexes: boxcar::Vec<Option<(Option<usize>, KeyIndex)>>,
    building: Mutex<()>,
    statistics: Mutex<Option<Arc<Statistics>>>,
    /// Once they have been asked for, each round keeps them up to date.
    ranges: OnceLock<Vec<[Value; 2]>>,
    /// How much of its memory the run has been told of.
    pub counted_bytes: AtomicUsize,
}

impl StoredRelation {
    pub fn new(width: usize, set_column: usize, properties: Properties) -> Self {
        let mut columns: Vec<usize> = (0..width).filter(|&column| column != set_column).collect();
        let table = SetTable::new(columns.len());
        columns.extend((width > 0).then_some(set_column));
        Self { columns, properties, table, ..Self::default() }
    }

    /// A relation with the rows of these entries. Those that are new here are new there.
    pub fn with_entries(&self, entries: &[EntryId]) -> Self {
        let set_column = self.columns.last().copied().unwrap_or(0);
        let mut part = Self::new(self.columns.len(), set_column, Properties::default());
        if self.properties.grows {
            part.begin_recursion();
        }
        part.table.reserve(entries.len());
        for &entry in entries {
            let (own, set) =
                (part.table.entry(self.table.keys().key(entry).values()), self.table.set(entry));
            part.table.replace(own, set.clone(), set.len());
            if let Some(new) = self.delta.get(entry) {
                part.delta.add(own, new.clone(), new.len());
            }
        }
        part
    }

    /// Makes it look to a planner like a relation of a usual size.
    pub fn assume_rows(&mut self) {
        self.statistics = Some(Arc::new(Statistics::assumed(self.columns.len()))).into();
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    #[inline]
    pub fn table(&self) -> &SetTable {
        &self.table
    }

    /// For a recursion that fills the sets itself, before there is any projection or index.
    pub fn table_mut(&mut self) -> &mut SetTable {
        &mut self.table
    }

    pub fn into_table(self) -> SetTable {
        self.table
    }

    #[inline]
    pub fn delta(&self) -> &Delta {
        &self.delta
    }

    /// They are taken again once the relation has doubled.
    pub fn statistics(&self) -> Arc<Statistics> {
        let mut known = self.statistics.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|old| old.rows * 2.0 < self.table.rows() as f64);
        Arc::clone(
            known.get_or_insert_with(|| Arc::new(Statistics::of(&self.table, &self.columns))),
        )
    }

    /// For each column, a least and a greatest `number` between which its bits and 0 lie.
    pub fn ranges(&self) -> &[[Value; 2]] {
        self.ranges.get_or_init(|| {
            let mut ranges = vec![Default::default(); self.columns.len()];
            self.table.iter().for_each(|(key, set)| widen(&mut ranges, &self.columns, key, set));
            ranges
        })
    }

    fn live_projections(&self) -> impl Iterator<Item = (usize, &Projection)> {
        self.projections.iter().filter_map(|(at, projection)| Some((at, projection.as_ref()?)))
    }

    /// The columns of the table, and of each projection.
    pub fn layouts(&self) -> Vec<Vec<usize>> {
        let projections = self.live_projections().map(|(_, p)| p.columns.clone());
        [self.columns.clone()].into_iter().chain(projections).collect()
    }

    /// The way to the table with these columns, if there is one.
    pub fn find_table(&self, columns: impl Iterator<Item = usize> + Clone) -> Option<AccessPath> {
        let is_it = |own: &[usize]| own.iter().copied().eq(columns.clone());
        if is_it(&self.columns) {
            return Some(AccessPath::default());
        }
        let (at, _) = self.live_projections().find(|(_, projection)| is_it(&projection.columns))?;
        Some(AccessPath { projection: Some(at), index: None })
    }

    /// The way to a table's index on these positions of its keys, if there is one.
    pub fn find_index(
        &self,
        table: AccessPath,
        positions: impl Iterator<Item = usize> + Clone,
    ) -> Option<AccessPath> {
        let (at, _) = self.indexes.iter().find(|(_, index)| {
            index.as_ref().is_some_and(|(of, index)| {
                *of == table.projection && index.positions.iter().copied().eq(positions.clone())
            })
        })?;
        Some(AccessPath { index: Some(at), ..table })
    }

    /// Builds what is missing of the table with these columns, and of its index.
    pub fn path(&self, columns: &[usize], positions: Option<&[usize]>) -> AccessPath {
        let _alone = self.building.lock().unwrap_or_else(PoisonError::into_inner);
        let table = self.find_table(columns.iter().copied()).unwrap_or_else(|| {
            let mut projection = Projection::new(columns, &self.columns);
            let sets =
                EntryId::below(self.table.keys().len()).map(|entry| (entry, self.table.set(entry)));
            projection.add(self.table.keys(), sets, self.table.rows());
            AccessPath { projection: Some(self.projections.push(Some(projection))), index: None }
        });
        let Some(positions) = positions else { return table };
        self.find_index(table, positions.iter().copied()).unwrap_or_else(|| {
            let index = KeyIndex::new(positions.to_vec(), self.follow(table).0.keys());
            AccessPath { index: Some(self.indexes.push(Some((table.projection, index)))), ..table }
        })
    }

    #[inline]
    pub fn follow(&self, path: AccessPath) -> (&SetTable, Option<&KeyIndex>) {
        let projection = path.projection.map(|at| {
            &self.projections[at].as_ref().expect("a projection that a plan uses is kept").table
        });
        let index = path.index.and_then(|at| self.indexes[at].as_ref());
        (projection.unwrap_or(&self.table), index.map(|(_, index)| index))
    }

    /// Frees the projections and indexes that are on none of these paths.
    pub fn keep_only(&mut self, paths: &[AccessPath]) {
        for at in 0..self.projections.count() {
            if paths.iter().all(|path| path.projection != Some(at)) {
                self.projections.get_mut(at).map(Option::take);
            }
        }
        for at in 0..self.indexes.count() {
            if paths.iter().all(|path| path.index != Some(at)) {
                self.indexes.get_mut(at).map(Option::take);
            }
        }
    }

    fn has_paths(&self) -> bool {
        !self.projections.is_empty() || !self.indexes.is_empty()
    }

    /// By how much its memory has changed since the last call.
    pub fn recount_bytes(&self) -> isize {
        let mut bytes = self.table.bytes() + self.delta.bytes();
        if self.has_paths() {
            let indexes = self.indexes.iter().filter_map(|(_, index)| index.as_ref());
            bytes += indexes.map(|(_, index)| index.bytes()).sum::<usize>();
            bytes += self.live_projections().map(|(_, p)| p.table.bytes()).sum::<usize>();
        }
        bytes.wrapping_sub(self.counted_bytes.swap(bytes, Relaxed)).cast_signed()
    }

    /// Takes all its rows as new.
    pub fn begin_recursion(&mut self) {
        self.properties.grows = true;
        self.delta = Delta::new(self.table.keys().width());
        for (entry, (_, set)) in EntryId::below(self.table.keys().len()).zip(self.table.iter()) {
            if !set.is_empty() {
                self.delta.add(entry, set.clone(), set.len());
            }
        }
    }

    /// Forgets which rows are new.
    pub fn start_round(&mut self) {
        self.delta.clear();
    }

    /// Ends its recursion.
    pub fn complete(&mut self) {
        self.delta = Delta::default();
        self.properties = Properties { grows: false, shrinks: false, ..self.properties };
        self.statistics = Mutex::default();
    }

    /// Adds the rows of a table with the same columns, and leaves that empty.
    pub fn absorb(&mut self, rows: &mut SetTable, fresh: &mut Vec<Bits>) {
        if !self.properties.grows && self.table.keys().len() < rows.keys().len() {
            std::mem::swap(&mut self.table, rows);
        }
        rows.drain(|key, set| {
            let entry = self.table.entry(key.values());
            if self.table.set(entry).is_empty() {
                let rows = set.len();
                let new = self.properties.grows.then(|| set.clone());
                return self.replace(entry, set, new, rows);
            }
            let (before, mut whole) = (self.table.rows(), set.layout().is_ok());
            for run in set.runs() {
                self.table.insert(entry, run, fresh);
                whole &= fresh == run;
                if self.properties.grows && !whole && !fresh.is_empty() {
                    self.delta.add(entry, ValueSet::of(fresh), count_values(fresh));
                }
            }
            if self.properties.grows && whole {
                self.delta.add(entry, set, self.table.rows() - before);
            }
        });
    }

    /// Gives an entry a set with `more` values than its old one. `new` has at least those.
    #[inline]
    pub fn replace(&mut self, entry: EntryId, set: ValueSet, new: Option<ValueSet>, more: usize) {
        self.table.replace(entry, set, more);
        if let Some(new) = new {
            self.delta.add(entry, new, more);
        }
    }

    /// Adds rows, given by the relation's columns, before any recursion.
    pub fn load<'a>(&mut self, rows: impl ExactSizeIterator<Item = &'a [Value]>) {
        let mut fresh = Vec::new();
        self.table.reserve(rows.len().min(MOST_RESERVED_KEYS));
        // Rows tend to come sorted, and then a key's set is made at once.
        let (mut open, mut above, mut run) = (EntryId::default(), None, Vec::<Bits>::new());
        let key_columns = &self.columns[..self.table.keys().width()];
        for row in rows {
            let (key, value) = split_row(&self.columns, row);
            let has_same_key = above
                .replace(row)
                .is_some_and(|above| key_columns.iter().all(|&c| above[c] == row[c]));
            let (entry, word) =
                (if has_same_key { open } else { self.table.entry(key) }, Bits::of(value));
            match run.last_mut() {
                Some(last) if entry == open && last.index == word.index => last.mask |= word.mask,
                Some(last) if entry != open || last.index > word.index => {
                    self.table.gather(open, &run, &mut fresh);
                    run.clear();
                    run.push(word);
                }
                _ => run.push(word),
            }
            open = entry;
        }
        if !run.is_empty() {
            self.table.gather(open, &run, &mut fresh);
        }
        self.table.flush(&mut fresh);
    }

    /// Adds one row, given by the relation's columns.
    #[inline]
    pub fn insert_row(&mut self, row: &[Value], fresh: &mut Vec<Bits>) {
        let (key, value) = split_row(&self.columns, row);
        let entry = self.table.entry(key);
        self.table.insert(entry, &[Bits::of(value)], fresh);
        if self.properties.grows && !fresh.is_empty() {
            self.delta.add(entry, ValueSet::of(fresh), 1);
        }
    }

    /// The entry of a row's key, if it has one, and the row's value in the set column.
    pub fn locate(&self, row: &[Value]) -> Option<(EntryId, Value)> {
        let (key, value) = split_row(&self.columns, row);
        Some((self.table.keys().find(key)?, value))
    }

    pub fn remove_row(&mut self, row: &[Value]) {
        let remove = |columns: &[usize], table: &mut SetTable| {
            let (key, value) = split_row(columns, row);
            let entry = table.keys().find(key)?;
            table.remove(entry, &[Bits::of(value)]);
            Some((entry, value))
        };
        if let Some((entry, value)) = remove(&self.columns, &mut self.table) {
            self.delta.remove(entry, &[Bits::of(value)]);
        }
        for at in 0..self.projections.count() {
            if let Some(Some(projection)) = self.projections.get_mut(at) {
                remove(&projection.columns, &mut projection.table);
            }
        }
    }

    /// Brings the projections and indexes up to date with the delta.
    pub fn finish_round(&mut self) {
        if let Some(ranges) = self.ranges.get_mut() {
            for (entry, set) in self.delta.sets() {
                widen(ranges, &self.columns, self.table.keys().key(*entry), set);
            }
        }
        if self.delta.sets().is_empty() || !self.has_paths() {
            return;
        }
        let (table, delta) = (&self.table, &self.delta);
        let new = || delta.sets().iter().map(|(entry, set)| (*entry, set));
        let is_large = delta.words() >= PARALLEL_UPKEEP;
        update_each(&mut self.projections, is_large, |projection| {
            projection.add(table.keys(), new(), delta.rows())
        });
        let projections = &self.projections;
        update_each(&mut self.indexes, is_large, |(of, index)| {
            let projection = of.and_then(|at| projections[at].as_ref());
            index.catch_up(projection.map_or(table, |projection| &projection.table).keys());
        });
    }
}

fn widen(ranges: &mut [[Value; 2]], columns: &[usize], key: PackedKey, set: &ValueSet) {
    let (first, last) = (set.runs().flatten().next(), set.runs().flatten().next_back());
    let ends = first.zip(last).map(|(first, last)| [first.first(), last.last()]);
    for (&column, [low, high]) in columns.iter().zip(key.values().map(|it| [it; 2]).chain(ends)) {
        ranges[column] = [ranges[column][0].min(low), ranges[column][1].max(high)];
    }
}

fn update_each<T: Send>(
    all: &mut boxcar::Vec<Option<T>>,
    in_parallel: bool,
    update: impl Fn(&mut T) + Sync,
) {
    let positions = 0..all.count();
    if !in_parallel {
        return positions.for_each(|at| all.get_mut(at).into_iter().flatten().for_each(&update));
    }
    let mut taken = Vec::from_iter(positions.filter_map(|at| Some((at, all.get_mut(at)?.take()?))));
    taken.par_iter_mut().for_each(|(_, item)| update(item));
    for (at, item) in taken {
        all.get_mut(at).map(|slot| slot.insert(item));
    }
}

/// A row's key, and its value in the set column.
#[inline]
fn split_row(columns: &[usize], row: &[Value]) -> (impl Iterator<Item = Value> + Clone, Value) {
    let (value, key) = columns.split_last().map_or((Value(0), columns), |(&c, key)| (row[c], key));
    (key.iter().map(|&column| row[column]), value)
}
