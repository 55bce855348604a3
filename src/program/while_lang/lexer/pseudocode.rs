//! The tokens that only pseudocode has.

use super::{WhileLexer, is_word_part};
use crate::program::while_lang::{
    expr::BinaryOp,
    token::{Bracket, Lexeme},
};

/// What the whole text says about how to take a part of it.
pub(super) struct TextHabits {
    /// Where the last `*)` stands.
    last_comment_end: Option<usize>,
    /// It has a line such as `while b:`, so `//` may be meant to divide.
    pub is_like_python: bool,
}

impl TextHabits {
    pub fn of(text: &str) -> Self {
        let is_header = |line: &str| {
            let starts = |word: &&str| line.starts_with(word);
            line.ends_with(':') && ["while ", "if ", "for ", "def "].iter().any(starts)
        };
        let is_like_python = text.split(['\n', '\r']).map(str::trim).any(is_header);
        Self { last_comment_end: text.rfind("*)"), is_like_python }
    }
}

impl WhileLexer<'_> {
    /// Whether the `(*` here opens no comment, as in `if (*p > 0)` and `while (*)`.
    pub(super) fn at_bracketed_star(&self) -> bool {
        self.habits.as_ref().is_some_and(|habits| {
            self.rest().starts_with("(*)") || habits.last_comment_end < Some(self.at)
        })
    }

    pub(super) fn pseudocode_token(&self, first: char) -> Option<(Lexeme, usize)> {
        self.habits.as_ref()?;
        match first {
            '0'..='9' => self.pasted_inequality().or_else(|| self.other_number()),
            '"' | '\'' => self.string(first),
            '“' => self.string('”'),
            '-' | '−' => self.decrement().or_else(|| Lexeme::of_pseudocode_symbol(self.rest())),
            _ if first.is_alphabetic() => None,
            _ => Lexeme::of_pseudocode_symbol(self.rest()),
        }
    }

    fn follows_operand(&self) -> bool {
        self.previous().is_some_and(|token| token.line == self.line && token.kind.ends_operand())
    }

    /// TeX draws `≠` as a slash over `=`, and a PDF gives that slash as `6`.
    fn pasted_inequality(&self) -> Option<(Lexeme, usize)> {
        let sign = ["6=", "6 ="].into_iter().find(|sign| self.rest().starts_with(sign))?;
        let is_keyword = matches!(self.previous()?.kind, Lexeme::Keyword(_));
        (self.follows_operand() && !is_keyword)
            .then_some((Lexeme::Binary(BinaryOp::NotEqual), sign.len()))
    }

    /// `0.5` or `0xFF`.
    fn other_number(&self) -> Option<(Lexeme, usize)> {
        let digits = self.run_of(|c| c.is_ascii_digit());
        match self.rest().as_bytes()[digits..] {
            [b'.', b'0'..=b'9', ..] => {}
            [b'x', next, ..] if self.rest().starts_with("0x") && next.is_ascii_hexdigit() => {}
            _ => return None,
        }
        let tail = self.rest()[digits + 1..].bytes().take_while(u8::is_ascii_alphanumeric).count();
        Some((Lexeme::Constant, digits + 1 + tail))
    }

    fn string(&self, close: char) -> Option<(Lexeme, usize)> {
        let mut chars = self.rest().char_indices().skip(1);
        while let Some((at, c)) = chars.next().filter(|(_, c)| !matches!(c, '\n' | '\r')) {
            if c == close {
                return Some((Lexeme::Constant, at + c.len_utf8()));
            }
            if c == '\\' {
                chars.next();
            }
        }
        None
    }

    /// `x--` or `--x`, but not `x--1`, which subtracts.
    fn decrement(&self) -> Option<(Lexeme, usize)> {
        let sign = ["--", "−−"].into_iter().find(|sign| self.rest().starts_with(sign))?;
        let after = &self.rest()[sign.len()..];
        let previous = self.previous().filter(|_| self.follows_operand());
        let is_decrement = match previous {
            Some(operand) if operand.span.end() == self.at => {
                let next = after.trim_start_matches([' ', '\t']);
                let word = &next[..next.find(|c| !is_word_part(c)).unwrap_or(next.len())];
                let next_kind = Lexeme::of_word(word, self.tokens.dialect);
                let is_operand = !word.is_empty() && next_kind == Lexeme::Name;
                !is_operand && !next.starts_with(['(', '-'])
            }
            // A line number, or the end of a test.
            Some(token)
                if !matches!(token.kind, Lexeme::Number | Lexeme::Close(Bracket::Round)) =>
            {
                after.trim_start_matches(' ').starts_with([';', ')', '\n', '\r'])
            }
            _ => after.starts_with(char::is_alphabetic),
        };
        is_decrement.then_some((Lexeme::Increment(BinaryOp::Subtract), sign.len()))
    }
}
