//! A name as a CSV cell, and back. Every name survives the round trip.

use std::{
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use csv::{QuoteStyle, WriterBuilder};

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

    pub fn write_row(&self, out: &mut dyn Write, cells: &[impl AsRef<str>]) -> io::Result<()> {
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                out.write_all(b",")?;
            }
            self.write_cell(out, cell.as_ref())?;
        }
        // A bare empty line would read as no row.
        let lone_empty = matches!(cells, [only] if only.as_ref().is_empty());
        out.write_all(if lone_empty { b"\"\"\n" } else { b"\n" })
    }

    pub fn write_cell(&self, out: &mut (impl Write + ?Sized), text: &str) -> io::Result<()> {
        if self.guard_formulas && needs_guard(text) {
            self.guarded_any.store(true, Ordering::Relaxed);
            return write_quoted_if_needed(out, &format!("'{text}"));
        }
        write_quoted_if_needed(out, text)
    }
}

/// csv decides on quotes for a whole file, and we also need them around outer spaces, which the
/// reader would trim. So the choice is made here, cell by cell.
fn write_quoted_if_needed(out: &mut (impl Write + ?Sized), text: &str) -> io::Result<()> {
    let bytes = text.as_bytes();
    let has_special =
        memchr::memchr(b',', bytes).or(memchr::memchr3(b'"', b'\n', b'\r', bytes)).is_some();
    if !has_special && text.trim().len() == text.len() {
        return out.write_all(text.as_bytes());
    }
    let mut quoted = Vec::new();
    WriterBuilder::new()
        .quote_style(QuoteStyle::Always)
        .buffer_capacity(text.len() + 8)
        .from_writer(&mut quoted)
        .write_record([text])?;
    out.write_all(quoted.trim_ascii_end())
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
