//! Splits delimited text into cells, exactly as they stand. Every reader of rows builds on this.

use std::ops::Range;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use crate::base::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowEnds {
    /// LF or CRLF. A CR elsewhere is text.
    Lf,
    /// LF, CRLF or CR.
    Any,
}

impl RowEnds {
    pub(super) fn bytes(self) -> [u8; 2] {
        if self == RowEnds::Lf { *b"\n\n" } else { *b"\n\r" }
    }
}

/// How cells and rows are delimited.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowSyntax<'a> {
    /// Not empty.
    pub delimiter: &'a str,
    /// Whether a cell may be quoted as in RFC 4180.
    pub has_quotes: bool,
    /// Whether spaces may stand around a quoted cell.
    pub pads_quotes: bool,
    pub row_ends: RowEnds,
}

/// A quoted cell that is malformed: where it starts, and what is wrong.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BadQuote(pub Span, pub &'static str);

/// A text, and the content of its quoted cells. A range past the end of the first is in the second.
#[derive(Clone, Copy)]
pub(crate) struct CellTexts<'a> {
    pub text: &'a str,
    pub unquoted: &'a str,
}

impl<'a> CellTexts<'a> {
    pub fn is_quoted(self, cell: &Range<usize>) -> bool {
        cell.start > self.text.len()
    }

    #[inline]
    pub fn get(self, cell: Range<usize>) -> &'a str {
        match cell.start.checked_sub(self.text.len() + 1) {
            Some(start) => &self.unquoted[start..start + cell.len()],
            None => &self.text[cell],
        }
    }
}

pub(crate) struct Splitter<'a> {
    text: &'a str,
    syntax: RowSyntax<'a>,
    /// Where the next row starts.
    pub at: usize,
    pub unquoted: String,
    /// Built at the first quote, as that takes longer than splitting a small file.
    unquoter: Option<Box<csv_core::Reader>>,
    content: Vec<u8>,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, syntax: RowSyntax<'a>) -> Self {
        Self { text, syntax, at: 0, unquoted: String::new(), unquoter: None, content: Vec::new() }
    }

    pub fn texts(&self) -> CellTexts<'_> {
        CellTexts { text: self.text, unquoted: &self.unquoted }
    }

    /// Replaces `cells` with those of the next row, and returns where that stands.
    #[inline]
    pub fn next_row(&mut self, cells: &mut Vec<Range<usize>>) -> Result<Option<Span>, BadQuote> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        if start == bytes.len() {
            return Ok(None);
        }
        cells.clear();
        loop {
            cells.push(match self.opening_quote() {
                Some(quote) => self.quoted_cell(quote)?,
                None => self.plain_cell(),
            });
            let line_end = match bytes[self.at..] {
                [] => 0,
                [b'\r', b'\n', ..] => 2,
                [b'\r' | b'\n', ..] => 1,
                _ => {
                    self.at += self.syntax.delimiter.len();
                    continue;
                }
            };
            self.at += line_end;
            return Ok(Some(Span::new(start, self.at - line_end)));
        }
    }

    #[inline]
    fn opening_quote(&self) -> Option<usize> {
        let RowSyntax { has_quotes, pads_quotes, delimiter, .. } = self.syntax;
        let is_padding = |c: char| {
            pads_quotes && c.is_whitespace() && !"\n\r".contains(c) && !delimiter.contains(c)
        };
        let rest = has_quotes.then(|| self.text[self.at..].trim_start_matches(is_padding))?;
        rest.starts_with('"').then(|| self.text.len() - rest.len())
    }

    #[inline]
    fn plain_cell(&mut self) -> Range<usize> {
        let (start, delimiter) = (self.at, self.syntax.delimiter.as_bytes());
        let (rest, [lf, cr]) = (&self.text.as_bytes()[start..], self.syntax.row_ends.bytes());
        let ends_cell = |&at: &usize| {
            delimiter.len() == 1 || rest[at] != delimiter[0] || rest[at..].starts_with(delimiter)
        };
        let mut length =
            memchr::memchr3_iter(delimiter[0], lf, cr, rest).find(ends_cell).unwrap_or(rest.len());
        if rest[..length].ends_with(b"\r") && rest.get(length).is_none_or(|&byte| byte == b'\n') {
            length -= 1;
        }
        self.at += length;
        start..self.at
    }

    fn quoted_cell(&mut self, quote: usize) -> Result<Range<usize>, BadQuote> {
        let bad = |problem| BadQuote(Span::new(quote, quote + 1), problem);
        let length = quoted_length(&self.text.as_bytes()[quote..]);
        self.at = quote + length.ok_or(bad("this quote is never closed"))?;
        let start = self.text.len() + 1 + self.unquoted.len();
        self.unquote(quote..self.at);
        let after = &self.text[self.plain_cell()];
        if !(if self.syntax.pads_quotes { after.trim() } else { after }).is_empty() {
            return Err(bad("this quoted cell goes on after its closing quote"));
        }
        Ok(start..self.text.len() + 1 + self.unquoted.len())
    }

    fn unquote(&mut self, cell: Range<usize>) {
        let build = || Box::new(ReaderBuilder::new().terminator(Terminator::Any(b'\n')).build());
        let reader = self.unquoter.get_or_insert_with(build);
        self.content.resize(cell.len(), 0);
        reader.reset();
        let (state, _, length) = reader.read_field(&self.text.as_bytes()[cell], &mut self.content);
        debug_assert_eq!(state, ReadFieldResult::InputEmpty);
        self.unquoted.push_str(&String::from_utf8_lossy(&self.content[..length]));
    }
}

/// The length of the quoted cell with which `text` starts, if it is closed.
fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut quotes = memchr::memchr_iter(b'"', text).skip(1);
    loop {
        let quote = quotes.next()?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some(quote + 1);
        }
        quotes.next();
    }
}

/// The length of the whole rows with which `text` starts, if it has any.
pub(super) fn whole_rows(text: &[u8], syntax: RowSyntax) -> Option<usize> {
    let [lf, cr] = syntax.row_ends.bytes();
    // A CR at the very end may be half of a CRLF.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    let (mut from, mut end) = (0, None);
    loop {
        let opens_cell = |&at: &usize| {
            let before = &text[..from + at];
            before.last().is_none_or(|last| [lf, cr].contains(last))
                || before.ends_with(syntax.delimiter.as_bytes())
        };
        let quotes = || memchr::memchr_iter(b'"', &text[from..]).find(opens_cell);
        let quote = syntax.has_quotes.then(quotes).flatten().map_or(text.len(), |at| from + at);
        end = memchr::memrchr2(lf, cr, &text[from..quote]).map(|at| from + at + 1).or(end);
        match quoted_length(&text[quote..]) {
            Some(length) => from = quote + length,
            None => return end,
        }
    }
}

pub(super) fn count_lines(text: &[u8], row_ends: RowEnds) -> usize {
    let lone_crs =
        || memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', text).count()
        + if row_ends == RowEnds::Any { lone_crs().count() } else { 0 }
}
