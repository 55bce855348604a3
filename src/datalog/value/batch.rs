//! Rows on their way into and out of an engine.

use crate::datalog::ir::Value;

/// Rows of one width, in one flat array.
#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    width: usize,
    /// Kept apart, since rows may have no columns.
    len: usize,
    values: Vec<Value>,
}

impl Batch {
    pub fn new(width: usize) -> Self {
        Self { width, len: 0, values: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn push(&mut self, row: impl IntoIterator<Item = Value>) {
        self.values.extend(row);
        self.len += 1;
        debug_assert_eq!(self.values.len(), self.len * self.width);
    }

    /// Appends rows of zeros, and gives their values to be filled in.
    pub fn grow(&mut self, rows: usize) -> &mut [Value] {
        let start = self.values.len();
        self.len += rows;
        self.values.resize(self.len * self.width, Value::default());
        &mut self.values[start..]
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Value] {
        &self.values[index * self.width..][..self.width]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Value]> {
        (0..self.len).map(|index| self.row(index))
    }
}
