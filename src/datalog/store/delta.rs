//! The rows that the last round added to a table.

use std::sync::OnceLock;

use super::{
    bits::Bits,
    keys::{EntryId, KeyMap},
    set::ValueSet,
};
use crate::base::names::Id;

#[derive(Debug, Default)]
pub(crate) struct Delta {
    sets: Vec<(EntryId, ValueSet)>,
    /// For each entry of the table, 1 more than its position in `sets`, or 0.
    positions: Vec<u32>,
    rows: usize,
    words: usize,
    scratch: Vec<Bits>,
    /// By position in the keys, once a plan has asked.
    key_values: Box<[OnceLock<ValueSet>]>,
}

impl Delta {
    pub fn new(key_width: usize) -> Self {
        Self { key_values: (0..key_width).map(|_| OnceLock::new()).collect(), ..Self::default() }
    }

    /// The values that its keys have at a position. `keys` are those of its table.
    pub fn key_values(&self, keys: &KeyMap, position: usize) -> &ValueSet {
        self.key_values[position].get_or_init(|| {
            let values = self.sets.iter().map(|&(entry, _)| keys.key(entry).get(position));
            ValueSet::shared(&Bits::run_of_any(&mut Vec::from_iter(values)))
        })
    }

    /// After a removal, some sets may be empty.
    #[inline]
    pub fn sets(&self) -> &[(EntryId, ValueSet)] {
        &self.sets
    }

    #[inline]
    pub fn get(&self, entry: EntryId) -> Option<&ValueSet> {
        Some(&self.sets[self.position(entry)?].1)
    }

    #[inline]
    fn position(&self, entry: EntryId) -> Option<usize> {
        Some(self.positions.get(entry.index())?.checked_sub(1)? as usize)
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.sets[..])
            + size_of_val(&self.positions[..])
            + self.words * size_of::<Bits>()
    }

    /// Adds a set of `rows` values, none of which the entry has here.
    #[inline]
    pub fn add(&mut self, entry: EntryId, set: ValueSet, rows: usize) {
        self.rows += rows;
        self.words += if matches!(set, ValueSet::Shared(_)) { 1 } else { set.words() };
        if let Some(position) = self.position(entry) {
            set.runs().for_each(|run| self.sets[position].1.insert(run, &mut self.scratch));
            self.scratch.clear();
            return;
        }
        if entry.index() >= self.positions.len() {
            self.positions.resize(entry.index() + 64, 0);
        }
        self.sets.push((entry, set));
        self.positions[entry.index()] = self.sets.len() as u32;
    }

    pub fn remove(&mut self, entry: EntryId, run: &[Bits]) {
        if let Some(position) = self.position(entry) {
            self.rows -= self.sets[position].1.remove(run);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        for (entry, _) in self.sets.drain(..) {
            self.positions[entry.index()] = 0;
        }
        for values in &mut self.key_values {
            values.take();
        }
        (self.rows, self.words) = (0, 0);
    }
}
