//! The lexer splits a text into tokens, those of WHILE alone or also those of pseudocode.

mod latex;

use unicode_normalization::char::is_combining_mark;

use super::{
    expr::BinaryOp,
    token::{
        Bracket, Dialect, Token, TokenKind, Tokens, is_prime, is_subscript, is_superscript,
        plain_word,
    },
};
use crate::base::diagnostic::{Diagnostic, Error, Result, Source, Span, counted, quoted};

/// The most digits in a number, which bounds the time to convert it.
const MAX_DIGITS: usize = 10_000;

pub(super) fn tokenise(source: &Source, dialect: Dialect) -> Result<Tokens> {
    let tokens = Tokens { dialect, ..Tokens::default() };
    let is_pseudocode = dialect == Dialect::Pseudocode;
    let hints = is_pseudocode.then(|| TextHints::of(&source.text));
    let latex = is_pseudocode.then(|| latex::LatexState::of(&source.text)).flatten();
    let mut lexer = Lexer { source, at: 0, line: 0, column: 0, hints, latex, tokens };
    loop {
        lexer.skip_space_and_comments()?;
        let Some(first) = lexer.rest().chars().next() else { break };
        let (kind, length) = lexer.token(first)?;
        let (span, line, column) = (lexer.ahead(length), lexer.line, lexer.column);
        lexer.tokens.list.push(Token { kind, span, line, column });
        lexer.advance(length);
    }
    // An error about a missing token is best shown right behind the last one.
    let end = lexer.tokens.list.last().map_or(0, |token| token.span.end());
    let span = Span::new(end, end);
    lexer.tokens.list.push(Token {
        kind: TokenKind::EndOfFile,
        span,
        line: lexer.line + 1,
        column: 0,
    });
    Ok(lexer.tokens)
}

