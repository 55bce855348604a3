//! Puts the rows of some keys in the order of the values in their sets, by a counting sort.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::{
    kinded::{KindedRows, RowRef},
    ranks::Ranks,
};
use crate::datalog::{
    ir::Value,
    store::{Bits, values_of},
};

/// Rows are placed in bands of at least this many. Each band reads all words, so where those are
/// full there can be more bands, which fit the processor's cache better.
const MIN_BAND_ROWS: usize = 1 << 20;
const FEWEST_BANDS: usize = 4;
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
    pub fn count(&mut self, rows: KindedRows, keys: &[u32], ranks: &Ranks) {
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
        self.band_rows = (total / FEWEST_BANDS).min(words).clamp(MIN_BAND_ROWS, MAX_BAND_ROWS);
        self.unplaced.sort_unstable_by_key(|entry| Reverse(entry.0));
    }

    /// Goes on with the next band of the keys that [`Self::count`] had.
    pub fn place_band(&mut self, rows: KindedRows, keys: &[u32]) {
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
