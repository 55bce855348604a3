//! Splits the rows of a LaTeX table, which have `&` between cells and `\\` after the last.

use super::row::{GridBuilder, Row};
use crate::{
    base::{
        diagnostic::{Source, Span},
        latex::command_name,
    },
    teaching::answer::markup::plain,
};

/// A `\multicolumn` spans at most this many columns, so that a bad count costs no memory.
const MAX_SPAN: usize = 100;

pub(super) fn rows(source: &Source) -> Vec<Row> {
    let mut scanner = LatexScanner { text: &source.text, ..LatexScanner::default() };
    while let Some(c) = scanner.rest().chars().next() {
        scanner.at += c.len_utf8();
        scanner.character(c);
    }
    scanner.end_row();
    scanner.grid.rows
}

#[derive(Default)]
struct LatexScanner<'t> {
    text: &'t str,
    at: usize,
    grid: GridBuilder,
    row_start: usize,
    cells: Vec<String>,
    cell: String,
    /// How many more columns the cell spans.
    spanned: usize,
    /// How many groups are open. Inside one, `\\` only breaks the line.
    depth: usize,
}

impl<'t> LatexScanner<'t> {
    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn character(&mut self, c: char) {
        match c {
            '\\' => self.command(),
            '&' => self.end_cell(),
            '%' => {
                let comment = self.rest().trim_start_matches(|c| c != '\n' && c != '\r');
                self.at = self.text.len() - comment.trim_start().len();
            }
            // A paragraph of prose is no part of the row after it.
            '\n' if self.cells.is_empty() && self.cell.ends_with('\n') => self.end_row(),
            '\r' if self.rest().starts_with('\n') => {}
            _ => {
                self.depth =
                    (self.depth + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
                self.cell.push(c);
            }
        }
    }

    fn command(&mut self) {
        let rest = self.rest();
        let letters = command_name(rest).len();
        let name = &rest[..letters.max(rest.chars().next().map_or(0, char::len_utf8))];
        self.at += name.len();
        match name {
            "\\" | "tabularnewline" if self.depth == 0 => {
                self.argument('[', ']');
                self.end_row();
            }
            "begin" | "end" => {
                self.end_row();
                while self.argument('{', '}').or_else(|| self.argument('[', ']')).is_some() {}
                (self.grid.has_gap, self.depth, self.row_start) = (true, 0, self.at);
            }
            "multicolumn" => {
                let count = self.argument('{', '}').and_then(|count| count.parse().ok());
                self.spanned = count.unwrap_or(1).clamp(1, MAX_SPAN) - 1;
                self.argument('{', '}');
                self.cell += "\\text";
            }
            "multirow" => {
                self.argument('{', '}');
                self.argument('{', '}');
                self.cell += "\\text";
            }
            "cmidrule" => {
                self.argument('(', ')');
                self.argument('{', '}');
            }
            _ => self.cell.extend(["\\", name]),
        }
    }

    /// Passes over an argument that starts here, and ends on this line.
    fn argument(&mut self, opener: char, closer: char) -> Option<&'t str> {
        const MAX_CHARACTERS: usize = 500;
        let (inner, mut depth) = (self.rest().strip_prefix(opener)?, 1);
        let mut line = inner.char_indices().take(MAX_CHARACTERS).take_while(|&(_, c)| c != '\n');
        let (end, _) = line.find(|&(_, c)| {
            depth += i32::from(c == opener) - i32::from(c == closer);
            depth == 0
        })?;
        self.at += end + 2;
        Some(&inner[..end])
    }

    fn end_cell(&mut self) {
        self.cells.push(plain(&std::mem::take(&mut self.cell)).replace(['\n', '\r'], " "));
        self.cells.extend(std::iter::repeat_n(String::new(), std::mem::take(&mut self.spanned)));
    }

    fn end_row(&mut self) {
        self.end_cell();
        let raw = &self.text[self.row_start..self.at];
        let span = Span::new(self.at - raw.trim_start().len(), self.at);
        let cells = std::mem::take(&mut self.cells);
        if cells.iter().any(|cell| !cell.is_empty()) {
            self.grid.push(cells, span, false);
        }
        self.row_start = self.at;
    }
}
