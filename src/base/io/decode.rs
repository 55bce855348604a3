//! The one place where bytes become text.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::diagnostic::{Diagnostic, Error, Result, Source, Span};

/// Reads and decodes a file, or standard input for `-`.
pub(crate) fn read_source(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
    let (name, bytes) = read_bytes(path)?;
    decode(&name, bytes, warnings)
}

/// The name that messages give a path, and its bytes.
pub(crate) fn read_bytes(path: &Path) -> Result<(String, Vec<u8>)> {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
    let failed = |cause| Error::io("read", &name, &cause);
    let limit = Source::MAX_BYTES as u64;
    let mut bytes = Vec::new();
    if is_stdin {
        std::io::stdin().take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    } else {
        let file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        if size > limit {
            return Err(Source::too_large(&name));
        }
        bytes.reserve_exact(size as usize);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    if bytes.len() > Source::MAX_BYTES {
        return Err(Source::too_large(&name));
    }
    Ok((name, bytes))
}

/// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252, and refuses what is no text.
pub(crate) fn decode(name: &str, bytes: Vec<u8>, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
    if let Some(what) = packed_format(&bytes) {
        return Err(Error::invalid(format!("{name} is {what}, not a text file"))
            .help("unpack it, or save it as plain text or CSV".to_owned()));
    }
    let mut text = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(name, rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(name, rest, u32::from_be_bytes)?,
        _ => match utf16_flavour(&bytes) {
            Some(encoding) => utf16(name, &bytes, encoding)?,
            None => match String::from_utf8(bytes) {
                Ok(text) => text,
                Err(error) if memchr::memchr(0, error.as_bytes()).is_some() => {
                    return Err(binary(name, error.as_bytes()));
                }
                Err(error) => legacy(name, error.as_bytes(), warnings)?,
            },
        },
    };
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // DOS tools end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    if memchr::memchr(0, text.as_bytes()).is_some() {
        return Err(binary(name, text.as_bytes()));
    }
    Source::new(name, text)
}

/// Decodes a file of symbols from the start of `line` on. Since symbols are written as UTF-8,
/// a guess at their encoding always gets a warning.
pub(super) fn decode_rest(
    name: &str,
    bytes: &[u8],
    line: usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String> {
    // Empty lines stand in for those that were read, so that messages name the right line.
    let (padded, warned) = ([&vec![b'\n'; line - 1], bytes].concat(), warnings.len());
    let is_wide = utf16_flavour(&padded).is_some() || padded.starts_with(&[0, 0, 0xFE, 0xFF]);
    let guess = (str::from_utf8(&padded).err().filter(|_| !is_wide))
        .map(|error| guessed(name, &padded[..error.valid_up_to()]));
    let mut text = decode(name, padded, warnings)?.text;
    warnings.extend(guess.filter(|_| warnings.len() == warned));
    text.drain(..(line - 1).min(text.len()));
    Ok(text)
}

/// The warning for the byte that follows `before`.
fn guessed(name: &str, before: &[u8]) -> Diagnostic {
    let line = memchr::memchr_iter(b'\n', before).count() + 1;
    Diagnostic::new(format!("{name}:{line}: not UTF-8, so this text is read as Windows-1252"))
        .help("if that garbles a name, save the file as UTF-8".to_owned())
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

fn binary(name: &str, bytes: &[u8]) -> Error {
    let before = bytes.iter().take_while(|&&byte| byte != 0);
    let line = before.filter(|&&byte| byte == b'\n').count() + 1;
    Error::invalid(format!("{name}:{line}: this is a binary file, not text (it holds a NUL byte)"))
}

/// Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
fn utf16_flavour(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = || bytes.chunks_exact(2).take(256);
    let mostly_ascii = |low: usize| {
        let ascii = units().filter(|unit| unit[1 - low] == 0 && (9..127).contains(&unit[low]));
        2 * ascii.count() > units().count()
    };
    match bytes {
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

/// Text that is not UTF-8 is taken as Windows-1252, unless it looks like something else.
fn legacy(name: &str, bytes: &[u8], warnings: &mut Vec<Diagnostic>) -> Result<String> {
    let (mut whole, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        whole += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    if whole >= broken {
        return Err(damaged(name, &String::from_utf8_lossy(bytes), "UTF-8"));
    }
    // Western words have an accent here and there; other scripts have nothing else.
    let is_foreign = |at: &usize| {
        let is_unused = matches!(bytes[*at], 0x81 | 0x83 | 0x8D | 0x8F | 0x90 | 0x9D);
        is_unused || bytes[*at..].iter().take(4).filter(|byte| !byte.is_ascii()).count() == 4
    };
    warnings.extend((0..bytes.len()).find(is_foreign).map(|at| guessed(name, &bytes[..at])));
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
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
        assert!(text(b"\xC3\xA9\nab\xFF").unwrap_err().starts_with("f:2:3: the file is UTF-8"));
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
