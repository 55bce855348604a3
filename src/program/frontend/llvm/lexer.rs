//! The tokens of LLVM IR, a cursor that lexes them one at a time, and one spelling for each name:
//! `%x`, `%"x"` and `%"\78"` are the same, but `%"0"` is not `%0`.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memmem};

use crate::{
    base::diagnostic::{Error, Result, Source, Span},
    program::frontend::assembly::{Name, unexpected},
};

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
pub(super) struct Token {
    pub class: Class,
    pub span: Span,
}

pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$' | b'-')
}

/// The first token at or after `offset`.
pub(super) fn token_at(text: &str, offset: usize) -> Token {
    let start = skip_blanks(text.as_bytes(), offset);
    let (class, length) = classify(&text.as_bytes()[start..]);
    Token { class, span: Span::new(start, text.ceil_char_boundary(start + length)) }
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

#[derive(Clone)]
pub(super) struct Cursor<'s> {
    pub source: &'s Source,
    pub previous: Span,
    pub next: Token,
}

impl<'s> Cursor<'s> {
    pub fn new(source: &'s Source) -> Self {
        Self::starting_at(source, 0)
    }

    pub fn starting_at(source: &'s Source, offset: usize) -> Self {
        Self { source, previous: Span::new(offset, offset), next: token_at(&source.text, offset) }
    }

    /// The text of the next token.
    pub fn text(&self) -> &'s str {
        self.source.slice(self.next.span)
    }

    pub fn at(&self, class: Class) -> bool {
        self.next.class == class
    }

    pub fn is(&self, text: &str) -> bool {
        self.source.text.as_bytes()[self.next.span.range()] == *text.as_bytes()
    }

    pub fn is_in_first_column(&self) -> bool {
        self.source.text[..self.next.span.start()].ends_with(['\n', '\r'])
    }

    pub fn is_on_new_line(&self) -> bool {
        self.source.text[self.previous.end()..self.next.span.start()].contains(['\n', '\r'])
    }

    /// A cursor that is one token further.
    pub fn ahead(&self) -> Self {
        let mut ahead = self.clone();
        ahead.advance();
        ahead
    }

    pub fn advance(&mut self) -> Token {
        self.previous = self.next.span;
        std::mem::replace(&mut self.next, token_at(&self.source.text, self.previous.end()))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn take(&mut self, class: Class, wanted: &str) -> Result<Token> {
        if self.at(class) { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        match (self.next.class, self.text()) {
            (Class::Invalid, "/*") => self.source.error(self.next.span, "this comment never ends"),
            (Class::Invalid, text) if text.ends_with('"') => {
                self.source.error(self.next.span, "this string never ends")
            }
            _ => unexpected(self.source, self.next.span, wanted),
        }
    }

    /// Whether another item of a list follows. Takes the comma before it, or else the `closer`.
    pub fn list_goes_on(&mut self, closer: &str) -> Result<bool> {
        if self.eat(closer) {
            return Ok(false);
        }
        let is_first = matches!(self.source.slice(self.previous), "(" | "[");
        if is_first || self.eat(",") {
            Ok(true)
        } else {
            Err(self.unexpected(&format!("`,` or `{closer}`")))
        }
    }

    /// Skips one token, or an opening bracket and all up to its partner.
    pub fn skip(&mut self) -> Result<()> {
        self.skip_checking(|_| Ok(()))
    }

    /// Like [`Self::skip`], calling `check` at each local name.
    pub fn skip_checking(&mut self, check: impl Fn(&Self) -> Result<()>) -> Result<()> {
        let mut open: Vec<Span> = Vec::new();
        loop {
            match self.next.class {
                Class::Open => open.push(self.next.span),
                Class::Close if open.last().is_some_and(|&at| self.is(self.partner(at))) => {
                    open.pop();
                }
                Class::Close | Class::Invalid | Class::End => return Err(self.stray(open.last())),
                Class::Word if self.is("define") => return Err(self.stray(open.last())),
                Class::Local => check(self)?,
                _ => {}
            }
            self.advance();
            if open.is_empty() {
                return Ok(());
            }
        }
    }

    /// Skips a part in parentheses, if one follows.
    pub fn skip_parentheses(&mut self) -> Result<()> {
        if self.is("(") { self.skip() } else { Ok(()) }
    }

    fn partner(&self, opener: Span) -> &'static str {
        match self.source.slice(opener) {
            "(" => ")",
            "[" => "]",
            "{" => "}",
            _ => ">",
        }
    }

    fn stray(&self, opener: Option<&Span>) -> Error {
        match opener {
            Some(&opener) => (self.unexpected(&format!("`{}`", self.partner(opener))))
                .at(self.source.place(opener), "opened here"),
            None => self.unexpected("a keyword, a name or a constant"),
        }
    }
}

/// The value or block that a `%name` or a `name:` stands for, with its `%`.
pub(super) fn local_name(source: &Source, span: Span) -> Name<'_> {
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
pub(super) fn function_name(source: &Source, span: Span) -> Name<'_> {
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
