//! Splits delimited text into rows of cells, each row with its place.

use std::{
    io::{Cursor, SeekFrom},
    ops::Range,
};

use super::cell::unguarded;
use crate::diagnostic::{Error, Result, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quotes {
    /// They are data, as in Soufflé's files.
    Literal,
    /// They wrap every cell and escape nothing, as in rustc's files.
    Wrapping,
    Rfc4180,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces.
    pub separator: u8,
    pub quotes: Quotes,
}

/// The cells of a row that is not blank: unquoted ones trimmed, trailing empty ones dropped.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    text: &'a str,
    cells: &'a [Range<usize>],
    /// Where the row stands in its source.
    pub span: Span,
}

impl<'a> Row<'a> {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Empty past the end of the row.
    pub fn cell(&self, index: usize) -> &'a str {
        self.cells.get(index).map_or("", |range| unguarded(&self.text[range.clone()]))
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |index| self.cell(index))
    }
}

pub(super) struct Rows<'s> {
    source: &'s Source,
    dialect: Dialect,
    at: usize,
    cells: Vec<Range<usize>>,
    /// Absent where there are no quotes to interpret, so that cells are slices of the source.
    unquoter: Option<Unquoter<'s>>,
}

impl<'s> Rows<'s> {
    pub fn new(source: &'s Source, dialect: Dialect, start: usize) -> Self {
        let has_quotes = || memchr::memchr(b'"', source.text.as_bytes()).is_some();
        let unquoter = (dialect.quotes == Quotes::Rfc4180 && has_quotes())
            .then(|| Unquoter::new(source, dialect.separator));
        Self { source, dialect, at: start, cells: Vec::new(), unquoter }
    }

    pub fn next(&mut self) -> Result<Option<Row<'_>>> {
        let bytes = self.source.text.as_bytes();
        let mut start = self.at;
        self.cells.clear();
        while self.cells.is_empty() {
            start = self.at + bytes[self.at..].iter().take_while(|byte| is_line_end(byte)).count();
            if start == bytes.len() {
                return Ok(None);
            }
            self.at = match &mut self.unquoter {
                Some(unquoter) => unquoter.read(start, &mut self.cells)?,
                None => self.split(start),
            };
            if self.dialect.separator == b' ' {
                self.cells.retain(|cell| !cell.is_empty());
            }
            while self.cells.pop_if(|cell| cell.start == cell.end).is_some() {}
        }
        let text = self.unquoter.as_ref().map_or(&self.source.text, |unquoter| &unquoter.text);
        Ok(Some(Row { text, cells: &self.cells, span: Span::new(start, self.at) }))
    }

    /// The next row, if it is two cells that need no trimming, unquoting or unguarding. Nearly
    /// every row of a large file is, and [`Self::next`] takes far longer over it.
    #[inline(always)]
    pub fn next_plain_pair(&mut self) -> Option<([&'s str; 2], Span)> {
        let (text, Dialect { separator, quotes }) = (self.source.text.as_str(), self.dialect);
        let bytes = text.as_bytes();
        let start = match bytes[self.at..] {
            _ if self.unquoter.is_some() => return None,
            [b'\n', ..] => self.at + 1,
            [b'\r', b'\n', ..] => self.at + 2,
            _ => return None,
        };
        let middle = start + plain_length(&bytes[start..], separator)?;
        let end =
            middle + 1 + plain_length(bytes[middle..].strip_prefix(&[separator])?, separator)?;
        let cells = [
            plain_cell(&text[start..middle], quotes)?,
            plain_cell(&text[middle + 1..end], quotes)?,
        ];
        bytes.get(end).filter(|byte| is_line_end(byte))?;
        self.at = end;
        Some((cells, Span::new(start, end)))
    }

    /// Finds the cells of the line at `start`, and returns its end.
    fn split(&mut self, mut start: usize) -> usize {
        let (text, Dialect { separator, quotes }) = (self.source.text.as_str(), self.dialect);
        loop {
            let rest = &text.as_bytes()[start..];
            let end = start + memchr::memchr3(separator, b'\n', b'\r', rest).unwrap_or(rest.len());
            let mut cell = trimmed(text, start..end);
            if quotes == Quotes::Wrapping && is_wrapped(&text[cell.clone()]) {
                cell = cell.start + 1..cell.end - 1;
            }
            self.cells.push(cell);
            if text.as_bytes().get(end) != Some(&separator) {
                return end;
            }
            start = end + 1;
        }
    }
}

