//! A copy of a relation's table with fewer columns, or with another one as its sets.

use super::{
    bits::Bits,
    keys::{EntryId, KeyMap},
    set::ValueSet,
    table::SetTable,
};

/// With so many rows for each key, sorting the keys costs little beside moving the rows.
const ROWS_WORTH_SORTING: usize = 8;

#[derive(Debug)]
pub(super) struct Projection {
    /// The relation's columns that make the key, then that of the sets.
    pub columns: Vec<usize>,
    /// For each of those, its position among the columns of the relation's own table.
    sources: Vec<usize>,
    pub table: SetTable,
}

impl Projection {
    pub fn new(columns: &[usize], of: &[usize]) -> Self {
        let source = |column| of.iter().position(|own| own == column);
        let sources = columns.iter().filter_map(source).collect();
        Self { columns: columns.to_vec(), sources, table: SetTable::new(columns.len() - 1) }
    }

    /// Adds rows that are laid out as in the relation's own table. There are `count`, under `keys`.
    pub fn add<'a>(
        &mut self,
        keys: &KeyMap,
        sets: impl ExactSizeIterator<Item = (EntryId, &'a ValueSet)>,
        count: usize,
    ) {
        let source = self.sources.last().copied().filter(|&source| source < keys.width());
        let splits_sets = self.sources.contains(&keys.width());
        match source {
            // In this order each new set grows at its end.
            Some(source) if splits_sets && count >= ROWS_WORTH_SORTING * sets.len() => {
                let mut sorted = Vec::from_iter(sets);
                sorted.sort_unstable_by_key(|&(entry, _)| keys.key(entry).get(source));
                self.add_in_order(keys, &mut sorted.into_iter());
            }
            _ => self.add_in_order(keys, &mut { sets }),
        }
    }

    fn add_in_order(
        &mut self,
        keys: &KeyMap,
        sets: &mut dyn Iterator<Item = (EntryId, &ValueSet)>,
    ) {
        let (Self { sources, table, .. }, mut fresh) = (self, Vec::new());
        let Some((&set_source, key_sources)) = sources.split_last() else { return };
        for (entry, set) in sets.filter(|(_, set)| !set.is_empty()) {
            let key = keys.key(entry);
            if set_source == key.width() {
                let entry = table.entry(key_sources.iter().map(|&at| key.get(at)));
                set.runs().for_each(|run| table.gather(entry, run, &mut fresh));
                continue;
            }
            let wanted = if key_sources.contains(&key.width()) { usize::MAX } else { 1 };
            let member = [Bits::of(key.get(set_source))];
            for value in set.values().take(wanted) {
                let cell = |&at: &usize| if at < key.width() { key.get(at) } else { value };
                let entry = table.entry(key_sources.iter().map(cell));
                table.gather(entry, &member, &mut fresh);
            }
        }
        table.flush(&mut fresh);
    }
}
