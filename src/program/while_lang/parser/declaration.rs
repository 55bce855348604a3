//! Declarations, which leave nothing behind but their initialisers.

use hashbrown::HashMap;

use super::WhileParser;
use crate::{
    base::diagnostic::{Result, Span},
    program::while_lang::{
        expr::BinaryOp,
        token::{Bracket, Keyword, Lexeme, WhileToken},
    },
};

const DECLARE: Lexeme = Lexeme::Keyword(Keyword::Declare);

/// The names that pseudocode has declared. One name is one variable, so none may hide another.
#[derive(Default)]
pub(super) struct Scopes {
    /// Those of the open bodies, outermost first.
    open: Vec<String>,
    /// For every name, whether its body is still open.
    is_open: HashMap<String, bool>,
    /// The type of the declaration whose initialiser is the next block, if it is one.
    open_type: Option<Span>,
}

impl Scopes {
    /// Starts a body. The result is for [`Self::close`].
    pub fn open(&self) -> usize {
        self.open.len()
    }

    pub fn close(&mut self, start: usize) {
        self.is_open.extend(self.open.drain(start..).map(|name| (name, false)));
    }

    pub fn take_open_type(&mut self) -> Option<Span> {
        self.open_type.take()
    }
}

impl WhileParser<'_> {
    /// Skips `int x, y;` and `var x : int;`. Of `int x := 1` it leaves the assignment.
    pub(super) fn declarations(&mut self) -> Result<()> {
        if self.scopes.open_type.is_some() {
            return Ok(());
        }
        while self.at_declaration() {
            if self.draft.blocks.is_empty() && self.function_header_length().is_some() {
                break;
            }
            // A local variable would hide an outer one, which WHILE cannot say.
            if !self.is_pseudocode() && self.depth > 0 && !self.draft.blocks.is_empty() {
                return Err(self.unsupported(self.current().span, "local declarations"));
            }
            let mut type_span = self.advance().span;
            while self.is_pseudocode() && self.at_declaration() {
                type_span = type_span.to(self.advance().span);
            }
            if self.declared_names()? {
                self.scopes.open_type = Some(type_span);
                break;
            }
            while self.eat(Lexeme::Semicolon) {}
        }
        Ok(())
    }

    fn at_declaration(&self) -> bool {
        let is_derived = matches!(
            self.ahead(1),
            Lexeme::Open(Bracket::Square) | Lexeme::Binary(BinaryOp::Multiply)
        );
        self.keyword() == Some(Keyword::Declare)
            && (self.ahead(1).is_name() || (is_derived && self.is_pseudocode()))
    }

    /// Skips names and their types. Stops before a name that has an initialiser, and says so.
    pub(super) fn declared_names(&mut self) -> Result<bool> {
        let start = self.at;
        loop {
            self.skip_stars_and_sizes()?;
            if !self.ahead(0).is_name() {
                return Err(self.expected("a variable"));
            }
            self.declare(self.current())?;
            if self.assignment_length(1).is_some() && (self.is_pseudocode() || self.at == start) {
                return Ok(true);
            }
            let name = self.advance();
            self.refuse_index_or_call()?;
            if self.ahead(0) == Lexeme::Open(Bracket::Round) && !self.at_new_line() {
                return Err(self.unsupported(name.span, "procedures"));
            }
            if !self.at_new_line() {
                self.skip_stars_and_sizes()?;
            }
            if !self.eat(Lexeme::Comma) {
                break;
            }
        }
        if self.eat(Lexeme::Colon) {
            self.skip_type()?;
        }
        Ok(false)
    }

    fn skip_type(&mut self) -> Result<()> {
        if self.is_pseudocode() {
            while !self.at_new_line()
                && self.ahead(0) != Lexeme::Semicolon
                && !self.ahead(0).is_assignment()
            {
                self.advance();
            }
        } else if self.ahead(1) == Lexeme::Open(Bracket::Square) || !self.eat(DECLARE) {
            return Err(self.expected("the type `int`"));
        }
        Ok(())
    }

    /// The `*` of `int *p`, and the `[10]` of `int t[10]`.
    fn skip_stars_and_sizes(&mut self) -> Result<()> {
        while self.is_pseudocode() {
            let opener = self.current();
            if self.eat(Lexeme::Open(Bracket::Square)) {
                while !matches!(
                    self.ahead(0),
                    Lexeme::Close(Bracket::Square) | Lexeme::Semicolon | Lexeme::EndOfFile
                ) {
                    self.advance();
                }
                self.close(opener, "`]`")?;
            } else if !self.eat(Lexeme::Binary(BinaryOp::Multiply)) {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn declare(&mut self, token: WhileToken) -> Result<()> {
        if !self.is_pseudocode() {
            return Ok(());
        }
        let name = self.word(token).into_owned();
        let is_used = || self.draft.variables.get(&name).is_some();
        if self.scopes.is_open.insert(name.clone(), true).unwrap_or_else(is_used) && self.depth > 0
        {
            return Err(self.unsupported(token.span, "local declarations that hide a variable"));
        }
        self.scopes.open.push(name);
        Ok(())
    }
}