/// Reads rows with csv, and follows along in the source to learn what csv does not tell: which
/// cells were quoted, and whether their quotes were closed.
struct Unquoter<'s> {
    source: &'s Source,
    reader: csv::Reader<Cursor<&'s [u8]>>,
    record: csv::StringRecord,
    separator: u8,
    is_positioned: bool,
    /// The cells of the current row, one after the other.
    text: String,
}

impl<'s> Unquoter<'s> {
    fn new(source: &'s Source, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(Cursor::new(source.text.as_bytes()));
        let record = csv::StringRecord::new();
        Self { source, reader, record, separator, is_positioned: false, text: String::new() }
    }

    /// Reads the row at `at`, and returns its end.
    fn read(&mut self, mut at: usize, cells: &mut Vec<Range<usize>>) -> Result<usize> {
        self.text.clear();
        if !self.is_positioned {
            // csv would drop a byte-order mark where it starts, and we would lose our place.
            let rest = self.source.text[at..].trim_start_matches(['\u{FEFF}', '\n', '\r']);
            at = self.source.text.len() - rest.len();
        }
        'record: loop {
            self.read_record(at).map_err(|cause| self.error(at, &cause.to_string()))?;
            for field in &self.record {
                let raw = self.source.text.get(at..).unwrap_or_default();
                let padding = field.len() - field.trim_start().len();
                let (cell, length) = if raw.starts_with('"') {
                    self.quoted_cell(at, field)?
                } else if field[padding..].starts_with('"') {
                    // csv sees no quoting behind a space, so it starts again from the quote.
                    (at, self.is_positioned) = (at + padding, false);
                    continue 'record;
                } else {
                    (field.trim(), field.len())
                };
                cells.push(self.text.len()..self.text.len() + cell.len());
                self.text.push_str(cell);
                at += length + 1;
            }
            return Ok(if self.record.is_empty() { self.source.text.len() } else { at - 1 });
        }
    }

    fn read_record(&mut self, at: usize) -> csv::Result<bool> {
        if !std::mem::replace(&mut self.is_positioned, true) {
            self.reader.seek_raw(SeekFrom::Start(at as u64), csv::Position::new())?;
        }
        self.reader.read_record(&mut self.record)
    }

    /// The content of the quoted cell at `at`, and the cell's length in the source.
    fn quoted_cell<'f>(&self, at: usize, field: &'f str) -> Result<(&'f str, usize)> {
        let raw = &self.source.text[at..];
        let mut quotes = memchr::memchr_iter(b'"', raw.as_bytes()).skip(1);
        let close = loop {
            match quotes.next() {
                None => return Err(self.error(at, "this quote is never closed")),
                Some(quote) if raw[quote + 1..].starts_with('"') => quotes.next(),
                Some(quote) => break quote + 1,
            };
        };
        let after =
            raw[close..].split([char::from(self.separator), '\n', '\r']).next().unwrap_or("");
        if !after.trim().is_empty() {
            return Err(self.error(at, "this quoted cell goes on after its closing quote"));
        }
        Ok((field.strip_suffix(after).unwrap_or(field), close + after.len()))
    }

    fn error(&self, at: usize, message: &str) -> Error {
        (self.source.error(Span::new(at, at + 1), message))
            .help(r#"a name with a quote in it is written as in "say ""hi""""#.to_owned())
    }
}

/// The position of the first separator or control character, unless it is in the last few bytes.
/// Cells are too short to repay a call of memchr, so this tests eight bytes at a time, in place.
#[inline(always)]
fn plain_length(text: &[u8], separator: u8) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // Sets the top bit of the first byte that is below `limit`, and of none before it.
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word & (ONES << 7);
    text.as_chunks::<8>().0.iter().enumerate().find_map(|(index, &bytes)| {
        let word = u64::from_le_bytes(bytes);
        let found = below(word ^ (ONES * u64::from(separator)), 1) | below(word, 0x20);
        (found != 0).then(|| 8 * index + found.trailing_zeros() as usize / 8)
    })
}

/// The cell, if it stands for itself.
#[inline(always)]
fn plain_cell(cell: &str, quotes: Quotes) -> Option<&str> {
    let is_wrapped = quotes == Quotes::Wrapping && is_wrapped(cell);
    let cell = if is_wrapped { &cell[1..cell.len() - 1] } else { cell };
    let (first, last) = (cell.as_bytes().first()?, cell.as_bytes().last()?);
    (first.is_ascii_graphic() && *first != b'\'' && last.is_ascii_graphic()).then_some(cell)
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
