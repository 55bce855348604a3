//! A recursive-descent parser for one [`Reading`] of a file. It never backtracks.

mod block;
mod body;
mod declaration;
mod expression;
mod jump;
mod statement;

use std::borrow::Cow;

use super::{
    draft::Draft,
    token::{Dialect, Keyword, Tag, Token, TokenKind, Tokens, name_without_markup, plain_word},
    tree::Indentation,
};
use crate::base::{
    diagnostic::{Error, ErrorKind, Result, Source, Span, counted, quoted},
    names::Interner,
    stack,
};

/// How deep statements, groups and operands may nest, all counted together.
pub(super) const MAX_NESTING: usize = 20_000;

/// The rules for where bodies end. A file is parsed under each set of rules that it permits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// A branch runs to its closer.
    pub ifs_close: bool,
    /// A loop body runs to its closer.
    pub loops_close: bool,
    /// A body that starts with a group is just that group, and needs no closer.
    pub groups_suffice: bool,
    /// `else if` on one line is `elif`, and so needs no closer of its own.
    pub else_if_chains: bool,
    /// What ends a body that has no closer: its indentation if that nests, else its first statement.
    pub indentation: Indentation,
}

impl Reading {
    /// The reading without closers.
    pub fn with(indentation: Indentation) -> Self {
        let [ifs_close, loops_close, groups_suffice, else_if_chains] = [false; 4];
        Self { ifs_close, loops_close, groups_suffice, else_if_chains, indentation }
    }
}

pub(super) struct ParseFailure {
    pub error: Error,
    /// How many bytes were understood.
    pub reached: usize,
    /// No other reading is to be tried.
    pub is_fatal: bool,
}

impl ParseFailure {
    pub fn fatal(error: Error) -> Self {
        Self { error, reached: usize::MAX, is_fatal: true }
    }

    /// The failure that got further; this one in a tie.
    pub fn or(self, other: Self) -> Self {
        if other.reached > self.reached { other } else { self }
    }
}

pub(super) fn parse(
    source: &Source,
    tokens: &Tokens,
    reading: Reading,
) -> Result<Draft, ParseFailure> {
    let starts_block = |token: &&Token| {
        matches!(
            token.kind,
            TokenKind::Semicolon | TokenKind::Keyword(Keyword::Then | Keyword::Else | Keyword::Do)
        )
    };
    let labels = Interner::with_capacity(tokens.list.iter().filter(starts_block).count() + 1);
    let mut parser = Parser {
        source,
        tokens: &tokens.list,
        tags: &tokens.tags,
        reading,
        at: 0,
        depth: 0,
        margins: body::Margins::of(&tokens.list),
        bounds: body::BodyBounds::default(),
        context: expression::Context::Test,
        scopes: declaration::Scopes::default(),
        backpatches: jump::Backpatches::default(),
        draft: Draft { labels, dialect: tokens.dialect, ..Draft::default() },
    };
    match parser.program().and_then(|()| parser.link_jumps()) {
        Ok(()) => {
            parser.draft.warnings.extend_from_slice(&tokens.warnings);
            parser.draft.live_out =
                tokens.live_out.iter().map(|&name| parser.word(name).into_owned()).collect();
            Ok(parser.draft)
        }
        Err(error) => {
            let reached = parser.current().span.start();
            Err(ParseFailure { is_fatal: error.kind() == ErrorKind::Limit, error, reached })
        }
    }
}

struct Parser<'a> {
    source: &'a Source,
    tokens: &'a [Token],
    /// The tags that no block has taken yet.
    tags: &'a [Tag],
    reading: Reading,
    at: usize,
    depth: usize,
    margins: body::Margins,
    bounds: body::BodyBounds,
    context: expression::Context,
    scopes: declaration::Scopes,
    backpatches: jump::Backpatches,
    draft: Draft,
}

impl<'a> Parser<'a> {
    fn is_pseudocode(&self) -> bool {
        self.draft.dialect == Dialect::Pseudocode
    }

    fn token_ahead(&self, distance: usize) -> Token {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    fn ahead(&self, distance: usize) -> TokenKind {
        self.token_ahead(distance).kind
    }

    fn current(&self) -> Token {
        self.tokens[self.at]
    }

    fn previous(&self) -> Token {
        self.tokens[self.at.saturating_sub(1)]
    }

    /// Whether the current token is the first of its line.
    fn at_new_line(&self) -> bool {
        self.current().line > self.previous().line
    }

    fn advance(&mut self) -> Token {
        let token = self.current();
        self.at += usize::from(token.kind != TokenKind::EndOfFile);
        token
    }

    fn eat(&mut self, kind: TokenKind) -> bool {
        let found = self.ahead(0) == kind;
        self.at += usize::from(found);
        found
    }

    /// Takes a word that is no keyword, such as the `to` of a `for`.
    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word(self.current()).eq_ignore_ascii_case(word);
        self.at += usize::from(found);
        found
    }

    fn close(&mut self, opener: Token, wanted: &str) -> Result<()> {
        match opener.kind {
            TokenKind::Open(bracket) if self.eat(TokenKind::Close(bracket)) => Ok(()),
            _ => Err(self.unclosed(opener, wanted)),
        }
    }

    /// The keyword at the start of a statement, unless that word is being assigned to.
    fn keyword(&self) -> Option<Keyword> {
        match self.ahead(0) {
            kind if kind.is_name() && self.assignment_length(1).is_some() => None,
            TokenKind::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }

    fn eat_keyword(&mut self, keyword: Keyword) -> bool {
        self.keyword() == Some(keyword) && self.eat(TokenKind::Keyword(keyword))
    }

    fn word(&self, token: Token) -> Cow<'a, str> {
        match name_without_markup(self.source.slice(token.span)) {
            Cow::Borrowed(word) => plain_word(word),
            Cow::Owned(word) => Cow::Owned(plain_word(&word).into_owned()),
        }
    }

    /// Runs `inner` one level of nesting deeper.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message =
                format!("nesting is too deep: the limit is {}", counted(MAX_NESTING, "level"));
            return Err(Error::limit(message).at(self.source.place(self.current().span), ""));
        }
        self.depth += 1;
        let result = stack::recurse(|| inner(self));
        self.depth -= 1;
        result
    }

    fn expected(&self, wanted: &str) -> Error {
        let token = self.current();
        let found = match token.kind {
            TokenKind::EndOfFile => "the end of the file".to_owned(),
            _ => quoted(self.source.slice(token.span)),
        };
        self.source.error(token.span, format!("expected {wanted}, found {found}"))
    }

    fn unclosed(&self, opener: Token, wanted: &str) -> Error {
        let remark = format!("unclosed {}", quoted(self.source.slice(opener.span)));
        self.expected(wanted).at(self.source.place(opener.span), remark)
    }

    fn unsupported(&self, span: Span, what: &str) -> Error {
        let advice = "a program is one function's assignments, branches, loops, jumps and calls; \
                      for C, name the file .c";
        Error::unsupported(format!("{what} are not supported"))
            .at(self.source.place(span), "")
            .help(advice.to_owned())
    }

    /// Records that the program uses `what`, which WHILE's semantics lacks.
    fn cannot_run(&mut self, span: Span, what: &str) {
        self.draft.unrunnable.get_or_insert_with(|| {
            Error::unsupported(format!("this program has no run: WHILE's semantics has no {what}"))
                .at(self.source.place(span), "")
                .help(
                    "it still has facts, and `check` tests a table against its constraints"
                        .to_owned(),
                )
        });
    }
}
