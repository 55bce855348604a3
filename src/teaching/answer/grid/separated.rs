//! Splits CSV and Markdown rows. People seldom quote a set, so brackets count as quotes.

use super::row::{GridBuilder, Row, lines};
use crate::base::diagnostic::{Source, Span};

pub(super) fn delimited(source: &Source, separator: u8) -> Vec<Row> {
    let text = source.text.as_str();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut grid, mut record) = (GridBuilder::default(), csv::StringRecord::new());
    let (mut at, mut last_line) = (0, 0);
    while reader.read_record(&mut record).unwrap_or(false) {
        let raw = text.get(at..reader.position().byte() as usize).unwrap_or_default();
        let start = at + raw.len() - raw.trim_start_matches(['\n', '\r']).len();
        let span = Span::new(start, start + raw.trim_matches(['\n', '\r']).len());
        grid.has_gap |= source.line_of(start) > last_line + 1;
        (at, last_line) = (at + raw.len(), source.line_of(span.end()));
        let cells = rejoined(record.iter().collect());
        grid.push(cells.iter().map(|cell| unquoted(cell).to_owned()).collect(), span, false);
    }
    grid.rows
}

/// A Markdown table, or one that is drawn with lines.
pub(super) fn between_bars(source: &Source, bar: char) -> Vec<Row> {
    const ESCAPED_BAR: &str = "\u{0}";
    let mut grid = GridBuilder::default();
    for span in lines(source) {
        let line = source.slice(span).replace("\\|", ESCAPED_BAR);
        let cells = line.trim().split(bar);
        grid.push(
            cells.map(|cell| unquoted(cell).replace(ESCAPED_BAR, "|")).collect(),
            span,
            false,
        );
    }
    grid.rows
}

/// csv sees no quoting behind a space.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell)
}

/// The cells, with each `{x, y}` or `(x, 1)` that the separator cut put together again.
fn rejoined(pieces: Vec<&str>) -> Vec<String> {
    // For each piece, the last one that a bracket in it reaches.
    let mut reach: Vec<usize> = (0..pieces.len()).collect();
    let mut open: Vec<(usize, char)> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        for (at, c) in piece.trim().char_indices() {
            if let Some((start, _)) = open.pop_if(|(_, closer)| *closer == c) {
                reach[start] = index;
            } else if let Some(kind) = "([{".find(c) {
                open.push((index, [')', ']', '}'][kind]));
            } else if c == '"' && at == 0 && piece.trim().len() > 1 {
                open.push((index, c));
            }
        }
    }
    let (mut cells, mut start) = (Vec::new(), 0);
    while start < pieces.len() {
        let (mut end, mut at) = (start, start);
        while at <= end {
            end = end.max(reach[at]);
            at += 1;
        }
        cells.push(pieces[start..=end].join(","));
        start = end + 1;
    }
    cells
}
