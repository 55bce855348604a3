//! The tokens of LLVM IR.

use memchr::{memchr, memchr2, memmem};

use crate::base::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// A keyword, `...`, `$comdat` or `^1`.
    Word,
    Number,
    String,
    /// `%name`: a value, a block or a type.
    Local,
    /// `@name`.
    Global,
    /// `name:`, with its colon.
    Label,
    /// `!name`, `!1`, `!"text"`, or the `!` of `!{`.
    Metadata,
    /// `#1`, or the start of a debug record such as `#dbg_value`.
    Hash,
    Open,
    Close,
    /// One of `,=*|:`.
    Mark,
    /// A character that starts no token, or the start of a string or comment that never ends.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct IrToken {
    pub class: Class,
    pub span: Span,
}

pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$' | b'-')
}

/// The first token at or after `offset`.
pub(super) fn token_at(text: &str, offset: usize) -> IrToken {
    let start = skip_blanks(text.as_bytes(), offset);
    let (class, length) = classify(&text.as_bytes()[start..]);
    IrToken { class, span: Span::new(start, text.ceil_char_boundary(start + length)) }
}

fn skip_blanks(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at += match &bytes[at..] {
            [b' ' | b'\t'..=b'\r', ..] => 1,
            // A no-break space, as copied from a web page.
            [0xC2, 0xA0, ..] => 2,
            rest @ [b';', ..] => memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
            [b'/', b'*', rest @ ..] if let Some(length) = memmem::find(rest, b"*/") => length + 4,
            _ => return at,
        };
    }
}

fn classify(rest: &[u8]) -> (Class, usize) {
    let run = |is_part: fn(u8) -> bool| 1 + rest[1..].iter().take_while(|&&b| is_part(b)).count();
    let quoted = |class, opener: usize| match memchr(b'"', &rest[opener..]) {
        Some(length) => (class, opener + length + 1),
        None => (Class::Invalid, opener),
    };
    let or_label = |(class, length): (Class, usize)| match rest.get(length) {
        Some(b':') if class != Class::Invalid => (Class::Label, length + 1),
        _ => (class, length),
    };
    match *rest {
        [] => (Class::End, 0),
        [b',' | b'=' | b'*' | b'|' | b':', ..] => (Class::Mark, 1),
        [b'(' | b'[' | b'{' | b'<', ..] => (Class::Open, 1),
        [b')' | b']' | b'}' | b'>', ..] => (Class::Close, 1),
        [b'%', b'"', ..] => quoted(Class::Local, 2),
        [b'@', b'"', ..] => quoted(Class::Global, 2),
        [b'!', b'"', ..] => quoted(Class::Metadata, 2),
        [b'$', b'"', ..] => quoted(Class::Word, 2),
        [b'c', b'"', ..] => quoted(Class::String, 2),
        [b'"', ..] => or_label(quoted(Class::String, 1)),
        [b'%', first, ..] if is_name_byte(first) => (Class::Local, run(is_name_byte)),
        [b'@', first, ..] if is_name_byte(first) => (Class::Global, run(is_name_byte)),
        [b'!', ..] => (Class::Metadata, run(|byte| is_name_byte(byte) || byte == b'\\')),
        [b'#', ..] => (Class::Hash, run(is_name_byte)),
        [b'0'..=b'9' | b'-' | b'+', ..] | [b'u' | b's' | b'f', b'0', b'x', ..] => {
            or_label((Class::Number, run(|byte| is_name_byte(byte) || byte == b'+')))
        }
        [first, ..] if is_name_byte(first) || first == b'^' => {
            or_label((Class::Word, run(is_name_byte)))
        }
        [b'/', b'*', ..] => (Class::Invalid, 2),
        _ => (Class::Invalid, 1),
    }
}
