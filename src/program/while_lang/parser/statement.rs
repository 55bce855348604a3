//! Sequences, groups and `if`.

use super::{
    WhileParser,
    body::{Closer, Enclosure},
};
use crate::{
    base::{
        diagnostic::{Error, Result},
        names::Id,
    },
    program::while_lang::{
        token::{Bracket, Keyword, Lexeme, WhileToken},
        tree::{Statement, StatementId},
    },
};

impl WhileParser<'_> {
    /// Statements up to a token that ends a body. `owner` is the `if` or `while` that they are in.
    pub(super) fn sequence(&mut self, owner: Option<WhileToken>) -> Result<StatementId> {
        let scope = self.scopes.open();
        self.declarations()?;
        let first = self.current();
        let mut earlier = Vec::new();
        let mut last = self.statement(owner)?;
        loop {
            let mut separated = self.follows_closer();
            while self.eat(Lexeme::Semicolon) {
                separated = true;
            }
            let at_line_end = !separated && self.is_pseudocode() && self.at_new_line();
            if (separated || at_line_end) && !self.at_end_of_body() {
                self.declarations()?;
            }
            if self.at_end_of_body() {
                break;
            }
            if !separated && !at_line_end {
                return Err(self.missing_separator());
            }
            self.draft.uses_line_ends |= at_line_end;
            self.check_statement_indentation(owner, first);
            earlier.push(last);
            last = self.statement(None)?;
        }
        self.scopes.close(scope);
        Ok(self.chain(earlier, last))
    }

    pub(super) fn add(&mut self, statement: Statement) -> StatementId {
        self.draft.statements.push(statement);
        StatementId::new(self.draft.statements.len() - 1)
    }

    pub(super) fn chain(&mut self, earlier: Vec<StatementId>, last: StatementId) -> StatementId {
        earlier.into_iter().rfold(last, |rest, first| self.add(Statement::Sequence(first, rest)))
    }

    /// No `;` is needed after a group or a closer, which end where no block does.
    fn follows_closer(&self) -> bool {
        self.margins.last_block_end != self.at
    }

    pub(super) fn at_group(&self) -> bool {
        matches!(self.ahead(0), Lexeme::Open(Bracket::Round | Bracket::Curly))
            || self.keyword() == Some(Keyword::Begin)
    }

    fn missing_separator(&self) -> Error {
        let advice = match self.ahead(0) {
            Lexeme::LabelMark | Lexeme::Script => {
                Some("a label stands after brackets, as in `[x := 1]^1`")
            }
            Lexeme::Increment(_) | Lexeme::Update(_) => Some("an update is a statement of its own"),
            _ => None,
        };
        self.expected("`;` or an operator").help(advice.map(str::to_owned))
    }

    pub(super) fn statement(&mut self, owner: Option<WhileToken>) -> Result<StatementId> {
        self.margins.start_statement();
        match self.keyword() {
            Some(Keyword::If | Keyword::Unless) => self.nested(Self::conditional),
            Some(Keyword::While) => self.nested(Self::while_loop),
            Some(Keyword::For) => self.nested(Self::for_loop),
            Some(Keyword::Do | Keyword::Repeat) if self.is_pseudocode() => {
                self.nested(Self::do_loop)
            }
            _ if self.at_group() => self.nested(|parser| parser.group(owner)),
            _ => self.simple_blocks(),
        }
    }

    pub(super) fn group(&mut self, owner: Option<WhileToken>) -> Result<StatementId> {
        let opener = self.advance();
        let (closer, wanted) = match opener.kind {
            Lexeme::Open(Bracket::Round) => (Lexeme::Close(Bracket::Round), "`)`"),
            Lexeme::Open(_) => (Lexeme::Close(Bracket::Curly), "`}`"),
            _ => (Lexeme::Keyword(Keyword::End), "`end`"),
        };
        let inner = self.sealed_sequence(owner, Enclosure::default())?;
        self.margins.start_statement();
        if self.eat(closer) { Ok(inner) } else { Err(self.unclosed(opener, wanted)) }
    }

    fn conditional(&mut self) -> Result<StatementId> {
        let (keyword, extent) = self.open_construct();
        let test = self.test_block()?;
        if self.at_jump_after_test(keyword) {
            self.draft.extents.pop();
            self.make_jump(keyword, test)?;
            return Ok(self.add(Statement::Simple(test)));
        }
        self.make_boolean(test);
        let closes = self.introducer(Keyword::Then, "`then`")? && self.reading.ifs_close;
        let outer_if = self.margins.open_if.replace(keyword);
        let (then, mut closer) = self.body(keyword, closes)?;
        self.margins.open_if = outer_if;

        let before_semicolon = self.at;
        self.eat(Lexeme::Semicolon);
        let mut otherwise = None;
        if let Some(word @ (Keyword::Else | Keyword::ElseIf)) = self.keyword()
            && (closer != Closer::None || !self.at_outer_else())
        {
            self.check_else_indentation(keyword);
            self.draft.extents[extent].last_before_else = Some(self.last_block());
            if word == Keyword::ElseIf || self.eat_chained_else() {
                // The inner `if` takes the one closer of the chain.
                (otherwise, closer) = (Some(self.nested(Self::conditional)?), Closer::None);
            } else {
                let else_token = self.advance();
                self.eat_colon();
                let (branch, else_closer) = self.body(else_token, closes)?;
                (otherwise, closer) = (Some(branch), closer.max(else_closer));
            }
        } else if closer == Closer::None {
            self.at = before_semicolon;
        }
        self.close_construct(keyword, extent, closer)?;
        Ok(self.add(Statement::If { test, then, otherwise }))
    }

    /// Takes the `else` of an `else if` that stands for `elif`.
    fn eat_chained_else(&mut self) -> bool {
        let next = self.token_ahead(1);
        self.reading.else_if_chains
            && next.kind == Lexeme::Keyword(Keyword::If)
            && next.line == self.current().line
            && self.eat(Lexeme::Keyword(Keyword::Else))
    }
}
