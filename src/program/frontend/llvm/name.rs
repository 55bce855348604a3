//! One spelling for each name: `%x`, `%"x"` and `%"\78"` are the same, but `%"0"` is not `%0`.

use std::borrow::Cow;

use super::lexer::is_name_byte;
use crate::{
    base::diagnostic::{Source, Span},
    program::frontend::assembly::Name,
};

/// The value or block that a `%name` or a `name:` stands for, with its `%`.
pub(super) fn local(source: &Source, span: Span) -> Name<'_> {
    let written = source.slice(span);
    let bare = written.strip_prefix('%').unwrap_or_else(|| written.trim_end_matches(':'));
    let text = match unquoted(bare) {
        Some(name) if is_plain(&name) => format!("%{name}").into(),
        Some(name) => format!("%\"{}\"", name.replace('"', "\\22")).into(),
        None if written.starts_with('%') => written.into(),
        None => format!("%{bare}").into(),
    };
    Name { text, span }
}

/// The function that an `@name` stands for, without its `@` and, where that is safe, its quotes.
pub(super) fn function(source: &Source, span: Span) -> Name<'_> {
    let bare = &source.slice(span)[1..];
    let name = unquoted(bare).filter(|name| !name.bytes().all(|byte| byte.is_ascii_digit()));
    Name { text: name.map_or(bare.into(), Cow::Owned), span }
}

fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit()) && name.bytes().all(is_name_byte)
}

/// The text between the quotes, if there are any. Only backslashes, control characters and bytes
/// that are not UTF-8 stay escaped.
fn unquoted(written: &str) -> Option<String> {
    let escaped = |byte: &u8| format!("\\{byte:02X}");
    let mut name = String::new();
    for chunk in unescaped(written.strip_prefix('"')?.strip_suffix('"')?).utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\\' => name += "\\\\",
                _ if c.is_control() => name.extend(c.to_string().as_bytes().iter().map(escaped)),
                _ => name.push(c),
            }
        }
        name.extend(chunk.invalid().iter().map(escaped));
    }
    Some(name)
}

pub(super) fn unescaped(text: &str) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let (mut rest, mut bytes) = (text.as_bytes(), Vec::new());
    loop {
        let (byte, length) = match *rest {
            [] => return bytes,
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', high, low, ..] if let (Some(high), Some(low)) = (digit(high), digit(low)) => {
                ((16 * high + low) as u8, 3)
            }
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}
