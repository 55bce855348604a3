//! A position in the tokens, and ways to move it.

use super::lexer::{Class, IrToken, token_at};
use crate::{
    base::diagnostic::{Error, Result, Source, Span},
    program::frontend::assembly::unexpected,
};

#[derive(Clone)]
pub(super) struct IrCursor<'s> {
    pub source: &'s Source,
    pub previous: Span,
    pub next: IrToken,
}

impl<'s> IrCursor<'s> {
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

    pub fn advance(&mut self) -> IrToken {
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

    pub fn take(&mut self, class: Class, wanted: &str) -> Result<IrToken> {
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
