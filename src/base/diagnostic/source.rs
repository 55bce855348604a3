//! A named text, and places in it.

use std::{ops::Range, sync::OnceLock};

use super::{
    message::{Error, Place},
    wording::printable,
};

/// How many bytes of a long line are shown on each side of a marker.
const CONTEXT: usize = 72;

/// Finding a column counts the characters of at most so many bytes.
const STRIDE: usize = 512;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// Offsets fit because a source holds at most [`Source::MAX_BYTES`].
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A decoded text and the name under which messages cite it. Lines end in LF, CRLF or CR.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
    /// The characters before every [`STRIDE`]-th byte, so that a column on a long line is cheap.
    character_counts: OnceLock<Vec<usize>>,
}

impl Source {
    /// Offsets must fit a [`Span`].
    pub const MAX_BYTES: usize = 2 << 30;

    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Result<Self, Error> {
        let (name, text) = (name.into(), text.into());
        if text.len() > Self::MAX_BYTES {
            return Err(Self::too_large(&name));
        }
        Ok(Self { name, text, line_starts: OnceLock::new(), character_counts: OnceLock::new() })
    }

    pub fn too_large(name: &str) -> Error {
        Error::limit(format!("{name} is larger than the limit of 2 GiB for one file"))
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// Where `part`, a slice of the text, stands in it.
    pub fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        Span::new(start, start + part.len())
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
            [0].into_iter().chain(ends.map(|at| at as u32 + 1)).collect()
        })
    }

    fn characters_before(&self, offset: usize) -> usize {
        let bytes = self.text.as_bytes();
        // Every byte starts a character, but for those of the form 10xxxxxx.
        let count = |part: &[u8]| part.iter().filter(|&&byte| byte >> 6 != 0b10).count();
        let character_counts = self.character_counts.get_or_init(|| {
            let totals = bytes.chunks(STRIDE).scan(0, |total, part| {
                *total += count(part);
                Some(*total)
            });
            [0].into_iter().chain(totals).collect()
        });
        character_counts[offset / STRIDE] + count(&bytes[offset - offset % STRIDE..offset])
    }

    /// The line, counted from 1, that holds the byte at `offset`.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset)
    }

    /// The span of a line, counted from 1, without its line end.
    pub fn line_span(&self, line: usize) -> Option<Span> {
        let starts = self.line_starts();
        let start = *starts.get(line.checked_sub(1)?)? as usize;
        let end = starts.get(line).map_or(self.text.len(), |&next| next as usize);
        Some(Span::new(start, start + self.text[start..end].trim_end_matches(['\n', '\r']).len()))
    }

    /// Where `span` starts, with as much of that line as a message shows.
    pub fn place(&self, span: Span) -> Place {
        let text = self.text.as_str();
        let line = self.line_of(span.start());
        let whole = self.line_span(line).unwrap_or_default();
        let within = |at: usize| text.floor_char_boundary(at.clamp(whole.start(), whole.end()));
        let start = within(span.start());
        let end = within(span.end().clamp(start, start + CONTEXT));
        let (left, right) = (within(start.saturating_sub(CONTEXT)), within(end + CONTEXT));

        let mut excerpt = String::from(if left > whole.start() { "…" } else { "" });
        excerpt += &printable(&text[left..start].replace('\t', "    "));
        let marker_start = excerpt.len();
        excerpt += &printable(&text[start..end].replace('\t', "    "));
        let marked = marker_start..excerpt.len();
        excerpt += &printable(&text[end..right].replace('\t', "    "));
        excerpt += if right < whole.end() { "…" } else { "" };

        let column = self.characters_before(start) - self.characters_before(whole.start()) + 1;
        Place { name: self.name.clone(), line, column, excerpt, marked }
    }

    /// An error about malformed input at `span`.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::invalid(message).at(self.place(span), "")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_end_counts_once() {
        let source = Source::new("f", "a\r\nb\rc\né d").unwrap();
        let place = source.place(Span::new(10, 11));
        assert_eq!((place.to_string(), place.excerpt), ("f:4:3".into(), "é d".into()));
    }

    #[test]
    fn a_long_line_is_cut_around_the_marker() {
        let source = Source::new("f", "é".repeat(10_000)).unwrap();
        let place = source.place(Span::new(10_000, 10_002));
        assert_eq!(place.column, 5001);
        assert_eq!(&place.excerpt[place.marked.clone()], "é");
        assert!(place.excerpt.len() < 200 && place.excerpt.starts_with('…'));
    }
}
