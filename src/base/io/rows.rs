//! The rows of a table that a person or a spreadsheet saved: cells trimmed, blank rows skipped.

use std::ops::Range;

use super::{
    split::{BadQuote, CellTexts, RowEnds, RowSyntax, Splitter},
    writer::unguarded,
};
use crate::base::diagnostic::{Result, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quotes {
    /// They are data, as in Soufflé's files.
    Literal,
    /// They wrap every cell and escape nothing, as in rustc's files.
    Wrapping,
    Rfc4180,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Separation {
    /// A space stands for any run of spaces.
    pub separator: u8,
    pub quotes: Quotes,
}

/// The cells of a row that is not blank: unquoted ones trimmed, trailing empty ones dropped.
#[derive(Clone, Copy)]
pub(crate) struct TrimmedRow<'a> {
    texts: CellTexts<'a>,
    cells: &'a [Range<usize>],
    /// Where the row stands in its source.
    pub span: Span,
}

impl<'a> TrimmedRow<'a> {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Empty past the end of the row.
    pub fn cell(&self, index: usize) -> &'a str {
        self.cells.get(index).map_or("", |range| unguarded(self.texts.get(range.clone())))
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |index| self.cell(index))
    }
}

pub(super) struct TrimmedRows<'s> {
    source: &'s Source,
    separation: Separation,
    /// The end of the last row, before its line end.
    at: usize,
    splitter: Splitter<'s>,
    cells: Vec<Range<usize>>,
}

impl<'s> TrimmedRows<'s> {
    pub fn new(source: &'s Source, separation: &'s Separation, start: usize) -> Self {
        let syntax = RowSyntax {
            delimiter: str::from_utf8(std::slice::from_ref(&separation.separator))
                .expect("separators are ASCII"),
            has_quotes: separation.quotes == Quotes::Rfc4180,
            pads_quotes: true,
            row_ends: RowEnds::Any,
        };
        // A table that was pasted under a header brings its own byte-order mark.
        let pasted = source.text[start..].trim_start_matches(['\n', '\r']).strip_prefix('\u{FEFF}');
        let at = pasted.map_or(start, |rest| source.text.len() - rest.len());
        let splitter = Splitter::new(&source.text, syntax);
        Self { source, separation: *separation, at, splitter, cells: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Option<TrimmedRow<'_>>> {
        self.splitter.at = self.at;
        loop {
            self.splitter.unquoted.clear();
            let row = self.splitter.next_row(&mut self.cells).map_err(|BadQuote(span, problem)| {
                let advice = r#"a name with a quote in it is written as in "say ""hi""""#;
                self.source.error(span, problem).help(advice.to_owned())
            });
            let Some(span) = row? else { return Ok(None) };
            self.at = span.end();
            self.trim_cells();
            if !self.cells.is_empty() {
                return Ok(Some(TrimmedRow {
                    texts: self.splitter.texts(),
                    cells: &self.cells,
                    span,
                }));
            }
        }
    }

    fn trim_cells(&mut self) {
        let (texts, Separation { separator, quotes }) = (self.splitter.texts(), self.separation);
        for cell in self.cells.iter_mut().filter(|cell| !texts.is_quoted(cell)) {
            *cell = trimmed(texts.text, cell.clone());
            if quotes == Quotes::Wrapping && is_wrapped(texts.get(cell.clone())) {
                *cell = cell.start + 1..cell.end - 1;
            }
        }
        if separator == b' ' {
            self.cells.retain(|cell| !cell.is_empty());
        }
        while self.cells.pop_if(|cell| cell.start == cell.end).is_some() {}
    }

    /// Visits the next rows, as long as each is two cells that need no trimming, unquoting or
    /// unguarding. Nearly every row of a large file is, and [`Self::next`] takes far longer over
    /// it.
    #[inline(always)]
    pub fn visit_plain_pairs(
        &mut self,
        visit: &mut impl FnMut(&[&str], Span) -> Result<()>,
    ) -> Result<()> {
        let (text, separation) = (self.source.text.as_str(), self.separation);
        let mut rest = &text[self.at..];
        while let Some(row) = rest.strip_prefix('\n').or_else(|| rest.strip_prefix("\r\n"))
            && let Some((cells, after)) = plain_pair(row, separation)
        {
            visit(&cells, Span::new(text.len() - row.len(), text.len() - after.len()))?;
            rest = after;
        }
        self.at = text.len() - rest.len();
        Ok(())
    }
}

/// The two cells of a row, and what follows them.
#[inline(always)]
fn plain_pair(
    row: &str,
    Separation { separator, quotes }: Separation,
) -> Option<([&str; 2], &str)> {
    let middle = plain_length(row.as_bytes(), separator)?;
    let (first, rest) = row.split_at_checked(middle)?;
    let rest = rest.get(1..).filter(|_| rest.as_bytes()[0] == separator)?;
    let (second, after) = rest.split_at_checked(plain_length(rest.as_bytes(), separator)?)?;
    after.as_bytes().first().filter(|byte| is_line_end(byte))?;
    Some(([plain_cell(first, quotes)?, plain_cell(second, quotes)?], after))
}

/// The position of the first separator or control character, unless it is in the last few bytes.
/// Cells are too short to repay a call of memchr, so this tests eight bytes at a time, in place.
#[inline(always)]
fn plain_length(text: &[u8], separator: u8) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // Sets the top bit of the first byte that is below `limit`, and of none before it.
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word & (ONES << 7);
    for (index, &bytes) in text.as_chunks::<8>().0.iter().enumerate() {
        let word = u64::from_le_bytes(bytes);
        let found = below(word ^ (ONES * u64::from(separator)), 1) | below(word, 0x20);
        if found != 0 {
            return Some(8 * index + found.trailing_zeros() as usize / 8);
        }
    }
    None
}

/// The cell, if it stands for itself.
#[inline(always)]
fn plain_cell(cell: &str, quotes: Quotes) -> Option<&str> {
    if let [b'('..=b'~', .., b'!'..=b'~'] = cell.as_bytes() {
        return Some(cell);
    }
    let is_wrapped = quotes == Quotes::Wrapping && is_wrapped(cell);
    let cell = if is_wrapped { &cell[1..cell.len() - 1] } else { cell };
    let (first, last) = (cell.as_bytes().first()?, cell.as_bytes().last()?);
    let is_marked = *first == b'\'' || (*first == b'"' && quotes == Quotes::Rfc4180);
    (first.is_ascii_graphic() && !is_marked && last.is_ascii_graphic()).then_some(cell)
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub(super) fn is_wrapped(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'"', .., b'"'])
}

fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let bytes = &text.as_bytes()[range.clone()];
    if bytes.first().into_iter().chain(bytes.last()).all(u8::is_ascii_graphic) {
        return range;
    }
    let cell = text[range.clone()].trim_start();
    let start = range.end - cell.len();
    start..start + cell.trim_end().len()
}
