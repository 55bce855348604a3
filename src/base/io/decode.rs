//! The one place where bytes become text.
//!
//! UTF-16 and UTF-32 show at the start of a file. Any other file is decoded line by line: a line
//! that is valid UTF-8 is that, and the rest are Windows-1252. So no line's text depends on another
//! line.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{
    identity::{Content, note_use},
    split::{RowEnds, count_lines},
};
use crate::base::diagnostic::{Diagnostic, Error, Result, Source, Span};

pub(super) type Reader = Box<dyn Read + Send>;

/// Reads and decodes a file, or standard input for `-`.
pub(crate) fn read_source(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
    let (name, bytes) = read_bytes(path)?;
    decode(&name, bytes, warnings)
}

/// The same for the file of a relation, which the run may write back.
pub(crate) fn read_rows(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
    note_use(path, Content::Rows);
    read_source(path, warnings)
}

/// The name that messages give a path, and its bytes.
pub(crate) fn read_bytes(path: &Path) -> Result<(String, Vec<u8>)> {
    let (name, reader, size) = open(Some(path).filter(|&path| path != "-"), Content::Document)?;
    let limit = Source::MAX_BYTES as u64;
    if size <= limit {
        let mut bytes = Vec::with_capacity(size as usize);
        let read = reader.take(limit + 1).read_to_end(&mut bytes);
        if read.map_err(|cause| Error::io("read", &name, &cause))? <= Source::MAX_BYTES {
            return Ok((name, bytes));
        }
    }
    Err(Source::too_large(&name))
}

/// Opens a file, or standard input for `None`. Also gives its name, and its size if that is known.
pub(super) fn open(path: Option<&Path>, content: Content) -> Result<(String, Reader, u64)> {
    note_use(path.unwrap_or(Path::new("/dev/stdin")), content);
    let Some(path) = path else { return Ok(("<stdin>".to_owned(), Box::new(io::stdin()), 0)) };
    let file = File::open(path).map_err(|cause| Error::io("read", path, &cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    Ok((path.display().to_string(), Box::new(file), size))
}

/// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, and refuses what is no text.
pub(crate) fn decode(name: &str, bytes: Vec<u8>, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
    decode_at((name, 1), bytes, warnings)
}

/// The same for the part of a file that starts at this line.
pub(crate) fn decode_at(
    (name, line): (&str, usize),
    bytes: Vec<u8>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Source> {
    if let Some(what) = packed_format(&bytes) {
        return Err(Error::invalid(format!("{name} is {what}, not a text file"))
            .help("unpack it, or save it as plain text or CSV".to_owned()));
    }
    let mut text = match (&bytes[..], utf16_flavour(&bytes)) {
        ([0xFF, 0xFE, 0, 0, rest @ ..], _) => utf32(name, rest, u32::from_le_bytes)?,
        ([0, 0, 0xFE, 0xFF, rest @ ..], _) => utf32(name, rest, u32::from_be_bytes)?,
        (_, Some(encoding)) => utf16(name, &bytes, encoding)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            if !is_western(bytes) && !bytes.contains(&0) {
                warnings.extend(encoding_warning(name, bytes, line, RowEnds::Any));
            }
            decode_lines(bytes)
        }),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    refuse_binary(name, text.as_bytes(), line)?;
    Source::new(name, text)
}

/// Whether a file that starts so must go to [`decode`] as a whole.
pub(super) fn is_wide_or_packed(start: &[u8]) -> bool {
    utf16_flavour(start).is_some()
        || start.starts_with(&[0, 0, 0xFE, 0xFF])
        || packed_format(start).is_some()
}

pub(super) fn decode_lines(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    String::from_iter(lines.map(|line| {
        let unmarked = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line);
        let legacy = |_| WINDOWS_1252.decode_without_bom_handling(unmarked).0;
        str::from_utf8(line).map_or_else(legacy, Cow::from)
    }))
}

/// About the first line that is not UTF-8, if there is one. `bytes` start at `line`.
pub(super) fn encoding_warning(
    name: &str,
    bytes: &[u8],
    line: usize,
    row_ends: RowEnds,
) -> Option<Diagnostic> {
    let line = line + count_lines(&bytes[..str::from_utf8(bytes).err()?.valid_up_to()], row_ends);
    let message =
        format!("{name}:{line}: not UTF-8, so this line and any like it are read as Windows-1252");
    Some(Diagnostic::new(message).help("if that garbles a name, save the file as UTF-8".to_owned()))
}

/// Whether this is plainly Windows-1252: it has no UTF-8, and only an accent here and there.
fn is_western(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && !bytes.iter().any(|byte| matches!(byte, 0x81 | 0x83 | 0x8D | 0x8F | 0x90 | 0x9D))
        && bytes.array_windows::<4>().all(|four| four.iter().any(u8::is_ascii))
}

fn packed_format(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => Some("a zip archive or a workbook"),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => Some("an Office document"),
        [0x1F, 0x8B, ..] | [0xFD, b'7', b'z', b'X', b'Z', ..] => Some("compressed"),
        [b'%', b'P', b'D', b'F', b'-', ..] => Some("a PDF"),
        _ => None,
    }
}

