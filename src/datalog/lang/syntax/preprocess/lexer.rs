//! The lexer, in two passes. The first gives the tokens that macros work on; as in C, `?x` and
//! `.decl` are two each. It never fails, since a bad token may lie in a part that `#if` leaves out.
//! After the macros, [`join`] merges the neighbours that are one token to Soufflé.

use std::borrow::Cow;

use super::texts::Texts;
use crate::{
    base::diagnostic::Span,
    datalog::{
        ir::{FileId, Location},
        lang::syntax::token::{DIRECTIVES, Spellings, Token, TokenKind},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LineEnds {
    /// A backslash joins two lines, and a string ends on its line.
    AsInC,
    /// A string may hold line ends.
    Plain,
}

pub(super) fn lex(
    file: FileId,
    written: &str,
    line_ends: LineEnds,
    spellings: &mut Spellings,
) -> Vec<Token> {
    let spliced = Spliced::new(written, line_ends);
    let mut tokens = Vec::new();
    let (mut start, mut starts_line, mut follows_space) = (0, true, true);
    while start < spliced.text.len() {
        let rest = &spliced.text[start..];
        if let Some(length) = blank(rest) {
            starts_line |= rest.starts_with(['\n', '\r']);
            (start, follows_space) = (start + length, true);
            continue;
        }
        let (kind, length) = first_token(rest, line_ends);
        let spelling = spellings.intern(&rest[..length]);
        let span = Span::new(spliced.offset(start), spliced.offset(start + length - 1) + 1);
        let at = Location::new(file, span);
        tokens.push(Token { kind, spelling, at, follows_space, starts_line, is_painted: false });
        (start, starts_line, follows_space) = (start + length, false, false);
    }
    tokens
}

/// The kind of `text`, if it is exactly one token.
pub(super) fn single_token(text: &str) -> Option<TokenKind> {
    let (kind, length) = first_token(text, LineEnds::AsInC);
    let is_closed = !matches!(kind, TokenKind::UnclosedText | TokenKind::UnclosedComment);
    (length == text.len() && is_closed).then_some(kind)
}

/// A text without its escaped line ends.
struct Spliced<'a> {
    text: Cow<'a, str>,
    /// The offset just after each of them, in `text` and as written.
    offsets: Vec<(usize, usize)>,
}

impl<'a> Spliced<'a> {
    fn new(written: &'a str, line_ends: LineEnds) -> Self {
        let (mut text, mut offsets, mut copied) = (String::new(), Vec::new(), 0);
        let backslashes = memchr::memchr_iter(b'\\', written.as_bytes());
        for at in backslashes.take_while(|_| line_ends == LineEnds::AsInC) {
            if let Some(length) = line_end(&written[at + 1..]) {
                text += &written[copied..at];
                copied = at + 1 + length;
                offsets.push((text.len(), copied));
            }
        }
        let text = if copied == 0 { written.into() } else { (text + &written[copied..]).into() };
        Self { text, offsets }
    }

    /// Where the byte at `offset` is written.
    fn offset(&self, offset: usize) -> usize {
        let earlier = self.offsets.partition_point(|&(spliced, _)| spliced <= offset);
        self.offsets[..earlier].last().map_or(offset, |(spliced, at)| at + (offset - spliced))
    }
}

fn line_end(rest: &str) -> Option<usize> {
    match rest.as_bytes() {
        [b'\r', b'\n', ..] => Some(2),
        [b'\r' | b'\n', ..] => Some(1),
        _ => None,
    }
}

/// The length of the space or comment with which `rest` starts.
fn blank(rest: &str) -> Option<usize> {
    match rest.as_bytes() {
        [b'/', b'/', ..] => {
            Some(memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len()))
        }
        [b'/', b'*', ..] => rest[2..].find("*/").map(|end| end + 4),
        // Nobody sees the spaces that keep a backslash from the end of its line.
        [b'\\', ..] => {
            let after = rest[1..].trim_start_matches([' ', '\t']);
            line_end(after).map(|length| rest.len() - after.len() + length)
        }
        _ => rest.chars().next().filter(|c| c.is_whitespace()).map(char::len_utf8),
    }
}

fn first_token(rest: &str, line_ends: LineEnds) -> (TokenKind, usize) {
    match rest.as_bytes() {
        [b'/', b'*', ..] => (TokenKind::UnclosedComment, rest.len()),
        [b'"', ..] => string(rest.as_bytes(), line_ends),
        [b'0'..=b'9', ..] => (TokenKind::Number, number(rest)),
        [b'?', ..] => (TokenKind::Word, 1),
        [b'.', b'.', b'.', ..] => (TokenKind::Mark, 3),
        [b':', b'-' | b':', ..]
        | [b'<', b':' | b'=' | b'<', ..]
        | [b'>', b'=' | b'>', ..]
        | [b'!' | b'=', b'=', ..]
        | [b'-', b'>', ..]
        | [b'@', b'!', ..]
        | [b'&', b'&', ..]
        | [b'|', b'|', ..]
        | [b'#', b'#', ..] => (TokenKind::Mark, 2),
        _ => match word(rest) {
            0 => (TokenKind::Mark, rest.ceil_char_boundary(1)),
            length => (TokenKind::Word, length),
        },
    }
}

