//! Walks a relation in the order of the output. Only its keys are sorted as a whole. Keys that
//! agree on the columns before that of the sets form a group, whose sets are merged in its turn.

use std::{ops::Range, sync::Arc};

use rayon::prelude::{ParallelIterator, ParallelSliceMut};

use super::{
    kinded::{KindedRows, RowRef},
    ranks::Ranks,
    runs::ValueRuns,
};
use crate::{
    base::{
        csr::Csr,
        names::{Id, id_type},
        stack::recurse,
    },
    datalog::{
        ir::{Kind, Value},
        store::Bits,
    },
};

const MIN_PARALLEL_KEYS: usize = 1 << 14;
/// Keys are sorted by counting where there are at most so many ordinals for each.
const ORDINALS_PER_KEY: u64 = 16;
const MIN_COUNTED_KEYS: usize = 256;

id_type! {
/// An ordinal, less the least one of some keys.
Offset
}

pub(super) struct SortedRows<'a> {
    rows: KindedRows<'a>,
    ranks: Arc<Ranks>,
    /// The positions of the keys, sorted.
    keys: Vec<u32>,
    /// The part of `keys` whose rows are being given.
    group: Range<usize>,
    runs: ValueRuns,
    set: Vec<Value>,
}

impl<'a> SortedRows<'a> {
    pub fn new(rows: KindedRows<'a>, ranks: Arc<Ranks>) -> Self {
        let (mut entries, mut runs) = (Vec::new(), ValueRuns::default());
        if rows.columns.is_empty() {
            runs.start_with(0, &vec![Value::NIL; rows.stored.len()]);
        } else {
            entries.extend((0..rows.stored.key_count() as u32).map(|key| (0, key)));
            let kinds = Vec::from_iter(rows.key_columns().map(|column| column.kind));
            sort_keys(rows, &ranks, &mut entries, &kinds, 0);
        }
        let keys = Vec::from_iter(entries.iter().map(|entry| entry.1));
        Self { rows, ranks, keys, group: 0..0, runs, set: Vec::new() }
    }

    /// Replaces `block` with the next `count` rows, or with all that are left.
    pub fn fill(&mut self, block: &mut Vec<RowRef>, count: usize) {
        block.clear();
        while block.len() < count {
            if !self.runs.is_empty() {
                self.runs.take(block, count);
            } else if self.runs.has_bands() {
                self.runs.place_band(self.rows, &self.keys[self.group.clone()]);
            } else if self.group.end < self.keys.len() {
                self.start_group(block, count);
            } else {
                return;
            }
        }
    }

    /// Replaces `keys` with the next ones, as long as their whole sets make at most `count` rows that
    /// follow each other. Says how many rows; the caller takes them from [`Self::set`].
    pub fn fill_with_keys(&mut self, keys: &mut Vec<u32>, count: usize) -> usize {
        keys.clear();
        if !(self.rows.sets_are_last() && self.runs.is_empty()) {
            return 0;
        }
        let mut taken = 0;
        for &key in &self.keys[self.group.end..] {
            let more = self.rows.stored.set_len(key as usize);
            if taken + more > count {
                break;
            }
            keys.push(key);
            taken += more;
        }
        self.group.end += keys.len();
        taken
    }

    /// A key's set, if that is one run which needs no sorting.
    #[inline]
    pub fn set_in_order(&self, key: u32) -> Option<&'a [Bits]> {
        let mut runs = self.rows.stored.set(key as usize);
        let is_sorted = self.ranks.keeps_order(self.rows.columns[self.rows.set_column].kind);
        runs.next().filter(|_| is_sorted && runs.next().is_none())
    }

    /// A key's values in order, in `buffer`.
    #[inline]
    pub fn set<'b>(&self, key: u32, buffer: &'b mut Vec<Value>) -> &'b [Value] {
        self.rows.set(key, buffer);
        self.ranks.sort(self.rows.columns[self.rows.set_column].kind, buffer);
        buffer
    }

    pub fn into_rows(mut self) -> impl Iterator<Item = RowRef> + use<'a> {
        let blocks = std::iter::from_fn(move || {
            let mut block = Vec::new();
            self.fill(&mut block, 1024);
            (!block.is_empty()).then_some(block)
        });
        blocks.flatten()
    }

    fn start_group(&mut self, block: &mut Vec<RowRef>, count: usize) {
        let (rows, start, key) = (self.rows, self.group.end, self.keys[self.group.end]);
        let is_member = |&&other: &&u32| {
            !rows.sets_are_last() && rows.keys_agree([key, other], rows.set_column)
        };
        self.group = start..start + 1 + self.keys[start + 1..].iter().take_while(is_member).count();
        if self.group.len() > 1 {
            return self.runs.count(rows, &self.keys[self.group.clone()], &self.ranks);
        }
        let mut set = std::mem::take(&mut self.set);
        self.set(key, &mut set);
        let (fitting, rest) = set.split_at(set.len().min(count - block.len()));
        block.extend(fitting.iter().map(|&value| RowRef { key, value }));
        if !rest.is_empty() {
            self.runs.start_with(key, rest);
        }
        self.set = set;
    }
}

/// Sorts by the keys' value at `depth`, and each run of ties by the next.
fn sort_keys(
    rows: KindedRows,
    ranks: &Ranks,
    entries: &mut [(u64, u32)],
    kinds: &[Kind],
    depth: usize,
) {
    let Some(&kind) = kinds.get(depth) else { return };
    for (ordinal, key) in &mut *entries {
        *ordinal = ranks.ordinal(kind, rows.key(*key).get(depth));
    }
    let is_large = entries.len() >= MIN_PARALLEL_KEYS;
    if !sort_by_counting(entries) {
        match is_large {
            true => entries.par_sort_unstable_by_key(|entry| entry.0),
            false => entries.sort_unstable_by_key(|entry| entry.0),
        }
    }
    let sort_ties = |ties: &mut [(u64, u32)]| {
        if ties.len() > 1 {
            recurse(|| sort_keys(rows, ranks, ties, kinds, depth + 1));
        }
    };
    match is_large {
        _ if depth + 1 == kinds.len() => {}
        true => entries.par_chunk_by_mut(|a, b| a.0 == b.0).for_each(sort_ties),
        false => entries.chunk_by_mut(|a, b| a.0 == b.0).for_each(sort_ties),
    }
}

/// Says whether it could: the ordinals must lie close together, as those of symbols mostly do.
fn sort_by_counting(entries: &mut [(u64, u32)]) -> bool {
    if entries.len() < MIN_COUNTED_KEYS {
        return false;
    }
    let (least, most) =
        entries.iter().fold((u64::MAX, 0), |(a, b), entry| (entry.0.min(a), entry.0.max(b)));
    if most - least > (ORDINALS_PER_KEY * entries.len() as u64).min(u32::MAX.into()) {
        return false;
    }
    let places =
        entries.iter().map(|&(ordinal, key)| (Offset::new((ordinal - least) as usize), key));
    let (sorted, mut next) = (Csr::new((most - least) as usize + 1, places), 0);
    for (place, keys) in sorted.iter() {
        for &key in keys {
            entries[next] = (place.index() as u64, key);
            next += 1;
        }
    }
    true
}
