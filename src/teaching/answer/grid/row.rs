//! Cells and rows, each with its place in the source.

use crate::base::diagnostic::{Source, Span};

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub text: String,
    /// Its line.
    pub span: Span,
}

/// A row that is neither blank nor a ruler. It does not end in empty cells.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub cells: Vec<Cell>,
    pub span: Span,
    /// Whether a blank line stands above it.
    pub follows_gap: bool,
    /// Whether its cells could not be matched with the columns.
    pub is_ambiguous: bool,
}

impl Row {
    /// Empty past the end of the row.
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| cell.text.as_str())
    }

    /// The first column that is not empty.
    pub fn margin(&self) -> Option<usize> {
        self.texts().position(|text| !text.is_empty())
    }

    pub fn filled(&self) -> usize {
        self.texts().filter(|text| !text.is_empty()).count()
    }

    /// Adds the next line of the same row.
    pub fn append(&mut self, more: &Row) {
        for (cell, rest) in
            self.cells.iter_mut().zip(more.texts()).filter(|(_, rest)| !rest.is_empty())
        {
            cell.text.extend((!cell.text.is_empty()).then_some(" ").into_iter().chain([rest]));
        }
        self.cells.extend(more.cells.iter().skip(self.cells.len()).cloned());
        self.span = self.span.to(more.span);
        self.is_ambiguous |= more.is_ambiguous;
    }
}

/// Collects rows, and leaves out what only lays them out.
#[derive(Default)]
pub(super) struct GridBuilder {
    pub rows: Vec<Row>,
    pub has_gap: bool,
}

impl GridBuilder {
    pub fn push(&mut self, texts: Vec<String>, span: Span, is_ambiguous: bool) {
        let cell = |text: String| Cell { text: text.trim().to_owned(), span };
        let mut cells: Vec<Cell> = texts.into_iter().map(cell).collect();
        while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
        if cells.is_empty() {
            self.has_gap = true;
        } else if !cells.iter().all(|cell| is_ruler(&cell.text)) {
            let follows_gap = std::mem::take(&mut self.has_gap);
            self.rows.push(Row { cells, span, follows_gap, is_ambiguous });
        }
    }
}

/// Whether the text only draws a line, or a fence around code.
pub(crate) fn is_ruler(text: &str) -> bool {
    text.chars().all(|c| matches!(c, '-' | ':' | '=' | '+' | ' ' | '|' | '`' | '─'..='╿'))
}

pub(crate) fn lines(source: &Source) -> impl Iterator<Item = Span> {
    (1..).map_while(|number| source.line_span(number))
}

/// `None` for rows so ragged that they are no table, and would take far more room transposed.
pub(super) fn transposed(rows: &[Row]) -> Option<Vec<Row>> {
    const MAX_GROWTH: usize = 8;
    let width = rows.iter().map(|row| row.cells.len()).max()?;
    let count: usize = rows.iter().map(|row| row.cells.len()).sum();
    let span = rows[0].span.to(rows.last()?.span);
    let is_ambiguous = rows.iter().any(|row| row.is_ambiguous);
    let column = |at: usize| {
        let cell = |row: &Row| Cell { text: row.text(at).to_owned(), span: row.span };
        let mut cells: Vec<Cell> = rows.iter().map(cell).collect();
        while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
        (!cells.is_empty()).then_some(Row { cells, span, follows_gap: false, is_ambiguous })
    };
    (width * rows.len() <= MAX_GROWTH * count).then(|| (0..width).filter_map(column).collect())
}
