//! Parses the blocks that are not tests: assignments, `read`, `write`, `skip` and calls.

use super::{
    Parser,
    expression::{Context, Sort},
};
use crate::{
    base::{
        diagnostic::{Result, quoted},
        names::Id,
    },
    program::while_lang::{
        expr::{BinaryOp, Node, OpaqueOp, PostfixExpr, UnaryOp},
        token::{Bracket, Keyword, Token, TokenKind},
        tree::{Action, Statement, StatementId},
    },
};

impl Parser<'_> {
    /// A block; in pseudocode also several, as in `read x, y` and `i = 0, j = n`.
    pub(super) fn simple_blocks(&mut self) -> Result<StatementId> {
        let declared_type = self.scopes.take_open_type();
        let (mut earlier, mut open_read) = (Vec::new(), None);
        let mut block = self.block(|parser| parser.action(&mut open_read))?;
        loop {
            let statement = self.add(Statement::Simple(block));
            self.draft.initialisers.extend(declared_type.map(|span| (block, span)));
            let goes_on = self.is_pseudocode() && self.eat(TokenKind::Comma);
            if !goes_on || (declared_type.is_some() && !self.declared_names()?) {
                return Ok(self.chain(earlier, statement));
            }
            earlier.push(statement);
            let is_read = matches!(self.draft.blocks[block.index()].action, Action::Read(_));
            block =
                self.block(|parser| match is_read && parser.assignment_length(1).is_none() {
                    true => parser.read_target(&mut open_read),
                    false => parser.action(&mut open_read),
                })?;
        }
    }

    /// `open_read` is the `(` of a `read` whose list of variables goes on.
    fn action(&mut self, open_read: &mut Option<Token>) -> Result<Action> {
        use Keyword::{Break, Continue, Goto, Return};
        let first = self.current();
        match self.keyword() {
            Some(Keyword::Skip) => {
                self.advance();
                Ok(Action::Skip)
            }
            Some(Keyword::Read) => self.read(open_read),
            Some(Keyword::Write) => self.write(),
            Some(word @ (Goto | Break | Continue | Return)) => self.jump(word),
            Some(Keyword::If | Keyword::Unless) if self.is_pseudocode() => self.bracketed_branch(),
            Some(Keyword::Use) => self.instruction().map(|()| Action::Effect(None)),
            Some(Keyword::Call) => self.update_or_call(),
            Some(Keyword::Procedure) => Err(self.unsupported(first.span, "procedures")),
            Some(Keyword::Unsupported) => {
                let what = format!("{} statements", quoted(self.source.slice(first.span)));
                Err(self.unsupported(first.span, &what))
            }
            None if first.kind.is_name() && !self.is_pseudocode() => {
                let target = self.variable()?;
                self.assignment_sign()?;
                self.expression(Sort::Arithmetic).map(|()| Action::Assign(target))
            }
            None if self.is_pseudocode() && starts_place(first.kind) => self.update_or_call(),
            _ => {
                let advice = "write `skip` where nothing is to happen";
                let is_empty = !matches!(
                    first.kind,
                    TokenKind::Number | TokenKind::Binary(_) | TokenKind::Not
                );
                Err(self.expected("a statement").help(is_empty.then(|| advice.to_owned())))
            }
        }
    }

    fn read(&mut self, open_read: &mut Option<Token>) -> Result<Action> {
        self.advance();
        *open_read = Some(self.current()).filter(|_| self.eat(TokenKind::Open(Bracket::Round)));
        // The format of `scanf`, or a prompt.
        if self.ahead(0) == TokenKind::Constant && self.ahead(1) == TokenKind::Comma {
            self.at += 2;
        }
        self.read_target(open_read)
    }

    fn read_target(&mut self, open_read: &mut Option<Token>) -> Result<Action> {
        if self.is_pseudocode() {
            self.eat(TokenKind::Binary(BinaryOp::And));
        }
        let action = if self.is_pseudocode() && self.ahead(1) == TokenKind::Open(Bracket::Square) {
            let (span, start) = (self.current().span, self.draft.nodes.len());
            self.push_word("read");
            self.operand()?;
            self.push_opaque(OpaqueOp::Call, start + 1, span);
            Action::Effect(None)
        } else {
            Action::Read(self.variable()?)
        };
        let goes_on = self.is_pseudocode()
            && self.ahead(0) == TokenKind::Comma
            && action != Action::Effect(None);
        if let Some(opener) = open_read.take_if(|_| !goes_on) {
            self.close(opener, "`)`")?;
        }
        Ok(action)
    }

    fn write(&mut self) -> Result<Action> {
        if self.is_pseudocode()
            && self.ahead(2) == TokenKind::Close(Bracket::Round)
            && self.at_empty_brackets(1)
        {
            return self.instruction().map(|()| Action::Effect(None));
        }
        self.advance();
        let parsed =
            if self.is_pseudocode() { self.values() } else { self.expression(Sort::Arithmetic) };
        parsed.map(|()| Action::Write)
    }

    /// `param x` as the call `param(x)`.
    fn instruction(&mut self) -> Result<()> {
        let name = self.advance();
        self.push_word(&self.word(name));
        let start = self.draft.nodes.len();
        self.optional_values()?;
        self.finish_call(start, name.span);
        Ok(())
    }

    /// An assignment, an update such as `x += a` or `x++`, any of them to memory, or a call.
    fn update_or_call(&mut self) -> Result<Action> {
        let (first, start) = (self.current(), self.draft.nodes.len());
        let prefix = matches!(first.kind, TokenKind::Increment(_)).then(|| self.advance().kind);
        self.operand()?;
        let place = self.draft.nodes[start..].to_vec();
        let is_call = place.last().is_some_and(|root| PostfixExpr(&[*root]).has_call());
        let is_ellipsis = matches!(self.source.slice(first.span), "..." | "…");
        if is_call || (is_ellipsis && self.assignment_length(0).is_none()) {
            return Ok(Action::Effect(None));
        }
        let variable = match place[..] {
            [Node::Variable(variable)] => Some(variable),
            [.., Node::Unary(UnaryOp::Negate)] => {
                return Err(self.source.error(first.span, "this cannot be assigned to"));
            }
            _ => None,
        };
        self.draft.nodes.truncate(if variable.is_some() { start } else { start + place.len() });
        let value_start = self.draft.nodes.len();
        match prefix.or_else(|| self.update_sign()) {
            Some(sign) => self.updated_value(&place, sign)?,
            None => {
                self.assignment_sign()?;
                if let Some(variable) = variable.filter(|_| self.eat_input_call()) {
                    return Ok(Action::Read(variable));
                }
                self.expression(Sort::Either)?;
            }
        }
        Ok(match variable {
            Some(_) if PostfixExpr(&self.draft.nodes[start..]).has_call() => {
                Action::Effect(variable)
            }
            Some(variable) => Action::Assign(variable),
            None => {
                self.push_opaque(OpaqueOp::Store, value_start, first.span);
                Action::Effect(None)
            }
        })
    }

    /// Takes `+=`, `++` or one of their kin.
    fn update_sign(&mut self) -> Option<TokenKind> {
        let sign = match self.ahead(0) {
            sign @ (TokenKind::Update(_) | TokenKind::Increment(_)) => sign,
            // Elsewhere this is "not equal".
            _ if self.source.slice(self.current().span) == "/=" => {
                TokenKind::Update(BinaryOp::Divide)
            }
            _ => return None,
        };
        self.advance();
        Some(sign)
    }

    fn updated_value(&mut self, place: &[Node], sign: TokenKind) -> Result<()> {
        let span = self.previous().span;
        self.draft.nodes.extend_from_slice(place);
        let start = self.draft.nodes.len();
        if let TokenKind::Update(op) = sign {
            self.expression(Sort::Arithmetic)?;
            self.push_binary(op, start, span);
        } else if let TokenKind::Increment(op) = sign {
            self.draft.nodes.push(Node::Number(self.draft.literals.intern("1")));
            self.push_binary(op, start, span);
        }
        Ok(())
    }

    /// Takes `read()` or `input()`, if that is all there is on the right of an assignment.
    fn eat_input_call(&mut self) -> bool {
        let found = self.ahead(0) == TokenKind::Keyword(Keyword::Read)
            && self.at_empty_brackets(1)
            && !matches!(self.ahead(3), TokenKind::Binary(_));
        self.at += if found { 3 } else { 0 };
        found
    }

    fn assignment_sign(&mut self) -> Result<()> {
        let Some(length) = self.assignment_length(0) else {
            if self.ahead(0).is_name()
                && self.ahead(1) == TokenKind::Open(Bracket::Round)
                && !self.at_new_line()
            {
                return Err(self.unsupported(self.current().span, "procedures"));
            }
            return Err(self.expected("`:=`"));
        };
        if self.ahead(0) != TokenKind::Equals {
            self.context = Context::While;
        }
        self.at += length;
        Ok(())
    }

    /// The number of tokens in the assignment sign `distance` tokens ahead, if one is there.
    /// `<-` is two tokens because `x<-1` is also a comparison.
    pub(super) fn assignment_length(&self, distance: usize) -> Option<usize> {
        let [first, second] = [distance, distance + 1].map(|at| self.token_ahead(at));
        match (first.kind, second.kind) {
            (TokenKind::Assign | TokenKind::Equals, _) => Some(1),
            (TokenKind::Colon, TokenKind::Equals) => Some(2),
            (TokenKind::Binary(BinaryOp::Less), TokenKind::Binary(BinaryOp::Subtract)) => {
                first.touches(second).then_some(2)
            }
            _ => None,
        }
    }
}

/// Whether a statement that starts so can only assign or call.
fn starts_place(kind: TokenKind) -> bool {
    kind.is_name()
        || matches!(
            kind,
            TokenKind::Increment(_) | TokenKind::Constant | TokenKind::Binary(BinaryOp::Multiply)
        )
}
