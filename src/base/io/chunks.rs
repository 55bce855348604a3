//! Reads a file of rows a piece at a time, so that it need not fit into memory.

use std::{
    io::{Cursor, Read},
    path::Path,
};

use flate2::read::MultiGzDecoder;

use super::{
    decode::{
        Reader, decode, decode_lines, encoding_warning, is_wide_or_packed, open, refuse_binary,
    },
    identity::Content,
    split::{RowEnds, RowSyntax, count_lines, whole_rows},
};
use crate::base::diagnostic::{Diagnostic, Error, Place, Result, Source, Span};

/// One thread splits a chunk at a time, and it should fit that core's cache.
const CHUNK_BYTES: usize = 256 << 10;
const GZIP_SIGNATURE: [u8; 2] = [0x1F, 0x8B];

/// The bytes of a file or of standard input, unpacked if they are gzip.
pub(crate) struct ByteStream {
    pub name: String,
    reader: Reader,
    is_gzip: bool,
}

impl ByteStream {
    /// Opens a file, or standard input for `None`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let (name, mut rest, _) = open(path, Content::Rows)?;
        let failed = |cause| Error::io("read", &name, &cause);
        let mut start = Vec::new();
        rest.by_ref().take(2).read_to_end(&mut start).map_err(failed)?;
        let is_gzip = start == GZIP_SIGNATURE;
        let whole = Cursor::new(start).chain(rest);
        let reader: Reader =
            if is_gzip { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) };
        Ok(Self { name, reader, is_gzip })
    }

    /// Appends up to `count` bytes, and says whether more may follow.
    fn append(&mut self, bytes: &mut Vec<u8>, count: usize) -> Result<bool> {
        let read = self.reader.by_ref().take(count as u64).read_to_end(bytes).map_err(|cause| {
            match self.is_gzip && cause.raw_os_error().is_none() {
                true => Error::invalid(format!("{} is a damaged gzip file: {cause}", self.name)),
                false => Error::io("read", &self.name, &cause),
            }
        })?;
        if bytes.len() > Source::MAX_BYTES {
            return Err(Source::too_large(&self.name));
        }
        Ok(read == count)
    }

    /// Since symbols are written as UTF-8, a guess at their encoding always gets a warning.
    pub fn into_source(mut self, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
        let mut bytes = Vec::new();
        self.append(&mut bytes, Source::MAX_BYTES + 1)?;
        if !is_wide_or_packed(&bytes) {
            warnings.extend(encoding_warning(&self.name, &bytes, 1, RowEnds::Any));
        }
        decode(&self.name, bytes, &mut Vec::new())
    }
}

/// Whole rows of a file. Where it is cut depends on its content alone.
pub(crate) struct Chunk {
    pub source: Source,
    pub first_line: usize,
    pub row_ends: RowEnds,
}

impl Chunk {
    /// Where a span of this chunk stands in the file.
    pub fn place(&self, span: Span) -> Place {
        let mut place = self.source.place(span);
        let before = &self.source.text.as_bytes()[..span.start()];
        place.line = self.first_line + count_lines(before, self.row_ends);
        place
    }
}

pub(crate) struct Chunks<'a> {
    stream: ByteStream,
    syntax: RowSyntax<'a>,
    /// The start of a row that is not yet read in full.
    pending: Vec<u8>,
    line: usize,
    has_more: bool,
    has_warned: bool,
}

impl<'a> Chunks<'a> {
    /// Lines end in CR only if the first chunk has no LF.
    pub fn new(stream: ByteStream, delimiter: &'a str, has_quotes: bool) -> Self {
        let syntax = RowSyntax { delimiter, has_quotes, pads_quotes: false, row_ends: RowEnds::Lf };
        Self { stream, syntax, pending: Vec::new(), line: 1, has_more: true, has_warned: false }
    }

    pub fn next(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<Option<Chunk>> {
        if !self.has_more {
            return Ok(None);
        }
        let mut text = match String::from_utf8(self.next_rows()?) {
            Ok(text) if memchr::memchr(0, text.as_bytes()).is_none() => text,
            other => {
                let mut bytes = other.map_or_else(|error| error.into_bytes(), String::into_bytes);
                if self.line == 1 && is_wide_or_packed(&bytes) {
                    bytes.append(&mut self.pending);
                    self.stream.append(&mut bytes, Source::MAX_BYTES + 1)?;
                    let text = decode(&self.stream.name, bytes, warnings)?.text;
                    (self.stream.reader, self.has_more) = (Box::new(Cursor::new(text)), true);
                    return self.next(warnings);
                }
                let (name, row_ends) = (&self.stream.name, self.syntax.row_ends);
                refuse_binary(name, &bytes, self.line)?;
                if !std::mem::replace(&mut self.has_warned, true) {
                    warnings.extend(encoding_warning(name, &bytes, self.line, row_ends));
                }
                decode_lines(&bytes)
            }
        };
        if self.line == 1 {
            text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
        }
        if !self.has_more {
            text.truncate(text.trim_end_matches('\u{1A}').len());
        }
        let (first_line, row_ends) = (self.line, self.syntax.row_ends);
        self.line += count_lines(text.as_bytes(), row_ends);
        Ok(Some(Chunk { source: Source::new(&self.stream.name, text)?, first_line, row_ends }))
    }

    fn next_rows(&mut self) -> Result<Vec<u8>> {
        let mut bytes = std::mem::take(&mut self.pending);
        loop {
            let count = CHUNK_BYTES.max(bytes.len());
            bytes.reserve_exact(count);
            self.has_more = self.stream.append(&mut bytes, count)?;
            if self.line == 1 {
                let has_lf = memchr::memchr(b'\n', &bytes).is_some();
                self.syntax.row_ends = if has_lf { RowEnds::Lf } else { RowEnds::Any };
            }
            if !self.has_more {
                bytes.shrink_to_fit();
                return Ok(bytes);
            }
            if let Some(length) = whole_rows(&bytes, self.syntax) {
                self.pending = bytes.split_off(length);
                return Ok(bytes);
            }
        }
    }
}
