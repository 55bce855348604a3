//! Parses elementary blocks, with their optional brackets and labels.

use super::{
    Parser,
    expression::{Context, Sort},
};
use crate::{
    base::{
        diagnostic::{Result, Span, quoted},
        names::{Id, Label},
    },
    program::while_lang::{
        expr::{BinaryOp, Node, OpaqueOp, PostfixExpr, UnaryOp},
        token::{Bracket, Keyword, Token, TokenKind, label_spelling},
        tree::{Action, BlockId, ElementaryBlock, Statement, StatementId},
    },
};

const OPEN: TokenKind = TokenKind::Open(Bracket::Square);
const CLOSE: TokenKind = TokenKind::Close(Bracket::Square);

impl Parser<'_> {
    /// The condition after `if`, `while` or `until`.
    pub(super) fn test_block(&mut self) -> Result<BlockId> {
        let opener = self.current();
        let wrapped = self.ahead(1) == OPEN && self.eat(TokenKind::Open(Bracket::Round));
        let block = self.block(|parser| parser.condition().map(|()| Action::Test))?;
        if wrapped {
            self.close(opener, "`)`")?;
        }
        Ok(block)
    }

    pub(super) fn condition(&mut self) -> Result<()> {
        self.context = Context::Test;
        let first = self.current();
        self.expression(Sort::Either)?;
        let Err(error) = self.require(Sort::Boolean, first.span) else { return Ok(()) };
        let is_truth = matches!(&*self.word(self.previous()), "tt" | "ff");
        if is_truth
            || !matches!(self.ahead(0), CLOSE | TokenKind::Keyword(Keyword::Then | Keyword::Do))
        {
            return Err(error);
        }
        self.draft.while_error.get_or_insert(error);
        Ok(())
    }

    /// Adds to the expression of the last block.
    pub(super) fn extend_block(&mut self, block: BlockId, nodes: &[Node]) {
        self.draft.nodes.extend_from_slice(nodes);
        self.draft.blocks[block.index()].nodes.1 = self.draft.nodes.len() as u32;
    }

    /// Turns the last block, if it tests a number as C does, into the comparison that this means.
    pub(super) fn make_boolean(&mut self, test: BlockId) {
        if self.draft.nodes.last().is_some_and(|root| !root.is_boolean()) {
            let zero = Node::Number(self.draft.literals.intern("0"));
            self.extend_block(test, &[zero, Node::Binary(BinaryOp::NotEqual, 1)]);
        }
    }

    pub(super) fn block(
        &mut self,
        content: impl FnOnce(&mut Self) -> Result<Action>,
    ) -> Result<BlockId> {
        let (opener, start) = (self.current(), self.at);
        let bracketed = self.eat(OPEN);
        self.context = if bracketed { Context::While } else { Context::C };
        // The `int` of `int x := 1` is part of the block.
        let mut first = self.at;
        while first > 0 && self.is_type_of(first - 1) {
            first -= 1;
        }
        let first_node = self.draft.nodes.len();
        let action = content(self)?;
        let span = self.tokens[first].span.to(self.previous().span);

        let mut label = None;
        if bracketed {
            if self.ahead(1) == CLOSE {
                self.eat(TokenKind::Semicolon);
            }
            self.close(opener, "`]`")?;
            label = self.label()?;
        }
        let tagged = self.take_tags(start, label.is_some());
        Ok(self.add_block(label.or(tagged), action, span, first_node))
    }

    /// Whether the token at `at` is a type, and the next one goes on with its declaration.
    fn is_type_of(&self, at: usize) -> bool {
        let (token, next) = (self.tokens[at], self.tokens[at + 1]);
        let is_near =
            if self.is_pseudocode() { token.line == next.line } else { at + 1 == self.at };
        token.kind == TokenKind::Keyword(Keyword::Declare) && is_near
    }

    /// A block that the text implies, such as the step of `for i := 1 to n`.
    pub(super) fn implied_block(&mut self, action: Action, span: Span, nodes: &[Node]) -> BlockId {
        let (label, first_node) = (self.take_tags(self.at - 1, false), self.draft.nodes.len());
        self.draft.nodes.extend_from_slice(nodes);
        self.add_block(label, action, span, first_node)
    }

    fn add_block(
        &mut self,
        label: Option<Label>,
        action: Action,
        span: Span,
        first_node: usize,
    ) -> BlockId {
        let id = BlockId::new(self.draft.blocks.len());
        if label.is_none() {
            self.draft.unlabelled.push(id);
        }
        let nodes = (first_node as u32, self.draft.nodes.len() as u32);
        self.draft.blocks.push(ElementaryBlock {
            label: label.unwrap_or_default(),
            action,
            span,
            nodes,
        });
        self.margins.last_block_end = self.at;
        id
    }

    /// Makes the tags up to the token at `start` lead to the next block, and gives the label that
    /// they mean for it: the last number, or else the first word.
    fn take_tags(&mut self, start: usize, is_labelled: bool) -> Option<Label> {
        let count = self.tags.iter().take_while(|tag| tag.before <= start).count();
        let (tags, block) = (&self.tags[..count], BlockId::new(self.draft.blocks.len()));
        self.tags = &self.tags[count..];
        let (mut number, mut word) = (None, None);
        for tag in tags {
            self.backpatches.add_target(tag.token, block);
            // The number of a line with only a `}`, or of one that went on with a block, is no label.
            let token = self.tokens[tag.before];
            let is_own = token.line == self.tokens[start].line
                || (tag.before >= self.margins.last_block_end && !token.kind.is_closer());
            if tag.token.kind == TokenKind::Number {
                self.draft.line_numbers.intern(&self.word(tag.token));
                number = if is_own { Some(tag.token) } else { number };
            } else {
                word = word.or(Some(tag.token));
            }
        }
        self.draft.named.extend(word.map(|_| block));
        let name = self.word(number.or(word).filter(|_| !is_labelled)?);
        Some(self.draft.labels.intern(&name))
    }

    /// The label after a `]`, in any of its notations.
    fn label(&mut self) -> Result<Option<Label>> {
        let marked = self.eat(TokenKind::LabelMark);
        let is_label = |kind: TokenKind| kind.is_name() || kind == TokenKind::Number;
        let (text, length) = match [0, 1, 2].map(|distance| self.ahead(distance)) {
            [TokenKind::Open(left), inner, TokenKind::Close(right)]
                if left == right
                    && (marked || left == Bracket::Square)
                    && is_label(inner)
                    && inner != TokenKind::Keyword(Keyword::Skip) =>
            {
                (self.token_ahead(1), 3)
            }
            [TokenKind::Number | TokenKind::Script, ..] => (self.current(), 1),
            [kind, ..] if marked && is_label(kind) => (self.current(), 1),
            _ if marked => return Err(self.expected("a label: a number or a name")),
            [TokenKind::Name, ..] if self.at_unmarked_name_label() => (self.current(), 1),
            _ => return Ok(None),
        };
        self.at += length;
        let name = self.word(text);
        Ok(Some(self.draft.labels.intern(&label_spelling(&name))))
    }

    /// A PDF drops the raising of `[x := 1]ℓ`. Such a name is a label if no statement starts with it.
    fn at_unmarked_name_label(&self) -> bool {
        let ends_line = self.is_pseudocode() && self.token_ahead(1).line > self.current().line;
        let ends_block = matches!(
            self.ahead(1),
            TokenKind::Semicolon
                | TokenKind::Dot
                | TokenKind::Keyword(_)
                | TokenKind::Close(_)
                | TokenKind::EndOfFile
        );
        !self.at_new_line() && (ends_line || ends_block)
    }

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
