//! The values of an arrangement. Most arrangements have only keys, and pay nothing here.

use differential_dataflow::trace::implementations::BatchContainer;
use timely::container::PushInto;

use crate::datalog::differential::row::PackedRow;

static BLANK: PackedRow = PackedRow::BLANK;

pub(crate) struct RowColumn {
    /// How many blank rows come before `rows`.
    blanks: usize,
    rows: Vec<PackedRow>,
    capacity: usize,
}

impl PushInto<PackedRow> for RowColumn {
    #[inline]
    fn push_into(&mut self, row: PackedRow) {
        if self.rows.is_empty() {
            if row == BLANK {
                self.blanks += 1;
                return;
            }
            self.rows.reserve_exact(self.capacity.saturating_sub(self.blanks));
        }
        self.rows.push(row);
    }
}

impl BatchContainer for RowColumn {
    type Owned = PackedRow;
    type ReadItem<'a> = &'a PackedRow;

    fn into_owned(row: Self::ReadItem<'_>) -> PackedRow {
        row.clone()
    }

    fn reborrow<'b, 'a: 'b>(row: Self::ReadItem<'a>) -> Self::ReadItem<'b> {
        row
    }

    fn push_ref(&mut self, row: &PackedRow) {
        self.push_into(row.clone());
    }

    fn push_own(&mut self, row: &PackedRow) {
        self.push_into(row.clone());
    }

    fn clear(&mut self) {
        self.blanks = 0;
        self.rows.clear();
    }

    fn with_capacity(capacity: usize) -> Self {
        Self { blanks: 0, rows: Vec::new(), capacity }
    }

    fn merge_capacity(one: &Self, other: &Self) -> Self {
        Self::with_capacity(one.len() + other.len())
    }

    #[inline]
    fn index(&self, index: usize) -> &PackedRow {
        index.checked_sub(self.blanks).map_or(&BLANK, |index| &self.rows[index])
    }

    fn len(&self) -> usize {
        self.blanks + self.rows.len()
    }
}