fn word(rest: &str) -> usize {
    rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len())
}

/// A dot belongs to a number only if a digit follows. Otherwise it ends a clause.
fn number(rest: &str) -> usize {
    let mut length = word(rest);
    while let [b'.', b'0'..=b'9', ..] = rest.as_bytes()[length..] {
        length += 1 + word(&rest[length + 1..]);
    }
    length
}

fn string(rest: &[u8], line_ends: LineEnds) -> (TokenKind, usize) {
    let mut escaped = false;
    for (at, &byte) in rest.iter().enumerate().skip(1) {
        match byte {
            b'\n' | b'\r' if line_ends == LineEnds::AsInC => return (TokenKind::UnclosedText, at),
            b'"' if !escaped => return (TokenKind::Text, at + 1),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    (TokenKind::UnclosedText, rest.len())
}

/// Joins `?x`, `.decl` and `choice-domain`, and what macros put side by side, such as `1` `.` `5`.
pub(super) fn join(texts: &mut Texts, tokens: &mut Vec<Token>) {
    let (mut read, mut written) = (0, 0);
    while let Some(&first) = tokens.get(read) {
        let (kind, length) = longest(texts, tokens[..written].last(), &tokens[read..]);
        tokens[written] = if length == 1 {
            first
        } else {
            let text = texts.of_all(&tokens[read..read + length]);
            let at = first.at.to(tokens[read + length - 1].at);
            texts.respelled(Token { at, ..first }, kind, &text)
        };
        (read, written) = (read + length, written + 1);
    }
    tokens.truncate(written);
}

/// The kind of the token with which `rest` starts, and the number of its parts.
fn longest(texts: &Texts, before: Option<&Token>, rest: &[Token]) -> (TokenKind, usize) {
    let first = &rest[0];
    let Some(second) = touching(rest, 1) else { return (first.kind, 1) };
    let is_choice_domain = || {
        texts.of(first) == "choice"
            && texts.of(second) == "-"
            && texts.is(touching(rest, 2), "domain")
    };
    match (first.kind, second.kind) {
        (TokenKind::Word, _) if is_choice_domain() => (TokenKind::Word, 3),
        (TokenKind::Word, _) => (TokenKind::Word, word_length(texts, rest)),
        (TokenKind::Number, _) => (TokenKind::Number, number_length(texts, rest)),
        (TokenKind::Mark, TokenKind::Word) if directive(texts, before, rest).is_some() => {
            (TokenKind::Directive, 2)
        }
        (TokenKind::Mark, TokenKind::Mark) if forms_mark(texts, first, second) => {
            (TokenKind::Mark, 2)
        }
        _ => (first.kind, 1),
    }
}

fn touching(tokens: &[Token], index: usize) -> Option<&Token> {
    tokens.get(index).filter(|token| !token.follows_space)
}

fn word_length(texts: &Texts, rest: &[Token]) -> usize {
    let continues = |pair: &&[Token]| {
        !pair[1].follows_space
            && matches!(pair[1].kind, TokenKind::Word | TokenKind::Number)
            && (texts.of(&pair[0]).ends_with('?') || texts.of(&pair[1]).starts_with('?'))
    };
    1 + rest.windows(2).take_while(continues).count()
}

fn number_length(texts: &Texts, rest: &[Token]) -> usize {
    let mut length = 1;
    while texts.is(touching(rest, length), ".")
        && touching(rest, length + 1).is_some_and(|token| token.kind == TokenKind::Number)
    {
        length += 2;
    }
    length
}

fn forms_mark(texts: &Texts, first: &Token, second: &Token) -> bool {
    let (first, second) = (texts.of(first), texts.of(second));
    first.starts_with([':', '<', '>', '!', '-', '@'])
        && single_token(&[first, second].concat()).is_some()
}

/// The directive with which `rest` starts. There is none in `a(1).init(2).` or `(x: c.type)`.
pub(super) fn directive(
    texts: &Texts,
    before: Option<&Token>,
    rest: &[Token],
) -> Option<&'static str> {
    let dot = rest.first().filter(|first| texts.of(first) == ".")?;
    let name = texts.of(touching(rest, 1)?);
    let found = DIRECTIVES.into_iter().find(|directive| &directive[1..] == name)?;
    let precedes_blank = rest.get(2).is_some_and(|next| next.follows_space && !next.starts_line);
    let follows_word = !dot.follows_space && before.is_some_and(|t| t.kind == TokenKind::Word);
    let names_relation = texts.is(touching(rest, 2), "(") || word_length(texts, &rest[1..]) > 1;
    (precedes_blank || !(follows_word || names_relation)).then_some(found)
}
