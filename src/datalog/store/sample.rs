//! Some random rows of a table. They show what counts of distinct values cannot: that a few values
//! have most of the rows, or that one column follows from another.

use std::sync::{Mutex, PoisonError};

use super::{
    keys::{EntryId, hash},
    table::SetTable,
};
use crate::{base::names::Id, datalog::ir::Value};

/// In a smaller table no misjudgement costs much.
const FEWEST_ROWS: usize = 128;
/// Keeps the sort of a sample far cheaper than any join of so large a table.
const MOST_PICKS: usize = 4096;

/// Some of a relation's first 64 columns, one bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ColumnSet(u64);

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
    use super::*;
    use crate::datalog::store::bits::Bits;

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
