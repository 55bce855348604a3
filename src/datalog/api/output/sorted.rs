//! Walks a relation in the order of the output. Only its keys are sorted as a whole. Keys that
//! agree on the columns before the set column form a group, whose sets are merged by a counting
//! sort.

use std::{cmp::Reverse, ops::Range, sync::Arc};

use hashbrown::HashMap;
use rayon::prelude::{ParallelIterator, ParallelSliceMut};

use super::{
    ranks::Ranks,
    typed_rows::{RowRef, TypedRows},
};
use crate::{
    base::{
        csr::Csr,
        names::{Id, id_type},
        stack::recurse,
    },
    datalog::{
        ir::{Kind, Value},
        store::{Bits, values_of},
    },
};

/// Fewer are not worth handing to other threads.
const MIN_PARALLEL_KEYS: usize = 1 << 14;
/// Keys are sorted by counting where there are at most so many ordinals for each.
const ORDINALS_PER_KEY: u64 = 16;
/// Fewer keys do not repay the counting sort's arrays.
const MIN_COUNTED_KEYS: usize = 256;

id_type! {
/// An ordinal, less the least one of some keys.
Offset
}

pub(super) struct SortedRows<'a> {
    rows: TypedRows<'a>,
    ranks: Arc<Ranks>,
    /// The positions of the keys, sorted.
    keys: Vec<u32>,
    /// The part of `keys` whose rows are being given.
    group: Range<usize>,
    runs: ValueRuns,
    set: Vec<Value>,
}

