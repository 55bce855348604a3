//! Aligned tables for people, which fit a terminal of 80 columns if they can.
//!
//! A cell that is too wide for its column goes on in the next lines, broken at spaces. The first
//! cell of a row is never broken: a long one stands on a line of its own.

use std::{
    cell::OnceCell,
    io::{self, Write},
};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::base::diagnostic::printable;

/// Fixed, so that the output does not depend on the terminal.
pub(crate) const LINE_WIDTH: usize = 80;
const GAP: usize = 2;

/// In a table that must be narrowed, a first cell or a word may claim this much.
const MAX_UNBROKEN_WIDTH: usize = 28;
/// No column is narrowed further.
const MIN_WRAPPED_WIDTH: usize = 12;
/// In a table with too many columns to fit, a wider cell pushes the rest of its own row aside.
const MAX_ALIGNED_WIDTH: usize = 56;

/// The widest things in a column.
#[derive(Clone, Copy, Default)]
struct ColumnExtent {
    cell: usize,
    /// Of those that are no wider than [`MAX_UNBROKEN_WIDTH`].
    short_cell: usize,
    word: usize,
}

struct ColumnWidths {
    widths: Vec<usize>,
    wraps: bool,
}

/// Columns that are first measured on some rows, and then printed row by row.
pub(crate) struct Table {
    header: Vec<String>,
    extents: Vec<ColumnExtent>,
    fit: OnceCell<ColumnWidths>,
}

impl Table {
    pub fn new(header: &[impl AsRef<str>]) -> Self {
        let titles = header.iter().map(|title| title.as_ref().to_owned()).collect();
        let extents = vec![ColumnExtent::default(); header.len()];
        let mut table = Self { header: titles, extents, fit: OnceCell::new() };
        table.measure(header);
        table
    }

    pub fn measure(&mut self, row: &[impl AsRef<str>]) {
        self.fit.take();
        for (extent, cell) in self.extents.iter_mut().zip(row) {
            let cell = printable(cell.as_ref());
            let width = cell.width();
            extent.cell = extent.cell.max(width);
            if width <= MAX_UNBROKEN_WIDTH {
                extent.short_cell = extent.short_cell.max(width);
            }
            if width > extent.word {
                extent.word = cell.split(' ').map(str::width).fold(extent.word, usize::max);
            }
        }
    }

    fn fit(&self) -> &ColumnWidths {
        self.fit.get_or_init(|| match narrowed(&self.extents) {
            Some(widths) => ColumnWidths { widths, wraps: true },
            None => {
                let widths = self.extents.iter().map(|it| it.cell.min(MAX_ALIGNED_WIDTH));
                ColumnWidths { widths: widths.collect(), wraps: false }
            }
        })
    }

    pub fn write_header(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_row(out, &self.header)?;
        let rules: Vec<String> = self.fit().widths.iter().map(|&width| "─".repeat(width)).collect();
        self.write_line(out, &rules)
    }

    pub fn write_row(&self, out: &mut dyn Write, row: &[impl AsRef<str>]) -> io::Result<()> {
        let ColumnWidths { widths, wraps } = self.fit();
        let cells: Vec<_> =
            row.iter().take(widths.len()).map(|it| printable(it.as_ref())).collect();
        if !wraps || cells.iter().zip(widths).all(|(cell, &width)| cell.width() <= width) {
            return self.write_line(out, &cells);
        }
        let mut columns: Vec<Vec<&str>> =
            cells.iter().zip(widths).map(|(cell, &width)| wrapped(cell, width)).collect();
        if columns[0].len() > 1 {
            writeln!(out, "{}", cells[0])?;
            columns[0].clear();
        }
        (0..columns.iter().map(Vec::len).max().unwrap_or(0)).try_for_each(|line| {
            let pieces = columns.iter().map(|lines| lines.get(line).copied().unwrap_or_default());
            self.write_line(out, &pieces.collect::<Vec<_>>())
        })
    }

    fn write_line(&self, out: &mut dyn Write, pieces: &[impl AsRef<str>]) -> io::Result<()> {
        let mut line = String::new();
        for (piece, &width) in pieces.iter().map(AsRef::as_ref).zip(&self.fit().widths) {
            line += piece;
            line.extend(std::iter::repeat_n(' ', width.saturating_sub(piece.width()) + GAP));
        }
        writeln!(out, "{}", line.trim_end())
    }