/// `bytes` start at `line`.
pub(super) fn refuse_binary(name: &str, bytes: &[u8], line: usize) -> Result<()> {
    let Some(nul) = memchr::memchr(0, bytes) else { return Ok(()) };
    let line = line + count_lines(&bytes[..nul], RowEnds::Lf);
    let message = format!("{name}:{line}: this is a binary file, not text (it holds a NUL byte)");
    Err(Error::invalid(message))
}

/// Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
fn utf16_flavour(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = || bytes.chunks_exact(2).take(256);
    let mostly_ascii = |low: usize| {
        let ascii = units().filter(|unit| unit[1 - low] == 0 && (9..127).contains(&unit[low]));
        2 * ascii.count() > units().count()
    };
    match bytes {
        // A line end in UTF-16 has a zero half, so what looks like a mark here is stray bytes.
        [.., b'\n'] if !bytes.contains(&0) => None,
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        _ if mostly_ascii(0) => Some(UTF_16LE),
        _ if mostly_ascii(1) => Some(UTF_16BE),
        _ => None,
    }
}

fn utf16(name: &str, bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    match encoding.decode_without_bom_handling(bytes) {
        (text, false) => Ok(text.into_owned()),
        (text, true) => Err(damaged(name, &text, "UTF-16")),
    }
}

fn utf32(name: &str, bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let decoded = bytes.chunks(4).map(|four| char::from_u32(unit(four.try_into().ok()?)));
    decoded.clone().collect::<Option<String>>().ok_or_else(|| {
        let lossy: String = decoded.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        damaged(name, &lossy, "UTF-32")
    })
}

fn damaged(name: &str, lossy: &str, encoding: &str) -> Error {
    let at = lossy.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    let message = format!("the file is {encoding}, but the bytes here are not");
    Source::new(name, lossy).map_or_else(|error| error, |s| s.error(Span::new(at, at + 3), message))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: impl Into<Vec<u8>>) -> Result<String, String> {
        decode("f", bytes.into(), &mut Vec::new()).map(|s| s.text).map_err(|e| e.to_string())
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let clean = "größe := 1\n";
        for marked in [clean.to_owned(), format!("\u{FEFF}{clean}")] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
                assert_eq!(text(bytes).unwrap(), clean);
            }
            assert_eq!(text(marked).unwrap(), clean);
        }
        let wide = "\u{FEFF}".chars().chain(clean.chars()).flat_map(|c| u32::from(c).to_le_bytes());
        assert_eq!(text(wide.collect::<Vec<u8>>()).unwrap(), clean);
        assert_eq!(text(b"gr\xF6\xDFe := 1\n\x1A").unwrap(), clean);
    }

    #[test]
    fn damage_is_refused_with_its_place() {
        assert!(text(b"\xFF\xFEa\0\0\xD8").unwrap_err().starts_with("f:1:3: the file is UTF-16"));
        assert!(text(b"line one\n\0").unwrap_err().starts_with("f:2: this is a binary file"));
        assert!(text(b"PK\x03\x04").unwrap_err().contains("workbook"));
    }

    #[test]
    fn another_code_page_gets_a_warning() {
        let mut warnings = Vec::new();
        decode("f", b"x\n\xF1\xF3\xEC\xEC\xE0".to_vec(), &mut warnings).unwrap();
        assert!(warnings[0].message().starts_with("f:2: not UTF-8"));
    }
}
