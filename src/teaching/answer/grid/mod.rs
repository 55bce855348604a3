//! Splits a text into rows of cells. A file does not name its format, so each way is offered.

mod aligned;
mod latex;
mod row;
mod separated;

use super::{heading::Heading, resolver::Resolver};
use crate::base::diagnostic::Source;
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
        '|' | '│' => separated::between_bars(source, separator),
        _ => separated::delimited(source, separator as u8),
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
