//! Picks a relation's cells from those of a line.

use std::ops::Range;

use crate::{
    base::io::CellTexts,
    datalog::{
        api::directive::Delimited,
        ir::{Kind, Predicate},
    },
};

/// How the cells of a line compare with those that are wanted, and how many it had.
pub(super) enum Fit {
    Exact,
    Blank,
    Short(usize),
    Surplus(usize),
}

pub(super) struct RowShape<'a> {
    width: usize,
    chosen: Option<&'a [usize]>,
    holds_symbols: bool,
    /// Whether the delimiter may also stand between the fields of a record.
    splits_records: bool,
    /// The cells of a line that hold compounds.
    compounds: Vec<usize>,
}

impl<'a> RowShape<'a> {
    pub fn new(relation: &Predicate, form: &'a Delimited) -> Self {
        let (columns, chosen) = (&relation.columns, form.cells.as_deref());
        let compounds =
            (0..columns.len()).filter(|&at| matches!(columns[at].kind, Kind::Compound(_)));
        Self {
            width: columns.len(),
            chosen,
            holds_symbols: columns.iter().all(|column| column.kind == Kind::Symbol),
            splits_records: form.delimiter.contains(',') && !form.has_quotes,
            compounds: compounds.map(|at| chosen.map_or(at, |cells| cells[at])).collect(),
        }
    }

    /// Leaves a cell for each column, unless the line is blank or short.
    #[inline]
    pub fn fit(&self, row: &mut Vec<Range<usize>>, texts: CellTexts) -> Fit {
        let is_filled = |cell: &Range<usize>| {
            texts
                .text
                .as_bytes()
                .get(cell.clone())
                .and_then(<[u8]>::first)
                .is_some_and(u8::is_ascii_graphic)
        };
        if row.len() == self.width
            && self.chosen.is_none()
            && (self.holds_symbols || row.first().is_some_and(is_filled))
        {
            return Fit::Exact;
        }
        if self.width > 0 && row.iter().all(|cell| texts.get(cell.clone()).trim().is_empty()) {
            return Fit::Blank;
        }
        if self.splits_records && row.len() > self.width {
            self.rejoin(row, texts.text);
        }
        if let Some(chosen) = self.chosen {
            let picked = chosen.iter().map(|&cell| row.get(cell).cloned()).collect::<Option<_>>();
            return picked.map_or(Fit::Short(row.len()), |picked| {
                *row = picked;
                Fit::Exact
            });
        }
        let found = row.len();
        if found < self.width {
            return Fit::Short(found);
        }
        // Spreadsheets leave separators at the end of a line.
        let is_void =
            |cell: Range<usize>| cell.is_empty() || (self.width == 0 && texts.get(cell) == "()");
        if row.drain(self.width..).all(is_void) { Fit::Exact } else { Fit::Surplus(found) }
    }

    /// Undoes the splits inside square brackets, and inside the branches in a compound's cell.
    fn rejoin(&self, row: &mut Vec<Range<usize>>, text: &str) {
        let (mut joined, mut depth) = (Vec::<Range<usize>>::new(), 0_isize);
        for part in row.iter() {
            match joined.last_mut().filter(|_| depth > 0) {
                Some(cell) => cell.end = part.end,
                None => joined.push(part.clone()),
            }
            let is_compound = self.compounds.contains(&(joined.len() - 1));
            let step = |byte| match byte {
                b'[' => 1,
                b']' => -1,
                b'(' if is_compound => 1,
                b')' if is_compound => -1,
                _ => 0,
            };
            depth = (depth + text[part.clone()].bytes().map(step).sum::<isize>()).max(0);
        }
        *row = joined;
    }
}
