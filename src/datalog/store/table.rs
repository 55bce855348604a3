//! Keys, each with a set of values.

use super::{
    bits::{Bits, count_values},
    keys::{EntryId, KeyMap},
    packing::PackedKey,
    set::ValueSet,
};
use crate::{base::names::Id, datalog::ir::Value};

/// An emptied table keeps the room for so many keys, so that small rounds do not allocate.
const MOST_KEPT_KEYS: usize = 256;
/// A longer run is worth a pass over the set by itself.
const FEW_WORDS: usize = 8;

/// A key's set may be empty, and then the key stands for no row.
#[derive(Clone, Debug, Default)]
pub(crate) struct SetTable {
    keys: KeyMap,
    sets: Vec<ValueSet>,
    rows: usize,
    set_bytes: usize,
    /// What [`Self::gather`] has put off.
    pending: Vec<(EntryId, Bits)>,
}

impl SetTable {
    pub fn new(key_width: usize) -> Self {
        Self { keys: KeyMap::new(key_width), ..Self::default() }
    }

    #[inline]
    pub fn keys(&self) -> &KeyMap {
        &self.keys
    }

    #[inline]
    pub fn set(&self, entry: EntryId) -> &ValueSet {
        &self.sets[entry.index()]
    }

    #[inline(always)]
    pub fn get(&self, key: impl Iterator<Item = Value> + Clone) -> Option<&ValueSet> {
        self.keys.find(key).map(|entry| self.set(entry))
    }

    pub fn iter(&self) -> impl Iterator<Item = (PackedKey<'_>, &ValueSet)> {
        EntryId::below(self.sets.len()).map(|entry| self.keys.key(entry)).zip(&self.sets)
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn reserve(&mut self, keys: usize) {
        self.keys.reserve(keys);
        self.sets.reserve(keys);
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + size_of_val(&self.sets[..]) + self.set_bytes
    }

    /// The same, but quick to tell.
    #[inline]
    pub fn rough_bytes(&self) -> usize {
        self.keys.rough_bytes()
            + size_of_val(&self.sets[..])
            + self.set_bytes
            + size_of_val(&self.pending[..])
    }

    #[inline]
    pub fn clear(&mut self) {
        self.keys.clear(MOST_KEPT_KEYS);
        self.sets.clear();
        self.sets.shrink_to(MOST_KEPT_KEYS);
        (self.rows, self.set_bytes) = (0, 0);
    }

    /// The key's entry, which is made if need be.
    #[inline]
    pub fn entry(&mut self, key: impl Iterator<Item = Value> + Clone) -> EntryId {
        let (entry, is_new) = self.keys.insert(key);
        if is_new {
            self.sets.push(ValueSet::EMPTY);
        }
        entry
    }

    /// Adds `run` to an entry's set, and leaves in `fresh` what was not there.
    #[inline]
    pub fn insert(&mut self, entry: EntryId, run: &[Bits], fresh: &mut Vec<Bits>) {
        let set = &mut self.sets[entry.index()];
        fresh.clear();
        if let Some(new) = set.insert_in_place(run) {
            if new.mask != 0 {
                fresh.push(new);
            }
            self.rows += new.count();
            return;
        }
        self.set_bytes -= set.heap_bytes();
        set.insert(run, fresh);
        self.set_bytes += set.heap_bytes();
        self.rows += count_values(fresh);
    }

    /// Adds `run` to an entry's set, now or by the next [`Self::flush`]. A few words for a very
    /// large set wait, since each alone would move many others.
    #[inline]
    pub fn gather(&mut self, entry: EntryId, run: &[Bits], fresh: &mut Vec<Bits>) {
        match (self.set(entry), run) {
            (set @ ValueSet::Runs(_), _) if run.len() <= FEW_WORDS => {
                let most = set.words();
                self.pending.extend(run.iter().map(|&word| (entry, word)));
                if self.pending.len() > most {
                    self.flush(fresh);
                }
            }
            _ => self.insert(entry, run, fresh),
        }
    }

    #[inline]
    pub fn flush(&mut self, fresh: &mut Vec<Bits>) {
        if self.pending.is_empty() {
            return;
        }
        let mut pending = std::mem::take(&mut self.pending);
        pending.sort_unstable_by_key(|&(entry, word)| (entry, word.index));
        for own in pending.chunk_by(|a, b| a.0 == b.0) {
            self.insert(own[0].0, &Bits::run_of(own.iter().map(|&(_, word)| word)), fresh);
        }
    }

    pub fn remove(&mut self, entry: EntryId, run: &[Bits]) {
        let set = &mut self.sets[entry.index()];
        self.set_bytes -= set.heap_bytes();
        self.rows -= set.remove(run);
        self.set_bytes += set.heap_bytes();
    }

    /// Gives an entry another set, which has `more` values than its old one.
    #[inline]
    pub fn replace(&mut self, entry: EntryId, set: ValueSet, more: usize) {
        self.set_bytes += set.heap_bytes();
        self.set_bytes -= std::mem::replace(&mut self.sets[entry.index()], set).heap_bytes();
        self.rows += more;
    }

    /// Leaves an entry's set empty.
    pub fn take(&mut self, entry: EntryId) -> ValueSet {
        let set = std::mem::take(&mut self.sets[entry.index()]);
        self.set_bytes -= set.heap_bytes();
        self.rows -= set.len();
        set
    }

    /// Counts memory that its sets share, since a shared set counts none itself.
    #[inline]
    pub fn add_shared_bytes(&mut self, bytes: usize) {
        self.set_bytes += bytes;
    }

    /// Hands over every row, for a table with these columns, and is then empty.
    pub fn drain_rows(&mut self, columns: &[usize], mut take: impl FnMut(&[Value])) {
        let mut row = vec![Value(0); columns.len()];
        self.drain(|key, set| {
            columns.iter().zip(key.values()).for_each(|(&column, value)| row[column] = value);
            for value in set.values() {
                columns.last().into_iter().for_each(|&column| row[column] = value);
                take(&row);
            }
        });
    }

    /// Hands over every key with its set, and is then empty.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(PackedKey, ValueSet)) {
        for (entry, set) in EntryId::below(self.sets.len()).zip(self.sets.drain(..)) {
            take(self.keys.key(entry), set);
        }
        self.clear();
    }
}
