//! A copy of a relation's table with fewer columns, or with another one as its sets.

use super::{bits::Bits, packing::PackedKey, set::ValueSet, table::SetTable};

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

    /// Adds rows that are laid out as in the relation's own table.
    pub fn add<'a>(&mut self, rows: impl Iterator<Item = (PackedKey<'a>, &'a ValueSet)>) {
        let (Self { sources, table, .. }, mut fresh) = (self, Vec::new());
        let Some((&set_source, key_sources)) = sources.split_last() else { return };
        for (key, set) in rows.filter(|(_, set)| !set.is_empty()) {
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