struct Lexer<'a> {
    source: &'a Source,
    at: usize,
    line: u32,
    column: u16,
    /// Only for pseudocode.
    hints: Option<TextHints>,
    /// Only for pseudocode that is LaTeX source.
    latex: Option<latex::LatexState>,
    tokens: Tokens,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    fn ahead(&self, length: usize) -> Span {
        Span::new(self.at, self.at + length)
    }

    fn run_of(&self, wanted: impl Fn(char) -> bool) -> usize {
        self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len())
    }

    fn rest_of_line(&self) -> usize {
        self.run_of(|c| !matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}'))
    }

    fn previous(&self) -> Option<Token> {
        self.tokens.list.last().copied()
    }

    fn advance(&mut self, length: usize) {
        for c in self.rest()[..length].chars() {
            match c {
                '\n' | '\r' => (self.line, self.column) = (self.line + 1, 0),
                '\t' => self.column = (self.column | 7).saturating_add(1),
                _ => self.column = self.column.saturating_add(1),
            }
        }
        self.at += length;
    }

    fn skip_space_and_comments(&mut self) -> Result<()> {
        loop {
            if self.skip_markup()? {
                continue;
            }
            let space = self.run_of(is_space);
            if space > 0 {
                self.advance(space);
                continue;
            }
            let length = match self.rest().as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => self.line_comment(),
                [b'/', b'*', ..] => self.block_comment(None, "*/")?,
                [b'`', b'`', b'`', ..] if self.hints.is_some() => self.line_comment(),
                [b'(', b'*', ..] if !self.at_bracketed_star() => {
                    self.block_comment(Some("(*"), "*)")?
                }
                _ => return Ok(()),
            };
            self.advance(length);
        }
    }

    fn line_comment(&mut self) -> usize {
        let length = self.rest_of_line();
        let is_like_python = self.hints.as_ref().is_some_and(|hints| hints.is_like_python);
        let divisor = (self.rest()[..length].strip_prefix("//"))
            .and_then(|s| Some(s.split_once(';').or(is_like_python.then_some(("", "")))?.0));
        let after_operand = self.previous().is_some_and(|token| {
            let ends = matches!(
                token.kind,
                TokenKind::Name | TokenKind::Number | TokenKind::Close(Bracket::Round)
            );
            ends && token.line == self.line
        });
        if after_operand && divisor.is_some_and(|word| word.trim().chars().all(is_word_part)) {
            self.warn(2, "`//` starts a comment; it does not divide", "to divide, write `/`");
        }
        length
    }

    /// The length of a comment up to its `close`. It nests if `reopen` is given.
    fn block_comment(&self, reopen: Option<&str>, close: &str) -> Result<usize> {
        let bytes = self.rest().as_bytes();
        let (mut depth, mut at) = (1, 2);
        while depth > 0 {
            let Some(pair) = bytes.get(at..at + 2) else {
                let message = format!("unclosed comment: expected `{close}`");
                return Err(self.source.error(self.ahead(2), message));
            };
            match pair {
                _ if pair == close.as_bytes() => (depth, at) = (depth - 1, at + 2),
                _ if Some(pair) == reopen.map(str::as_bytes) => (depth, at) = (depth + 1, at + 2),
                _ => at += 1,
            }
        }
        Ok(at)
    }

    fn token(&mut self, first: char) -> Result<(TokenKind, usize)> {
        let rest = self.rest();
        let previous = self.previous();
        let at = self.at;
        let touches = |kind| previous.is_some_and(|t| t.kind == kind && t.span.end() == at);
        if let Some(token) = self.latex_token().or_else(|| self.pseudocode_token(first)) {
            return Ok(token);
        }
        if first.is_ascii_digit() {
            return self.number(previous.map(|token| token.kind));
        }
        if first == '_' && touches(TokenKind::Close(Bracket::Square)) {
            return Ok((TokenKind::LabelMark, 1));
        }
        if let Some(symbol) = TokenKind::of_symbol(rest) {
            if rest.starts_with("-- ") && self.source.text[..self.at].ends_with(' ') {
                self.warn(2, "`--` is two minus signs, not a comment", "comments start with `//`");
            }
            let starts_line = previous.is_some_and(|t| t.kind.ends_operand() && t.line < self.line);
            if starts_line && rest.starts_with("--") && !rest.starts_with("-- ") {
                let advice = "to decrement, end the line above with `;`";
                self.warn(2, "`--` is two minus signs, which continue the line above", advice);
            }
            return Ok(symbol);
        }
        if is_superscript(first) || is_subscript(first) {
            let length = self.run_of(|c| is_superscript(c) || is_subscript(c) || is_prime(c));
            return Ok((TokenKind::Script, length));
        }
        if first.is_alphabetic() || first == '_' {
            let length = self.run_of(is_word_part);
            return Ok((
                TokenKind::of_word(&plain_word(&rest[..length]), self.tokens.dialect),
                length,
            ));
        }
        let span = self.ahead(first.len_utf8());
        let shown = format!("{} (U+{:04X})", quoted(self.source.slice(span)), u32::from(first));
        Err(self.source.error(span, format!("unexpected character {shown}")))
    }

    fn number(&self, previous: Option<TokenKind>) -> Result<(TokenKind, usize)> {
        let digits = self.run_of(|c| c.is_ascii_digit());
        let is_label = matches!(
            previous,
            Some(
                TokenKind::LabelMark
                    | TokenKind::Close(Bracket::Square)
                    | TokenKind::Open(Bracket::Curly)
            )
        );
        if is_label {
            // Taken whole, so that `]^2a` is one label; but `]^2do` is a label and a keyword.
            let whole = self.run_of(is_word_part);
            let keyword =
                TokenKind::of_word(&self.rest()[digits..whole], Dialect::While) != TokenKind::Name;
            return Ok(if whole == digits || keyword {
                (TokenKind::Number, digits)
            } else {
                (TokenKind::Name, whole)
            });
        }
        if digits > MAX_DIGITS {
            let message = format!("a number may have {}", counted(MAX_DIGITS, "digit"));
            return Err(Error::limit(message).at(self.source.place(self.ahead(digits)), ""));
        }
        Ok((TokenKind::Number, digits))
    }

    /// Each warning is given once, since its other occurrences have the same cause.
    fn warn(&mut self, length: usize, message: &str, advice: &str) {
        if self.tokens.warnings.iter().all(|warning| warning.message() != message) {
            let place = self.source.place(self.ahead(length));
            self.tokens
                .warnings
                .push(Diagnostic::new(message).at(place, "").help(advice.to_owned()));
        }
    }
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}' | '\u{200E}' | '\u{2060}' | '\u{FEFF}')
}

fn is_word_part(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphanumeric() || c == '_' || c == '\'';
    }
    let accent = is_combining_mark(c) && c != '\u{338}';
    (c.is_alphanumeric() && !is_superscript(c) && c != 'ˆ') || is_prime(c) || accent
}

