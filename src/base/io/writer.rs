//! The writer of delimited rows. In lvlog's own CSV, every name survives the round trip.

use std::{
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

/// Writes cells with RFC 4180 quoting, and keeps spreadsheets from running them as formulas.
#[derive(Debug)]
pub(crate) struct CsvEncoder {
    guard_formulas: bool,
    guarded_any: AtomicBool,
}

impl CsvEncoder {
    pub fn new(guard_formulas: bool) -> Self {
        Self { guard_formulas, guarded_any: AtomicBool::new(false) }
    }

    /// Whether some cell so far was put behind a `'`.
    pub fn guarded_any(&self) -> bool {
        self.guarded_any.load(Ordering::Relaxed)
    }

    /// lvlog's own form of CSV.
    pub fn dialect(&self) -> Dialect<'_> {
        Dialect { delimiter: ",", quoting: Quoting::WhereNeeded(self) }
    }

    pub fn write_row(&self, out: &mut dyn Write, cells: &[impl AsRef<str>]) -> io::Result<()> {
        let (dialect, mut line) = (self.dialect(), Vec::with_capacity(128));
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                dialect.push_delimiter(&mut line);
            }
            dialect.push_cell(&mut line, cell.as_ref());
        }
        dialect.end_row(&mut line, 0);
        out.write_all(&line)
    }

    #[inline]
    fn push_cell(&self, out: &mut Vec<u8>, text: &str) {
        match Verbatim::of(text) {
            Verbatim::Everywhere => out.extend_from_slice(text.as_bytes()),
            _ => self.push_escaped(out, text),
        }
    }

    fn push_escaped(&self, out: &mut Vec<u8>, text: &str) {
        let guarded = (self.guard_formulas && needs_guard(text)).then(|| {
            self.guarded_any.store(true, Ordering::Relaxed);
            format!("'{text}")
        });
        match guarded.as_deref().unwrap_or(text) {
            text if needs_quotes(text) => push_quoted(out, text),
            text => out.extend_from_slice(text.as_bytes()),
        }
    }
}

/// How cells become a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect<'a> {
    /// Not empty.
    pub delimiter: &'a str,
    pub quoting: Quoting<'a>,
}

/// Which cells of text stand in quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Quoting<'a> {
    Never,
    Always,
    WhereNeeded(&'a CsvEncoder),
}

impl Dialect<'_> {
    #[inline]
    pub fn push_cell(self, out: &mut Vec<u8>, text: &str) {
        match self.quoting {
            Quoting::Never => out.extend_from_slice(text.as_bytes()),
            Quoting::Always => push_quoted(out, text),
            Quoting::WhereNeeded(encoder) => encoder.push_cell(out, text),
        }
    }

    #[inline]
    pub fn push_delimiter(self, out: &mut Vec<u8>) {
        match self.delimiter.as_bytes() {
            [byte] => out.push(*byte),
            bytes => out.extend_from_slice(bytes),
        }
    }

    /// Ends the row that begins at `start`.
    #[inline]
    pub fn end_row(self, out: &mut Vec<u8>, start: usize) {
        // A bare empty line would read as no row.
        if out.len() == start && !matches!(self.quoting, Quoting::Never) {
            push_quoted(out, "");
        }
        out.push(b'\n');
    }

    /// Whether a cell with this text reads back as it is.
    #[inline]
    pub fn round_trips(self, text: &str) -> bool {
        let (bytes, first) = (text.as_bytes(), self.delimiter.as_bytes()[0]);
        !matches!(self.quoting, Quoting::Never)
            || memchr::memchr3(first, b'\n', b'\r', bytes).is_none()
            || !(text.contains(self.delimiter) || text.contains('\n') || text.ends_with('\r'))
    }

    /// The least level at which this dialect writes a text as it is, and it reads back.
    pub fn verbatim_level(self) -> Option<Verbatim> {
        match (self.quoting, self.delimiter) {
            (Quoting::Always, _) => None,
            (Quoting::Never, "\t") => Some(Verbatim::BetweenTabs),
            (_, delimiter) => delimiter.contains(['\t', ',']).then_some(Verbatim::Everywhere),
        }
    }
}

