//! What every step of the preprocessor shares: the files, the spellings and the budget.

use crate::{
    base::diagnostic::{Error, Result, counted},
    datalog::{
        ir::{Location, Sources},
        lang::syntax::token::{Spellings, Token, TokenKind},
    },
};

/// How many tokens macros and repeated includes may add to a program.
/// Each byte of a token that `#` or `##` makes counts as one.
const MAX_ADDED_TOKENS: usize = if cfg!(test) { 100_000 } else { 10_000_000 };

#[derive(Debug, Default)]
pub(super) struct Texts {
    pub sources: Sources,
    pub spellings: Spellings,
    added_tokens: usize,
}

impl Texts {
    pub fn of(&self, token: &Token) -> &str {
        self.spellings.name(token.spelling)
    }

    pub fn is(&self, token: Option<&Token>, text: &str) -> bool {
        token.is_some_and(|token| self.of(token) == text)
    }

    /// The tokens as they are written, with one space wherever there was any.
    pub fn of_all(&self, tokens: &[Token]) -> String {
        let mut text = String::new();
        for token in tokens {
            text += if token.follows_space && !text.is_empty() { " " } else { "" };
            text += self.of(token);
        }
        text
    }

    /// What stands between the quotes, if `token` is a string.
    pub fn between_quotes(&self, token: &Token) -> Option<&str> {
        let text = self.of(token);
        (token.kind == TokenKind::Text).then(|| &text[1..text.len() - 1])
    }

    /// A new token in the place of `old`.
    pub fn respelled(&mut self, old: Token, kind: TokenKind, text: &str) -> Token {
        Token { kind, spelling: self.spellings.intern(text), is_painted: false, ..old }
    }

    pub fn invalid(&self, token: &Token, message: impl Into<String>) -> Error {
        self.sources.invalid(token.at, message)
    }

    /// Counts tokens that the text at `cause` adds to the program.
    pub fn charge(&mut self, cause: Location, tokens: usize) -> Result<()> {
        self.added_tokens += tokens + 1;
        if self.added_tokens > MAX_ADDED_TOKENS {
            let most = counted(MAX_ADDED_TOKENS, "token");
            let message = format!("macros and includes add more than {most}");
            return Err(self.sources.limit(cause, message));
        }
        Ok(())
    }
}