/// Properties of the whole text that decide how some of its tokens are read.
struct TextHints {
    /// Where the last `*)` stands.
    last_comment_end: Option<usize>,
    /// It has a line such as `while b:`, so `//` may be meant to divide.
    pub is_like_python: bool,
}

impl TextHints {
    pub fn of(text: &str) -> Self {
        let is_header = |line: &str| {
            let starts = |word: &&str| line.starts_with(word);
            line.ends_with(':') && ["while ", "if ", "for ", "def "].iter().any(starts)
        };
        let is_like_python = text.split(['\n', '\r']).map(str::trim).any(is_header);
        Self { last_comment_end: text.rfind("*)"), is_like_python }
    }
}

impl Lexer<'_> {
    /// Whether the `(*` here opens no comment, as in `if (*p > 0)` and `while (*)`.
    fn at_bracketed_star(&self) -> bool {
        self.hints.as_ref().is_some_and(|hints| {
            self.rest().starts_with("(*)") || hints.last_comment_end < Some(self.at)
        })
    }

    fn pseudocode_token(&self, first: char) -> Option<(TokenKind, usize)> {
        self.hints.as_ref()?;
        match first {
            '0'..='9' => self.pasted_inequality().or_else(|| self.other_number()),
            '"' | '\'' => self.string(first),
            '“' => self.string('”'),
            '-' | '−' => {
                self.decrement().or_else(|| TokenKind::of_pseudocode_symbol(self.rest()))
            }
            _ if first.is_alphabetic() => None,
            _ => TokenKind::of_pseudocode_symbol(self.rest()),
        }
    }

    fn follows_operand(&self) -> bool {
        self.previous().is_some_and(|token| token.line == self.line && token.kind.ends_operand())
    }

    /// TeX draws `≠` as a slash over `=`, and a PDF gives that slash as `6`.
    fn pasted_inequality(&self) -> Option<(TokenKind, usize)> {
        let sign = ["6=", "6 ="].into_iter().find(|sign| self.rest().starts_with(sign))?;
        let is_keyword = matches!(self.previous()?.kind, TokenKind::Keyword(_));
        (self.follows_operand() && !is_keyword)
            .then_some((TokenKind::Binary(BinaryOp::NotEqual), sign.len()))
    }

    /// `0.5` or `0xFF`.
    fn other_number(&self) -> Option<(TokenKind, usize)> {
        let digits = self.run_of(|c| c.is_ascii_digit());
        match self.rest().as_bytes()[digits..] {
            [b'.', b'0'..=b'9', ..] => {}
            [b'x', next, ..] if self.rest().starts_with("0x") && next.is_ascii_hexdigit() => {}
            _ => return None,
        }
        let tail = self.rest()[digits + 1..].bytes().take_while(u8::is_ascii_alphanumeric).count();
        Some((TokenKind::Constant, digits + 1 + tail))
    }

    fn string(&self, close: char) -> Option<(TokenKind, usize)> {
        let mut chars = self.rest().char_indices().skip(1);
        while let Some((at, c)) = chars.next().filter(|(_, c)| !matches!(c, '\n' | '\r')) {
            if c == close {
                return Some((TokenKind::Constant, at + c.len_utf8()));
            }
            if c == '\\' {
                chars.next();
            }
        }
        None
    }

    /// `x--` or `--x`, but not `x--1`, which subtracts.
    fn decrement(&self) -> Option<(TokenKind, usize)> {
        let sign = ["--", "−−"].into_iter().find(|sign| self.rest().starts_with(sign))?;
        let after = &self.rest()[sign.len()..];
        let previous = self.previous().filter(|_| self.follows_operand());
        let is_decrement = match previous {
            Some(operand) if operand.span.end() == self.at => {
                let next = after.trim_start_matches([' ', '\t']);
                let word = &next[..next.find(|c| !is_word_part(c)).unwrap_or(next.len())];
                let next_kind = TokenKind::of_word(word, self.tokens.dialect);
                let is_operand = !word.is_empty() && next_kind == TokenKind::Name;
                !is_operand && !next.starts_with(['(', '-'])
            }
            // A line number, or the end of a test.
            Some(token)
                if !matches!(token.kind, TokenKind::Number | TokenKind::Close(Bracket::Round)) =>
            {
                after.trim_start_matches(' ').starts_with([';', ')', '\n', '\r'])
            }
            _ => after.starts_with(char::is_alphabetic),
        };
        is_decrement.then_some((TokenKind::Increment(BinaryOp::Subtract), sign.len()))
    }
}
