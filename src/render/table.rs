//! Aligned tables for people.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::diagnostic::printable;

/// A wider cell pushes the rest of its own row aside, rather than widening every row.
const MAX_ALIGNED_WIDTH: usize = 56;

/// Columns that are first measured on some rows, and then printed row by row.
pub(crate) struct Table {
    header: Vec<String>,
    widths: Vec<usize>,
}

impl Table {
    pub fn new(header: &[impl AsRef<str>]) -> Self {
        let header: Vec<String> = header.iter().map(|title| title.as_ref().to_owned()).collect();
        Self { widths: header.iter().map(|title| printable(title).width()).collect(), header }
    }

    pub fn measure(&mut self, row: &[impl AsRef<str>]) {
        for (width, cell) in self.widths.iter_mut().zip(row) {
            *width = printable(cell.as_ref()).width().min(MAX_ALIGNED_WIDTH).max(*width);
        }
    }

    pub fn write_header(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_row(out, &self.header)?;
        self.write_row(out, &self.widths.iter().map(|&width| "─".repeat(width)).collect::<Vec<_>>())
    }

    pub fn write_row(&self, out: &mut dyn Write, row: &[impl AsRef<str>]) -> io::Result<()> {
        let mut line = String::new();
        for (cell, &width) in row.iter().zip(&self.widths) {
            let cell = printable(cell.as_ref());
            line += &cell;
            line.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.width()) + 2));
        }
        writeln!(out, "{}", line.trim_end())
    }

    /// Prints a whole table. Its first rows decide the widths, so a long one starts at once.
    pub fn write<S: AsRef<str>>(
        out: &mut dyn Write,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = impl AsRef<[S]>>,
    ) -> io::Result<()> {
        const MEASURED_ROWS: usize = 1000;
        let (mut table, mut rows) = (Table::new(header), rows.into_iter());
        let first: Vec<_> = rows.by_ref().take(MEASURED_ROWS).collect();
        first.iter().for_each(|row| table.measure(row.as_ref()));
        table.write_header(out)?;
        first.into_iter().chain(rows).try_for_each(|row| table.write_row(out, row.as_ref()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_align_and_control_characters_are_spelled_out() {
        let mut out = Vec::new();
        Table::write(&mut out, &["a", "b"], [["変数", "1"], ["x", "\u{1B}[0m"]]).unwrap();
        let expected = "a     b\n────  ─────────\n変数  1\nx     \\u{1b}[0m\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }
}
