//! What the planner knows of a table.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::{
    bits::Bits,
    keys::{EntryId, hash},
    table::SetTable,
};
use crate::{
    base::names::Id,
    datalog::{ir::Value, value::hash_word},
};

/// In a smaller table no misjudgement costs much.
const FEWEST_ROWS: usize = 128;
/// Keeps the sort of a sample far cheaper than any join of so large a table.
const MOST_PICKS: usize = 4096;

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

/// Some of a relation's first 64 columns, one bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ColumnSet(u64);

/// Some random rows of a table. They show what counts of distinct values cannot: that a few values
/// have most of the rows, or that one column follows from another.
#[derive(Debug, Default)]
pub(crate) struct RowSample {
    /// The relation's column for each value of a row.
    columns: Vec<usize>,
    values: Vec<Value>,
    /// How many rows of the table each pair of picks stands for.
    weight: f64,
    known: Mutex<Vec<(ColumnSet, f64)>>,
}

impl RowSample {
    /// `columns` are those of the keys, then that of the sets.
    pub(super) fn of(table: &SetTable, columns: &[usize]) -> Self {
        let rows = table.rows();
        if rows < FEWEST_ROWS || !(2..=64).contains(&columns.len()) {
            return Self::default();
        }
        // Then rows that come in pairs give eight equal pairs of picks.
        let (count, mut random) = ((4 * rows.isqrt()).min(MOST_PICKS), fastrand::Rng::with_seed(0));
        let mut picks = Vec::from_iter((0..count).map(|_| random.usize(..rows)));
        picks.sort_unstable();
        picks.dedup();
        let weight = 2.0 * (rows - 1) as f64 / (picks.len() * (picks.len() - 1)) as f64;
        let values = rows_at(table, &picks);
        Self { columns: columns.to_vec(), values, weight, known: Mutex::default() }
    }

    /// About how many rows agree on these columns with a random row; 1 if that is not known.
    pub fn group_size(&self, columns: impl Iterator<Item = usize>) -> f64 {
        if self.values.is_empty() {
            return 1.0;
        }
        let wanted = ColumnSet(columns.fold(0, |set, column| set | 1 << column));
        if wanted.0.count_ones() as usize == self.columns.len() {
            return 1.0;
        }
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.iter().find(|entry| entry.0 == wanted).map(|entry| entry.1).unwrap_or_else(|| {
            let group_size = 1.0 + self.equal_pairs(wanted) as f64 * self.weight;
            known.push((wanted, group_size));
            group_size
        })
    }

    fn equal_pairs(&self, wanted: ColumnSet) -> usize {
        let mut hashes = Vec::from_iter(self.values.chunks(self.columns.len()).map(|row| {
            let cells = row.iter().zip(&self.columns);
            hash(cells.filter(|&(_, column)| wanted.0 >> column & 1 == 1).map(|(&value, _)| value))
        }));
        hashes.sort_unstable();
        hashes.chunk_by(u64::eq).map(|equal| equal.len() * (equal.len() - 1) / 2).sum()
    }
}

/// The values of the rows at these positions, which ascend.
fn rows_at(table: &SetTable, mut picks: &[usize]) -> Vec<Value> {
    let (mut values, mut passed) = (Vec::new(), 0);
    if table.rows() == table.keys().len() {
        // Then nearly always each key has one row.
        for entry in picks.iter().map(|&pick| EntryId::new(pick)) {
            let first = table.set(entry).values().next().unwrap_or_default();
            values.extend(table.keys().key(entry).values().chain([first]));
        }
        return values;
    }
    for entry in EntryId::below(table.keys().len()) {
        for run in table.set(entry).runs() {
            for word in run {
                let end = passed + word.count();
                while let Some(&pick) = picks.first().filter(|&&pick| pick < end) {
                    values.extend(
                        table.keys().key(entry).values().chain(word.values().nth(pick - passed)),
                    );
                    picks = &picks[1..];
                }
                passed = end;
            }
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use crate::datalog::store::bits::Bits;
    use crate::datalog::store::statistics::*;

    #[test]
    fn it_sees_a_hub_that_an_average_hides() {
        let (mut table, mut fresh) = (SetTable::new(1), Vec::new());
        for n in 0..10_000 {
            let entry = table.entry([Value(if n % 2 == 0 { 0 } else { n })].into_iter());
            table.insert(entry, &[Bits::of(Value(n))], &mut fresh);
        }
        let sample = RowSample::of(&table, &[0, 1]);
        // Half of the rows stand among 5,000, and the others alone.
        assert!((1500.0..3500.0).contains(&sample.group_size([0].into_iter())));
        assert_eq!(sample.group_size([1].into_iter()), 1.0);
    }
}
