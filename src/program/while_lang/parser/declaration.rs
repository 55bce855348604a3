//! Parses the frame around a program (`program … end`, or one function's header) and declarations.
//! Only parameters and initialisers reach the tree.

use hashbrown::HashMap;

use super::{Parser, body::BodyBounds};
use crate::{
    base::diagnostic::{Result, Span},
    program::while_lang::{
        expr::{BinaryOp, OpaqueOp},
        token::{Bracket, Keyword, Token, TokenKind},
    },
};

const DECLARE: TokenKind = TokenKind::Keyword(Keyword::Declare);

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

/// A function's header is looked for over this many tokens, which keeps parsing linear.
const MAX_HEADER_LENGTH: usize = 1000;

impl Parser<'_> {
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
            while self.eat(TokenKind::Semicolon) {}
        }
        Ok(())
    }

    fn at_declaration(&self) -> bool {
        let is_derived = matches!(
            self.ahead(1),
            TokenKind::Open(Bracket::Square) | TokenKind::Binary(BinaryOp::Multiply)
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
            if self.ahead(0) == TokenKind::Open(Bracket::Round) && !self.at_new_line() {
                return Err(self.unsupported(name.span, "procedures"));
            }
            if !self.at_new_line() {
                self.skip_stars_and_sizes()?;
            }
            if !self.eat(TokenKind::Comma) {
                break;
            }
        }
        if self.eat(TokenKind::Colon) {
            self.skip_type()?;
        }
        Ok(false)
    }

    fn skip_type(&mut self) -> Result<()> {
        if self.is_pseudocode() {
            while !self.at_new_line()
                && self.ahead(0) != TokenKind::Semicolon
                && !self.ahead(0).is_assignment()
            {
                self.advance();
            }
        } else if self.ahead(1) == TokenKind::Open(Bracket::Square) || !self.eat(DECLARE) {
            return Err(self.expected("the type `int`"));
        }
        Ok(())
    }

    /// The `*` of `int *p`, and the `[10]` of `int t[10]`.
    fn skip_stars_and_sizes(&mut self) -> Result<()> {
        while self.is_pseudocode() {
            let opener = self.current();
            if self.eat(TokenKind::Open(Bracket::Square)) {
                while !matches!(
                    self.ahead(0),
                    TokenKind::Close(Bracket::Square) | TokenKind::Semicolon | TokenKind::EndOfFile
                ) {
                    self.advance();
                }
                self.close(opener, "`]`")?;
            } else if !self.eat(TokenKind::Binary(BinaryOp::Multiply)) {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn declare(&mut self, token: Token) -> Result<()> {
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

    pub(super) fn program(&mut self) -> Result<()> {
        let has_header = self.eat_keyword(Keyword::Program);
        let is_named =
            self.ahead(0) == TokenKind::Name && !(self.is_pseudocode() && self.at_new_line());
        if has_header && is_named && self.assignment_length(1).is_none() {
            self.advance();
        }
        while self.eat(TokenKind::Semicolon) {}
        if self.ahead(0) == TokenKind::EndOfFile {
            let message = "the program is empty: it has no statement";
            return Err(self.source.error(self.current().span, message));
        }
        self.declarations()?;
        let function = self.function_header_length();
        match function {
            Some(length) => self.function(length)?,
            None => self.sequence(None).map(|_| ())?,
        }
        // Three-address code may finish with an `end` that closes nothing.
        let may_end = has_header || (self.is_pseudocode() && self.draft.extents.is_empty());
        if may_end && self.eat_keyword(Keyword::End) {
            self.eat(TokenKind::Keyword(Keyword::Program));
        }
        // Pascal's `end.`, or the full stop of the sentence that the program stood in.
        self.eat(TokenKind::Dot);
        while self.eat(TokenKind::Semicolon) {}
        let advice = match self.keyword() {
            _ if self.ahead(0) == TokenKind::EndOfFile => return Ok(()),
            Some(Keyword::Else) => "a branch is one statement: put several in parentheses",
            _ if function.is_some() && !self.ahead(0).is_closer() => {
                return Err(
                    self.unsupported(self.current().span, "procedures with code beside them")
                );
            }
            _ => "nothing is open that this could close",
        };
        Err(self.expected("a statement or the end of the program").help(advice.to_owned()))
    }

    /// The number of tokens in `int main(void)` or `def f(a, b)`, if a body follows them.
    pub(super) fn function_header_length(&self) -> Option<usize> {
        let mut kinds = (0..MAX_HEADER_LENGTH).map(|distance| self.ahead(distance));
        let is_prefix =
            |kind| matches!(kind, TokenKind::Keyword(Keyword::Declare | Keyword::Procedure));
        let name = kinds.position(|kind| !is_prefix(kind)).filter(|_| self.is_pseudocode())?;
        if self.ahead(name) != TokenKind::Name || kinds.next()? != TokenKind::Open(Bracket::Round) {
            return None;
        }
        let mut length =
            name + 3 + kinds.position(|kind| kind == TokenKind::Close(Bracket::Round))?;
        let is_on_line = |at: usize| self.token_ahead(at).line == self.token_ahead(at - 1).line;
        let is_arrow = |kind| {
            matches!(kind, TokenKind::Colon | TokenKind::Binary(BinaryOp::Opaque(OpaqueOp::Member)))
        };
        if is_arrow(self.ahead(length))
            && self.ahead(length + 1) == TokenKind::Keyword(Keyword::Declare)
            && is_on_line(length + 1)
        {
            length += 2;
        }
        let opens =
            matches!(self.ahead(length), TokenKind::Open(Bracket::Curly) | TokenKind::Colon);
        let is_announced = self.ahead(0) == TokenKind::Keyword(Keyword::Procedure);
        let ends = !is_on_line(length)
            || matches!(
                self.ahead(length),
                TokenKind::Semicolon | TokenKind::Keyword(Keyword::Begin)
            );
        (opens || (is_announced && ends)).then_some(length)
    }

    fn function(&mut self, header_length: usize) -> Result<()> {
        let first = self.current();
        self.parameters(header_length)?;
        self.eat(TokenKind::Semicolon);
        let has_colon = self.eat_colon();
        if self.at_group() {
            return self.group(None).map(|_| ());
        }
        let margin = self.margins.margin(first);
        let is_indented = has_colon && self.at_new_line() && self.current().column > margin;
        let bounds = if is_indented { BodyBounds::right_of(margin) } else { BodyBounds::default() };
        self.bounded_sequence(None, bounds)?;
        if self.eat_keyword(Keyword::End) {
            self.eat(TokenKind::Keyword(Keyword::Procedure));
        } else if self.previous().kind == TokenKind::Keyword(Keyword::End)
            && self.draft.uses_closers
        {
            // The last `end` is the function's, so no loop can have it.
            return Err(self.unclosed(first, "`end`"));
        }
        Ok(())
    }

    /// Passes over the header, and keeps the last name before each `,`, `:`, `=`, `[` and `)`.
    fn parameters(&mut self, header_length: usize) -> Result<()> {
        let header = &self.tokens[self.at..self.at + header_length];
        self.at += header_length;
        for three in header.windows(3) {
            let ends_name = matches!(
                three[2].kind,
                TokenKind::Comma
                    | TokenKind::Colon
                    | TokenKind::Equals
                    | TokenKind::Open(Bracket::Square)
                    | TokenKind::Close(Bracket::Round)
            );
            let is_type = three[1].kind == TokenKind::Keyword(Keyword::Declare);
            let is_value = matches!(three[0].kind, TokenKind::Colon | TokenKind::Equals);
            if ends_name && three[1].kind.is_name() && !is_type && !is_value {
                self.declare(three[1])?;
                self.draft.parameters.push(self.word(three[1]).into_owned());
            }
        }
        Ok(())
    }
}
