//! Parses sequences, groups, `if` and loops. `for`, `do` and `repeat` are desugared to `while`.

use hashbrown::HashSet;

use super::{
    Parser,
    body::{BodyBounds, Closer},
    expression::{Context, Sort},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Span, quoted},
        names::{Id, Variable},
    },
    program::while_lang::{
        expr::{BinaryOp, Node, PostfixExpr, UnaryOp},
        token::{Bracket, Keyword, Token, TokenKind},
        tree::{Action, BlockId, Statement, StatementId},
    },
};

/// What stands before the body of a `for`.
struct ForHeader {
    start: Option<StatementId>,
    test: BlockId,
    /// With its first block.
    step: Option<(StatementId, BlockId)>,
}

/// The values of `for i := first to limit step stride`, or of a `range`.
struct LoopRange {
    first: Vec<Node>,
    limit: (Vec<Node>, Span),
    stride: Vec<Node>,
    includes_limit: bool,
}

impl Parser<'_> {
    /// Statements up to a token that ends a body. `owner` is the `if` or `while` that they are in.
    pub(super) fn sequence(&mut self, owner: Option<Token>) -> Result<StatementId> {
        let scope = self.scopes.open();
        self.declarations()?;
        let first = self.current();
        let mut earlier = Vec::new();
        let mut last = self.statement(owner)?;
        loop {
            let mut separated = self.follows_closer();
            while self.eat(TokenKind::Semicolon) {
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
        matches!(self.ahead(0), TokenKind::Open(Bracket::Round | Bracket::Curly))
            || self.keyword() == Some(Keyword::Begin)
    }

    fn missing_separator(&self) -> Error {
        let advice = match self.ahead(0) {
            TokenKind::LabelMark | TokenKind::Script => {
                Some("a label stands after brackets, as in `[x := 1]^1`")
            }
            TokenKind::Increment(_) | TokenKind::Update(_) => {
                Some("an update is a statement of its own")
            }
            _ => None,
        };
        self.expected("`;` or an operator").help(advice.map(str::to_owned))
    }

    pub(super) fn statement(&mut self, owner: Option<Token>) -> Result<StatementId> {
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

    pub(super) fn group(&mut self, owner: Option<Token>) -> Result<StatementId> {
        let opener = self.advance();
        let (closer, wanted) = match opener.kind {
            TokenKind::Open(Bracket::Round) => (TokenKind::Close(Bracket::Round), "`)`"),
            TokenKind::Open(_) => (TokenKind::Close(Bracket::Curly), "`}`"),
            _ => (TokenKind::Keyword(Keyword::End), "`end`"),
        };
        let inner = self.sealed_sequence(owner, BodyBounds::default())?;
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
        let closes = self.body_keyword(Keyword::Then, "`then`")? && self.reading.ifs_close;
        let outer_if = self.margins.open_if.replace(keyword);
        let (then, mut closer) = self.body(keyword, closes)?;
        self.margins.open_if = outer_if;

        let before_semicolon = self.at;
        self.eat(TokenKind::Semicolon);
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
            && next.kind == TokenKind::Keyword(Keyword::If)
            && next.line == self.current().line
            && self.eat(TokenKind::Keyword(Keyword::Else))
    }

    pub(super) fn while_loop(&mut self) -> Result<StatementId> {
        let (keyword, extent) = self.open_construct();
        let test = self.test_block()?;
        self.make_boolean(test);
        let body = self.loop_body(keyword, extent, test, None)?;
        Ok(self.add(Statement::While { test, body }))
    }

    fn loop_body(
        &mut self,
        keyword: Token,
        extent: usize,
        test: BlockId,
        step: Option<BlockId>,
    ) -> Result<StatementId> {
        let closes = self.body_keyword(Keyword::Do, "`do`")? && self.reading.loops_close;
        self.backpatches.open_loop();
        let (body, closer) = self.body(keyword, closes)?;
        self.close_loop(test, step);
        self.close_construct(keyword, extent, closer)?;
        Ok(body)
    }

    /// `do S while b` and `repeat S until b`.
    pub(super) fn do_loop(&mut self) -> Result<StatementId> {
        let keyword = self.advance();
        self.eat_colon();
        self.backpatches.open_loop();
        let body = match (keyword.kind, self.ahead(0)) {
            (_, TokenKind::Open(Bracket::Curly)) => self.group(Some(keyword))?,
            (TokenKind::Keyword(Keyword::Do), _) => {
                self.sealed_sequence(Some(keyword), BodyBounds::of_do(keyword, self.current()))?
            }
            _ => self.sealed_sequence(Some(keyword), BodyBounds::default())?,
        };
        let is_until = self.eat_keyword(Keyword::Until);
        if !is_until && !self.eat_keyword(Keyword::While) {
            return Err(self.unclosed(keyword, "`while` or `until`"));
        }
        self.margins.start_statement();
        let test = self.test_block()?;
        self.make_boolean(test);
        if is_until {
            self.extend_block(test, &[Node::Unary(UnaryOp::Not)]);
        }
        self.close_loop(test, None);
        let again = self.add(Statement::While { test, body });
        Ok(self.add(Statement::Sequence(body, again)))
    }

    pub(super) fn for_loop(&mut self) -> Result<StatementId> {
        let (keyword, extent) = self.open_construct();
        let scope = self.scopes.open();
        let is_counted = self.ahead(0) != TokenKind::Open(Bracket::Round);
        let ForHeader { start, test, step } =
            if is_counted { self.counting_header()? } else { self.three_part_header()? };
        let first_block = self.draft.blocks.len();
        let body = self.loop_body(keyword, extent, test, step.map(|(_, block)| block))?;
        if is_counted {
            self.check_loop_bounds_unchanged(test, first_block);
        }
        self.scopes.close(scope);
        let body = step.map_or(body, |(step, _)| self.add(Statement::Sequence(body, step)));
        let repetition = self.add(Statement::While { test, body });
        Ok(self.chain(start.into_iter().collect(), repetition))
    }

    /// `(S; b; S)`, where each part may be left out.
    fn three_part_header(&mut self) -> Result<ForHeader> {
        let opener = self.advance();
        self.declarations()?;
        let start =
            (self.ahead(0) != TokenKind::Semicolon).then(|| self.simple_blocks()).transpose()?;
        self.end_of_for_part()?;
        let test = match self.current() {
            Token { kind: TokenKind::Semicolon, span, .. } => {
                let here = Span::new(span.start(), span.start());
                self.implied_block(Action::Test, here, &[Node::Truth(true)])
            }
            _ => self.test_block()?,
        };
        self.make_boolean(test);
        self.end_of_for_part()?;
        let first_step = BlockId::new(self.draft.blocks.len());
        let has_step = self.ahead(0) != TokenKind::Close(Bracket::Round);
        let step = has_step.then(|| self.simple_blocks()).transpose()?;
        self.close(opener, "`)`")?;
        Ok(ForHeader { start, test, step: step.map(|step| (step, first_step)) })
    }

    fn end_of_for_part(&mut self) -> Result<()> {
        let advice = || "write `for (i = 0; i < n; i++)`".to_owned();
        self.eat(TokenKind::Semicolon)
            .then_some(())
            .ok_or_else(|| self.expected("`;`").help(advice()))
    }

    /// `i := a to b` and `i in range(a, b)`, as the three blocks of a `for` in C.
    fn counting_header(&mut self) -> Result<ForHeader> {
        let (name, counter) = (self.current(), self.variable()?);
        self.context = Context::C;
        let LoopRange { first, limit: (limit, limit_span), stride, includes_limit } =
            if self.eat_word("in") { self.range()? } else { self.counted_range()? };
        let (goes_down, amount) = match &stride[..] {
            [Node::Number(_), Node::Unary(UnaryOp::Negate)] => (true, &stride[..1]),
            [Node::Number(_)] => (false, &stride[..]),
            _ => {
                self.cannot_run(self.previous().span, "steps of unknown sign");
                (false, &stride[..])
            }
        };
        let (comparison, op) = match (goes_down, includes_limit) {
            (false, true) => (BinaryOp::LessOrEqual, BinaryOp::Add),
            (false, false) => (BinaryOp::Less, BinaryOp::Add),
            (true, true) => (BinaryOp::GreaterOrEqual, BinaryOp::Subtract),
            (true, false) => (BinaryOp::Greater, BinaryOp::Subtract),
        };
        let with_counter = |op, right: &[Node]| {
            [&[Node::Variable(counter)], right, &[Node::Binary(op, right.len() as u32)]].concat()
        };
        let end = Span::new(self.previous().span.end(), self.previous().span.end());
        let start = self.implied_block(Action::Assign(counter), name.span, &first);
        let test = self.implied_block(Action::Test, limit_span, &with_counter(comparison, &limit));
        let step = self.implied_block(Action::Assign(counter), end, &with_counter(op, amount));
        let [start_statement, step_statement] =
            [start, step].map(|b| self.add(Statement::Simple(b)));
        Ok(ForHeader { start: Some(start_statement), test, step: Some((step_statement, step)) })
    }

    fn counted_range(&mut self) -> Result<LoopRange> {
        match self.assignment_length(0) {
            Some(length) => self.at += length,
            None if self.eat_word("from") => {}
            None => return Err(self.expected("`:=` or `in`")),
        }
        let (first, _) = self.detached_expression()?;
        let goes_down = self.eat_word("downto");
        if !goes_down && !self.eat_word("to") {
            return Err(self.expected("`to` or `downto`"));
        }
        let limit = self.detached_expression()?;
        let has_stride = !self.at_new_line() && (self.eat_word("step") || self.eat_word("by"));
        let mut stride = if has_stride { self.detached_expression()?.0 } else { self.number("1") };
        if goes_down && stride.last() != Some(&Node::Unary(UnaryOp::Negate)) {
            stride.push(Node::Unary(UnaryOp::Negate));
        }
        Ok(LoopRange { first, limit, stride, includes_limit: true })
    }

    fn range(&mut self) -> Result<LoopRange> {
        if !self.eat_word("range") || self.ahead(0) != TokenKind::Open(Bracket::Round) {
            return Err(self.unsupported(self.current().span, "loops over anything but a `range`"));
        }
        let opener = self.advance();
        let (mut first, mut limit, mut stride) =
            (self.number("0"), self.detached_expression()?, self.number("1"));
        if self.eat(TokenKind::Comma) {
            first = std::mem::replace(&mut limit, self.detached_expression()?).0;
        }
        if self.eat(TokenKind::Comma) {
            stride = self.detached_expression()?.0;
        }
        self.close(opener, "`)`")?;
        Ok(LoopRange { first, limit, stride, includes_limit: false })
    }

    fn number(&mut self, digits: &str) -> Vec<Node> {
        vec![Node::Number(self.draft.literals.intern(digits))]
    }

    /// The nodes of an expression that belongs to no block yet.
    fn detached_expression(&mut self) -> Result<(Vec<Node>, Span)> {
        let (first, start) = (self.current(), self.draft.nodes.len());
        self.expression(Sort::Arithmetic)?;
        Ok((self.draft.nodes.split_off(start), first.span.to(self.previous().span)))
    }

    /// Pascal and Python fix the rounds before the first, which differs from testing before each
    /// if the body changes what the test reads.
    fn check_loop_bounds_unchanged(&mut self, test: BlockId, first_block: usize) {
        let (start, end) = self.draft.blocks[test.index()].nodes;
        let tested: HashSet<Variable> =
            PostfixExpr(&self.draft.nodes[start as usize..end as usize]).variables().collect();
        let change = self.draft.blocks[first_block..].iter().find_map(|block| {
            Some((block.span, block.action.target().filter(|target| tested.contains(target))?))
        });
        if let Some((span, variable)) = change.filter(|_| self.draft.warnings.is_empty()) {
            let name = quoted(self.draft.variables.name(variable));
            let warning = Diagnostic::new(format!(
                "this changes {name}, which its `for` tests anew in each round"
            ));
            let advice = "write the loop with `while` to say what is meant".to_owned();
            self.draft.warnings.push(warning.at(self.source.place(span), "").help(advice));
        }
    }
}