/// Where a text can be written as it is, without quotes or a guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verbatim {
    Nowhere,
    BetweenTabs,
    /// Also in lvlog's CSV.
    Everywhere,
}

impl Verbatim {
    #[inline]
    pub fn of(text: &str) -> Self {
        // Without a branch for each byte, the compiler tests a whole block at once.
        let (mut has_control, mut has_punctuation) = (false, false);
        let mut test = |bytes: &[u8]| {
            for &byte in bytes {
                has_control |= byte < b' ';
                has_punctuation |= (byte == b',') | (byte == b'"');
            }
        };
        match text.as_bytes().last_chunk::<8>() {
            Some(last) => text
                .as_bytes()
                .as_chunks::<8>()
                .0
                .iter()
                .chain([last])
                .for_each(|block| test(block)),
            None => test(text.as_bytes()),
        }
        match text.as_bytes() {
            _ if has_control => Self::Nowhere,
            _ if has_punctuation => Self::BetweenTabs,
            [b'0'..=b'9' | b'A'..=b'~', .., b'!'..=b'~'] => Self::Everywhere,
            _ if text.is_empty() || needs_quotes(text) || needs_guard(text) => Self::BetweenTabs,
            _ => Self::Everywhere,
        }
    }
}

/// The csv crate decides on quotes for a whole file, and we also need them around outer spaces,
/// which the reader would trim. So the choice is made here, cell by cell.
fn needs_quotes(text: &str) -> bool {
    let bytes = text.as_bytes();
    memchr::memchr(b',', bytes).or_else(|| memchr::memchr3(b'"', b'\n', b'\r', bytes)).is_some()
        || text.trim().len() != text.len()
}

fn push_quoted(out: &mut Vec<u8>, text: &str) {
    let start = out.len() + 1;
    out.resize(start + 2 * text.len(), b'"');
    let (_, _, length) = csv_core::quote(text.as_bytes(), &mut out[start..], b'"', b'"', true);
    out.truncate(start + length);
    out.push(b'"');
}

/// The name that a cell stands for: without the `'` that [`CsvEncoder`] may have added.
pub(super) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| needs_guard(name)).unwrap_or(cell)
}

/// A formula needs one, and so does a name that would read back as a guarded formula.
fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_plain_number(text)
}

fn is_plain_number(text: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    unsigned.splitn(2, '.').all(digits)
}

/// The text in a block of a fixed size, if it fits. Both fast writers format each name once, pad
/// it so, and then [`put`] whole blocks, letting the next cell overwrite the padding.
#[inline]
pub(crate) fn padded<const N: usize>(text: &[u8]) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    bytes.get_mut(..text.len())?.copy_from_slice(text);
    Some(bytes)
}

/// Overwrites the start of `room`, which must be long enough. Without link-time optimisation,
/// `copy_from_slice` would be a call where this is a move or two.
#[inline]
pub(crate) fn put<const N: usize>(room: &mut [u8], bytes: &[u8; N]) {
    *room.first_chunk_mut().expect("the writer has made room") = *bytes;
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(guard_formulas: bool, cells: &[&str]) -> String {
        let mut out = Vec::new();
        CsvEncoder::new(guard_formulas).write_row(&mut out, cells).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn only_cells_that_need_quotes_get_them() {
        assert_eq!(row(true, &["a b", "a,b", " a", "\"", ""]), "a b,\"a,b\",\" a\",\"\"\"\",\n");
    }

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        let names = ["=1", "-8", "-1.5", "-x", "'@a", "'a"];
        assert_eq!(row(true, &names), "'=1,-8,-1.5,'-x,''@a,'a\n");
        assert_eq!(row(false, &names), "=1,-8,-1.5,-x,'@a,'a\n");
        assert!(row(true, &names).trim().split(',').map(unguarded).eq(names));
    }
}
