//! What the planner knows of a table.

use std::sync::OnceLock;

use super::{bits::Bits, keys::EntryId, sample::RowSample, table::SetTable};
use crate::{base::names::Id, datalog::value::hash_word};

#[derive(Debug)]
pub(crate) struct Statistics {
    pub rows: f64,
    pub keys: f64,
    pub words: f64,
    /// For each column of the relation, about how many distinct values it has.
    pub distinct: Vec<f64>,
    /// Taken when a plan first asks, from the table as it is then.
    sample: OnceLock<RowSample>,
}

impl Statistics {
    /// `columns` are those of the keys, then that of the sets.
    pub(super) fn of(table: &SetTable, columns: &[usize]) -> Self {
        let mut distinct = vec![1.0; columns.len()];
        // A shared set is sampled, as its words may be far more than the table holds.
        let sets = || table.iter().map(|(_, set)| set);
        let words: usize = sets().map(|set| set.words()).sum();
        let stride = 1 + words / (table.bytes() + 1);
        if let Some((&set_column, key_columns)) = columns.split_last() {
            for (position, &column) in key_columns.iter().enumerate() {
                distinct[column] = distinct_in_keys(table, position);
            }
            let mut counter = DistinctCounter::new(words / stride);
            for set in sets().step_by(stride) {
                for run in set.runs() {
                    run.iter().for_each(|&word| counter.add(word));
                }
            }
            distinct[set_column] = counter.estimate();
        }
        let at_least_one = |count: usize| count.max(1) as f64;
        let rows = at_least_one(table.rows());
        distinct.iter_mut().for_each(|count| *count = count.clamp(1.0, rows));
        let sample = if stride == 1 { OnceLock::new() } else { RowSample::default().into() };
        Self {
            rows,
            keys: at_least_one(table.keys().len()),
            words: at_least_one(words),
            distinct,
            sample,
        }
    }

    /// For a relation whose rows are not known.
    pub fn assumed(width: usize) -> Self {
        let (rows, keys) = [(1.0, 1.0), (1e3, 1.0)].get(width).copied().unwrap_or((1e4, 2e3));
        Self {
            rows,
            keys,
            words: keys * 2.0,
            distinct: vec![1e3; width],
            sample: RowSample::default().into(),
        }
    }

    pub fn sample(&self, table: &SetTable, columns: &[usize]) -> &RowSample {
        self.sample.get_or_init(|| RowSample::of(table, columns))
    }
}

fn distinct_in_keys(table: &SetTable, position: usize) -> f64 {
    let keys = table.keys();
    if keys.varies_in_one_column() && keys.len() > 1 {
        let [first, second] = [0, 1].map(|entry| keys.key(EntryId::new(entry)).get(position));
        return if first == second { 1.0 } else { keys.len() as f64 };
    }
    let mut counter = DistinctCounter::new(keys.len() / 8);
    for entry in EntryId::below(keys.len()) {
        let value = keys.key(entry).get(position);
        counter.add(Bits { index: value.0, ..Bits::of(value) });
    }
    counter.estimate()
}

/// Linear counting: ORs each word into the slot of its hash, and corrects for collisions.
struct DistinctCounter(Vec<u64>);

impl DistinctCounter {
    fn new(words: usize) -> Self {
        Self(vec![0; (words + 1).next_power_of_two().min(1 << 15)])
    }

    #[inline]
    fn add(&mut self, word: Bits) {
        let (hash, last) = (hash_word(word.index.cast_unsigned()), self.0.len() - 1);
        self.0[hash as usize & last] |= word.mask.rotate_left((hash >> 58) as u32);
    }

    fn estimate(&self) -> f64 {
        let size = self.0.len() as f64 * 64.0;
        let ones: u32 = self.0.iter().map(|word| word.count_ones()).sum();
        -size * (1.0 - f64::from(ones) / (size + 1.0)).ln()
    }
}
