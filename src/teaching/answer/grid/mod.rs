//! Splits a text into rows of cells. A file does not name its format, so each way is offered.

mod aligned;
mod latex;
mod row;

use super::{heading::Heading, resolver::Resolver};
use crate::base::diagnostic::{Source, Span};
use row::GridBuilder;
pub(super) use row::{Cell, Row, is_ruler, lines};

/// The rows under each way of cutting the text, the surest way first.
pub(super) fn readings<'a>(
    source: &'a Source,
    resolver: &'a Resolver<'_>,
) -> impl Iterator<Item = Vec<Row>> {
    with_separators(source).chain(std::iter::once_with(|| aligned::rows(source, resolver, None)))
}

/// The same for a table of three columns without a header.
pub(super) fn readings_without_header<'a>(
    source: &'a Source,
    resolver: &'a Resolver<'_>,
) -> impl Iterator<Item = Vec<Row>> {
    with_separators(source).chain(std::iter::once_with(|| aligned::rows(source, resolver, Some(3))))
}

fn with_separators(source: &Source) -> impl Iterator<Item = Vec<Row>> {
    let separators = ['&', '|', '│', '\t', ';', ','].into_iter();
    separators.filter(|&separator| source.text.contains(separator)).map(|separator| match separator
    {
        '&' => latex::rows(source),
        '|' | '│' => between_bars(source, separator),
        _ => delimited(source, separator as u8),
    })
}

/// Each run of rows that may have its labels across the top, with rows and columns swapped.
pub(super) fn transposed_tables<'a>(
    rows: &'a [Row],
    resolver: &'a Resolver<'_>,
) -> impl Iterator<Item = Vec<Row>> {
    let names_set = |text: &str| Heading::of(text, resolver.framework).point().is_some();
    let is_prose = move |row: &Row| row.cells.len() < 2 && !names_set(row.text(0));
    let goes_on =
        move |row: &Row| !row.follows_gap || row.margin().is_some_and(|at| names_set(row.text(at)));
    let runs = rows.chunk_by(move |a, b| !is_prose(a) && !is_prose(b) && goes_on(b));
    let has_titles = move |run: &&[Row]| {
        let firsts = run.iter().filter_map(|row| Some(row.text(row.margin()?)));
        run.len() > 1
            && !run[0].is_ambiguous
            && run[..2].iter().flat_map(Row::texts).chain(firsts).any(names_set)
    };
    runs.filter(has_titles).filter_map(row::transposed)
}

fn delimited(source: &Source, separator: u8) -> Vec<Row> {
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
fn between_bars(source: &Source, bar: char) -> Vec<Row> {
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