    /// Prints a whole table. It is measured a page at a time, so a long one starts at once.
    pub fn write<S: AsRef<str>>(
        out: &mut dyn Write,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = impl AsRef<[S]>>,
    ) -> io::Result<()> {
        const PAGE_ROWS: usize = 1000;
        let (mut table, mut rows) = (Table::new(header), rows.into_iter().fuse());
        for page_number in 0_usize.. {
            let page: Vec<_> = rows.by_ref().take(PAGE_ROWS).collect();
            page.iter().for_each(|row| table.measure(row.as_ref()));
            if page_number == 0 {
                table.write_header(out)?;
            } else if page.is_empty() {
                break;
            }
            page.iter().try_for_each(|row| table.write_row(out, row.as_ref()))?;
        }
        Ok(())
    }
}

/// Widths that fit the line, for which the widest columns give way; `None` if there are none.
fn narrowed(extents: &[ColumnExtent]) -> Option<Vec<usize>> {
    let room = (LINE_WIDTH + GAP).checked_sub(GAP * extents.len())?;
    let widths = |(unbroken, limit): (usize, usize)| {
        let width = move |(index, extent): (usize, &ColumnExtent)| match index {
            0 if extent.cell > limit => extent.short_cell.min(unbroken),
            _ => extent.cell.min(limit.max(extent.word.min(unbroken))),
        };
        extents.iter().enumerate().map(width)
    };
    // First cells and words give way last.
    let at_spaces = (MIN_WRAPPED_WIDTH..=LINE_WIDTH).rev().map(|limit| (MAX_UNBROKEN_WIDTH, limit));
    let anywhere = (MIN_WRAPPED_WIDTH..MAX_UNBROKEN_WIDTH).rev().map(|it| (it, MIN_WRAPPED_WIDTH));
    let fits = |&limits: &(usize, usize)| widths(limits).sum::<usize>() <= room;
    at_spaces.chain(anywhere).find(fits).map(|limits| widths(limits).collect())
}

/// The text in lines of a width. Only a word that is wider than that is broken inside.
pub(crate) fn wrapped(mut text: &str, width: usize) -> Vec<&str> {
    let mut lines = Vec::new();
    loop {
        let mut used = 0;
        let overflows = |&(at, c): &(usize, char)| {
            used += c.width().unwrap_or(0);
            at > 0 && used > width
        };
        let Some((end, next)) = text.char_indices().find(overflows) else { break };
        let space = text[..end].rfind(' ').filter(|&space| space > 0 && next != ' ');
        let (line, rest) = text.split_at(space.unwrap_or(end));
        lines.push(line);
        text = rest.trim_start_matches(' ');
    }
    lines.extend(Some(text).filter(|last| !last.is_empty()));
    lines
}

/// Prints a sentence in lines that fit.
pub(crate) fn write_prose(out: &mut dyn Write, text: &str) -> io::Result<()> {
    wrapped(&printable(text), LINE_WIDTH).iter().try_for_each(|line| writeln!(out, "{line}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table<const N: usize>(header: [&str; N], rows: &[[&str; N]]) -> String {
        let mut out = Vec::new();
        Table::write(&mut out, &header, rows).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn wide_characters_align_and_control_characters_are_spelled_out() {
        let expected = "a     b\n────  ─────────\n変数  1\nx     \\u{1b}[0m\n";
        assert_eq!(table(["a", "b"], &[["変数", "1"], ["x", "\u{1B}[0m"]]), expected);
    }

    #[test]
    fn a_wide_table_is_wrapped_and_loses_nothing() {
        let (label, set, word) = ("L".repeat(70), "名前, ".repeat(40), "w".repeat(200));
        let text = table(["label", "entry", "exit"], &[["1", &set, &word], [&label, "x", &set]]);
        assert!(text.lines().all(|line| line.width() <= LINE_WIDTH), "{text}");
        assert_eq!((text.matches("名前,").count(), text.matches('w').count()), (80, 200));
        assert!(text.lines().any(|line| line == label));
    }

    #[test]
    fn a_table_that_cannot_fit_keeps_a_line_for_each_row() {
        assert_eq!(table(["title"; 30], &[["a b c"; 30]]).lines().count(), 3);
    }
}