impl<'a> SortedRows<'a> {
    pub fn new(rows: TypedRows<'a>, ranks: Arc<Ranks>) -> Self {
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

    /// Replaces `keys` with the next ones, as long as their whole sets make at most `count` rows
    /// that follow each other. Says how many rows; the caller takes them from [`Self::set`].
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
    rows: TypedRows,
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

/// A band is a range of values whose rows are placed in one pass, and has at least so many rows.
/// Each pass reads all the sets, so dense sets can afford more bands, which fit the cache better.
const MIN_BAND_ROWS: usize = 1 << 20;
/// A large group is never held whole, but at most this share of it.
const MIN_BANDS: usize = 4;
/// Positions in a band must fit 32 bits.
const MAX_BAND_ROWS: usize = 1 << 30;
/// The values below this have their counters in an array.
const SMALL_VALUES: u64 = 1 << 22;

/// Rows that are in order and wait to be taken: their keys, in runs that share a value.
#[derive(Default)]
pub(super) struct ValueRuns {
    keys: Vec<u32>,
    /// Each run's value, and its end in `keys`.
    ends: Vec<(Value, usize)>,
    /// The next of `keys`, and of `ends`.
    next: (usize, usize),
    /// The values that no band has had yet, with their ordinals and counts, the last first.
    unplaced: Vec<(u64, Value, u32)>,
    band_rows: usize,
    /// All 0 between calls.
    counters: Counters,
    words: Vec<Bits>,
}

#[derive(Default)]
struct Counters {
    small: Vec<u32>,
    large: HashMap<Value, u32>,
}

impl Counters {
    #[inline]
    fn of(&mut self, value: Value) -> &mut u32 {
        if value.unsigned() >= SMALL_VALUES {
            return self.large.entry(value).or_default();
        }
        let index = value.0 as usize;
        if index >= self.small.len() {
            self.small.resize(index + 1, 0);
        }
        &mut self.small[index]
    }
}

impl ValueRuns {
    pub fn is_empty(&self) -> bool {
        self.next.0 == self.keys.len()
    }

    pub fn has_bands(&self) -> bool {
        !self.unplaced.is_empty()
    }

    /// Moves rows into `block` until it has `count`.
    pub fn take(&mut self, block: &mut Vec<RowRef>, count: usize) {
        let (mut start, mut run) = self.next;
        let last = self.keys.len().min(start + count - block.len());
        while start < last {
            let (value, end) = self.ends[run];
            block.extend(self.keys[start..end.min(last)].iter().map(|&key| RowRef { key, value }));
            (start, run) = (end.min(last), run + usize::from(end <= last));
        }
        self.next = (start, run);
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.ends.clear();
        self.next = (0, 0);
    }

    /// Starts on one key's values, which are in order.
    pub fn start_with(&mut self, key: u32, values: &[Value]) {
        self.clear();
        self.keys.resize(values.len(), key);
        self.ends.extend(values.iter().copied().zip(1..));
    }

    /// Counts the rows of `keys`, which are in order, for [`Self::place_band`].
    pub fn count(&mut self, rows: TypedRows, keys: &[u32], ranks: &Ranks) {
        let (kind, mut total, mut words) = (rows.columns[rows.set_column].kind, 0, 0);
        // Clearing a table costs as much as its capacity.
        self.counters.large.shrink_to(self.counters.large.len());
        self.counters.large.clear();
        for run in keys.iter().flat_map(|&key| rows.stored.set(key as usize)) {
            words += run.len();
            for value in values_of(run) {
                let count = self.counters.of(value);
                if *count == 0 {
                    self.unplaced.push((ranks.ordinal(kind, value), value, 0));
                }
                *count += 1;
            }
        }
        for (_, value, count) in &mut self.unplaced {
            *count = std::mem::take(self.counters.of(*value));
            total += *count as usize;
        }
        self.band_rows = (total / MIN_BANDS).min(words).clamp(MIN_BAND_ROWS, MAX_BAND_ROWS);
        self.unplaced.sort_unstable_by_key(|entry| Reverse(entry.0));
    }

    /// Goes on with the next band of the keys that [`Self::count`] had.
    pub fn place_band(&mut self, rows: TypedRows, keys: &[u32]) {
        self.clear();
        let mut end = 0;
        while end < self.band_rows
            && let Some((_, value, count)) = self.unplaced.pop()
        {
            *self.counters.of(value) = end as u32;
            end += count as usize;
            self.ends.push((value, end));
        }
        self.keys.resize(end, 0);
        let band = Bits::run_of_any(&mut Vec::from_iter(self.ends.iter().map(|end| end.0)));
        for &key in keys {
            self.words.clear();
            rows.stored.set_within(key as usize, &band, &mut self.words);
            for value in values_of(&self.words) {
                let counter = self.counters.of(value);
                self.keys[*counter as usize] = key;
                *counter += 1;
            }
        }
        self.ends.iter().for_each(|&(value, _)| *self.counters.of(value) = 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        datalog::api::{Rules, output::ranks::NumberOrder},
        testing::seeds,
    };

    #[test]
    fn any_keys_in_any_bands_come_out_by_value_and_then_by_key() {
        let rules = Rules::parse("r.dl", ".decl r(key: number, value: number) .output r").unwrap();
        let mut runs = ValueRuns::default();
        for seed in seeds(60) {
            let (mut random, mut run) = (fastrand::Rng::with_seed(seed), rules.start());
            for _ in 0..300 {
                let value = random.i64(-9..9) << [0, 40][random.usize(..2)];
                run.insert("r", [random.i64(0..2 + seed as i64), value]).unwrap();
            }
            let outputs = run.finish().unwrap();
            let rows = outputs.stored(rules.outputs[0].relation);
            let ranks = Ranks::new(outputs.decoder(), &[rows], NumberOrder::ByValue);
            let (keys, mut set) = (Vec::from_iter(0..rows.stored.key_count() as u32), Vec::new());
            let mut expected = Vec::new();
            for &key in &keys {
                expected.extend(rows.set(key, &mut set).iter().map(|&value| (value, key)));
            }
            expected.sort();

            runs.count(rows, &keys, &ranks);
            runs.band_rows = random.usize(1..100);
            let mut block = Vec::new();
            while !runs.is_empty() || runs.has_bands() {
                if runs.is_empty() {
                    runs.place_band(rows, &keys);
                }
                let count = block.len() + random.usize(1..20);
                runs.take(&mut block, count);
            }
            assert!(block.iter().map(|row| (row.value, row.key)).eq(expected), "{seed}");
        }
    }
}
