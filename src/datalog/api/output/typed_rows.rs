//! Reads a stored relation, which is keys with a set of values each, as rows of typed columns.

use crate::datalog::{
    api::cell::{Cell, Decoder},
    ir::{Column, Kind, Value},
    store::{PackedKey, StoredRows, values_of},
};

/// A relation's rows, with its columns.
#[derive(Clone, Copy)]
pub(super) struct TypedRows<'a> {
    pub stored: &'a StoredRows,
    pub columns: &'a [Column],
    /// 0 if there are no columns.
    pub set_column: usize,
}

/// A row: the position of its key, and a value from that key's set.
#[derive(Clone, Copy)]
pub(super) struct RowRef {
    pub key: u32,
    pub value: Value,
}

impl<'a> TypedRows<'a> {
    pub fn new(stored: &'a StoredRows, columns: &'a [Column]) -> Self {
        Self { stored, columns, set_column: stored.set_column().unwrap_or(0) }
    }

    #[inline]
    pub fn key(self, key: u32) -> PackedKey<'a> {
        self.stored.key(key as usize)
    }

    /// A key's set, in `buffer`.
    #[inline]
    pub fn set(self, key: u32, buffer: &mut Vec<Value>) -> &[Value] {
        buffer.clear();
        for run in self.stored.set(key as usize) {
            for value in values_of(run) {
                buffer.push(value);
            }
        }
        buffer
    }

    /// The columns of the keys, in order.
    pub fn key_columns(self) -> impl Iterator<Item = &'a Column> {
        self.columns[..self.set_column].iter().chain(self.columns.iter().skip(self.set_column + 1))
    }

    #[inline]
    pub fn sets_are_last(self) -> bool {
        self.set_column + 1 == self.columns.len()
    }

    #[inline]
    pub fn value(self, row: RowRef, column: usize) -> Value {
        match column == self.set_column {
            true => row.value,
            false => self.key(row.key).get(column - usize::from(column > self.set_column)),
        }
    }

    /// Each column's kind and value.
    pub fn values(self, row: RowRef) -> impl Iterator<Item = (Kind, Value)> {
        self.columns.iter().enumerate().map(move |(at, column)| (column.kind, self.value(row, at)))
    }

    pub fn cells(self, row: RowRef, decoder: Decoder<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.values(row).map(move |(kind, value)| decoder.cell(kind, value))
    }

    /// The value in the last column.
    #[inline]
    pub fn last(self, row: RowRef) -> Value {
        self.value(row, self.columns.len() - 1)
    }

    /// Whether two rows agree in all columns before the last.
    #[inline]
    pub fn start_alike(self, a: RowRef, b: RowRef) -> bool {
        match self.columns.len() {
            _ if self.sets_are_last() => a.key == b.key,
            2 => a.value == b.value,
            width => a.value == b.value && self.keys_agree([a.key, b.key], width - 2),
        }
    }

    /// Whether two keys agree in their first `count` columns.
    #[inline]
    pub fn keys_agree(self, [one, other]: [u32; 2], count: usize) -> bool {
        let (one, other) = (self.key(one), self.key(other));
        (0..count).all(|position| one.get(position) == other.get(position))
    }
}
