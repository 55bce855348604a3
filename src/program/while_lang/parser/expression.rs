//! Parses expressions by precedence climbing. Numbers and conditions share one grammar and are told
//! apart afterwards, so a `(` in a test needs no guess.

use super::Parser;
use crate::{
    base::{
        diagnostic::{Result, Span},
        names::Variable,
    },
    program::while_lang::{
        expr::{BinaryOp, Node, OpaqueOp, Precedence, UnaryOp},
        token::{Bracket, Keyword, Token, TokenKind},
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Arithmetic,
    Boolean,
    Either,
}

/// Where an expression of pseudocode stands, which decides what some signs in it can mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    /// `=` compares, and `x (` may be the end of the test and the start of its body.
    Test,
    /// After `:=`, or in a block's brackets: `=` compares, and `--x` is `x`.
    While,
    /// `=` and `--` would assign.
    C,
}

const OPEN: TokenKind = TokenKind::Open(Bracket::Round);

impl Parser<'_> {
    /// Appends the nodes of an expression of the given sort.
    pub(super) fn expression(&mut self, sort: Sort) -> Result<()> {
        self.expression_above(None, sort)
    }

    /// An expression of operators that bind tighter than `floor`.
    pub(super) fn expression_above(&mut self, floor: Option<Precedence>, sort: Sort) -> Result<()> {
        let start = self.current().span;
        self.operand()?;
        while let Some(op) = self.binary_operator().filter(|op| Some(op.precedence()) > floor) {
            self.right_operand(op, start)?;
        }
        if floor.is_none() && self.source.slice(self.current().span) == "?" {
            self.nested(Self::alternatives)?;
        }
        self.require(sort, start)
    }

    /// The `? x : y` after a condition.
    fn alternatives(&mut self) -> Result<()> {
        let (sign, first) = (self.advance(), self.draft.nodes.len());
        self.expression(Sort::Either)?;
        if !self.eat(TokenKind::Colon) {
            return Err(self.unclosed(sign, "`:`"));
        }
        let second = self.draft.nodes.len();
        self.expression(Sort::Either)?;
        self.push_opaque(OpaqueOp::Alternatives, second, sign.span);
        self.push_opaque(OpaqueOp::Choice, first, sign.span);
        Ok(())
    }

    /// Reads the operator `op` and what follows it. Its left operand began at `start`.
    fn right_operand(&mut self, op: BinaryOp, start: Span) -> Result<()> {
        let logical = op.precedence() <= Precedence::And;
        let sort = if logical { Sort::Boolean } else { Sort::Arithmetic };
        self.require(sort, start)?;
        let (left_is_number, sign) = (!self.is_at_truth_value(), self.advance());
        if sign.kind == TokenKind::Equals && self.is_pseudocode() && self.context == Context::C {
            let advice = "to compare, write `==`; each assignment is a statement of its own";
            let error = self.source.error(sign.span, "this `=` could assign or compare");
            return Err(error.help(advice.to_owned()));
        }
        let before = self.draft.nodes.len();
        self.expression_above(Some(op.precedence()), sort)?;
        let op = match self.source.slice(sign.span) {
            "&" if left_is_number || !self.is_at_truth_value() => {
                BinaryOp::Opaque(OpaqueOp::BitAnd)
            }
            "|" if left_is_number || !self.is_at_truth_value() => BinaryOp::Opaque(OpaqueOp::BitOr),
            _ => op,
        };
        self.push_binary(op, before, sign.span);
        Ok(())
    }

    fn binary_operator(&self) -> Option<BinaryOp> {
        match self.ahead(0) {
            TokenKind::Binary(BinaryOp::Multiply) if self.at_store_through_pointer() => None,
            TokenKind::Binary(BinaryOp::Opaque(OpaqueOp::Member)) => None,
            TokenKind::Binary(op) => Some(op),
            TokenKind::Equals => Some(BinaryOp::Equal),
            // In `x := y^2`, the 2 is as likely a label that lacks its brackets.
            TokenKind::LabelMark if self.is_pseudocode() => {
                let may_be_label =
                    matches!(self.ahead(1), TokenKind::Number | TokenKind::Open(Bracket::Curly));
                (self.context == Context::C || !may_be_label)
                    .then_some(BinaryOp::Opaque(OpaqueOp::Power))
            }
            TokenKind::Keyword(_) => match self.keyword()? {
                Keyword::Div => Some(BinaryOp::Divide),
                Keyword::Mod => Some(BinaryOp::Remainder),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether the `*` here starts `*p = a`, on a new line or after a test.
    fn at_store_through_pointer(&self) -> bool {
        let after_test = self.context == Context::Test
            && self.previous().kind == TokenKind::Close(Bracket::Round);
        if !self.is_pseudocode() || !(self.at_new_line() || after_test) {
            return false;
        }
        let is_sign =
            |kind: TokenKind| kind.is_assignment() || matches!(kind, TokenKind::Update(_));
        let line =
            self.tokens[self.at..].iter().take_while(|token| token.line == self.current().line);
        match self.ahead(1) {
            TokenKind::Open(Bracket::Round) if self.at_new_line() => {
                line.map(|token| token.kind).any(is_sign)
            }
            name => {
                name.is_name()
                    && is_sign(self.ahead(2))
                    && self.current().touches(self.token_ahead(1))
            }
        }
    }

    /// Adds the node for `op`, whose right operand is the nodes from `right_start` on.
    pub(super) fn push_binary(&mut self, op: BinaryOp, right_start: usize, span: Span) {
        if let BinaryOp::Opaque(op) = op {
            self.cannot_run(span, op.plural());
        }
        self.draft.nodes.push(Node::Binary(op, (self.draft.nodes.len() - right_start) as u32));
    }

    pub(super) fn push_opaque(&mut self, op: OpaqueOp, right_start: usize, span: Span) {
        self.push_binary(BinaryOp::Opaque(op), right_start, span);
    }

    fn is_at_truth_value(&self) -> bool {
        self.draft.nodes.last().is_some_and(|node| node.is_boolean())
    }

    /// Checks the sort of the expression that was parsed from `start` to here. Pseudocode may test
    /// a number, and compare with `true`.
    pub(super) fn require(&self, sort: Sort, start: Span) -> Result<()> {
        let is_constant = matches!(self.draft.nodes.last(), Some(Node::Truth(_)));
        let (message, advice) = match (sort, self.is_at_truth_value()) {
            (Sort::Boolean, false) if self.ahead(0) == TokenKind::Assign => {
                ("expected a condition, found an assignment", "to compare, write `=`")
            }
            (Sort::Boolean, false) if !self.is_pseudocode() => {
                ("expected a condition, found a number", "write a comparison, such as `x != 0`")
            }
            (Sort::Arithmetic, true) if !(is_constant && self.is_pseudocode()) => (
                "expected a number, found a condition",
                "comparisons are joined with `and`, and cannot be computed with",
            ),
            _ => return Ok(()),
        };
        Err(self.source.error(start.to(self.previous().span), message).help(advice.to_owned()))
    }

    pub(super) fn operand(&mut self) -> Result<()> {
        let token = self.current();
        let node = match token.kind {
            OPEN => return self.bracketed_operand(),
            TokenKind::Binary(BinaryOp::Subtract) => {
                self.unary(UnaryOp::Negate, Sort::Arithmetic)?
            }
            TokenKind::Not => self.unary(UnaryOp::Not, Sort::Boolean)?,
            TokenKind::Keyword(word @ (Keyword::True | Keyword::False)) => {
                self.advance();
                Node::Truth(word == Keyword::True)
            }
            TokenKind::Number => {
                self.advance();
                let digits = self.source.slice(token.span).trim_start_matches('0');
                Node::Number(self.draft.literals.intern(if digits.is_empty() {
                    "0"
                } else {
                    digits
                }))
            }
            TokenKind::Keyword(Keyword::Procedure)
                if self.ahead(1) == TokenKind::Name && !self.is_pseudocode() =>
            {
                return Err(self.unsupported(token.span, "procedures"));
            }
            _ if self.is_pseudocode() => return self.pseudocode_operand(),
            kind if kind.is_name() => Node::Variable(self.variable()?),
            _ => return Err(self.expected("an expression")),
        };
        self.draft.nodes.push(node);
        Ok(())
    }

    fn bracketed_operand(&mut self) -> Result<()> {
        let opener = self.advance();
        self.nested(|parser| match parser.is_pseudocode() {
            true => parser.values(),
            false => parser.expression(Sort::Either),
        })?;
        self.close(opener, "`)` or an operator")
    }

    fn unary(&mut self, op: UnaryOp, sort: Sort) -> Result<Node> {
        let (node, sign) = (Node::Unary(op), self.advance());
        self.nested(|parser| parser.expression_above(Some(node.precedence()), sort))?;
        let is_number = self.draft.nodes.last().is_some_and(|operand| !operand.is_boolean());
        if is_number && self.source.slice(sign.span) == "~" {
            self.cannot_run(sign.span, OpaqueOp::BitOr.plural());
        }
        Ok(node)
    }

    fn pseudocode_operand(&mut self) -> Result<()> {
        let (token, next) = (self.current(), self.token_ahead(1));
        let is_on_line = next.line == token.line;
        match token.kind {
            TokenKind::Increment(BinaryOp::Subtract) if self.context == Context::While => {
                let minus = self.unary(UnaryOp::Negate, Sort::Arithmetic)?;
                self.draft.nodes.extend([minus, minus]);
            }
            TokenKind::Binary(BinaryOp::Add) if !self.at_new_line() => {
                self.advance();
                self.nested(Self::operand)?;
            }
            TokenKind::Name
                if is_on_line
                    && next.kind == TokenKind::Name
                    && matches!(&*self.word(token), "minus" | "uminus") =>
            {
                let minus = self.unary(UnaryOp::Negate, Sort::Arithmetic)?;
                self.draft.nodes.push(minus);
            }
            TokenKind::Increment(_) => {
                return Err(self.unsupported(token.span, "updates inside an expression"));
            }
            TokenKind::Binary(BinaryOp::And) => {
                return Err(self.unsupported(token.span, "addresses of variables"));
            }
            TokenKind::Open(Bracket::Square | Bracket::Curly)
                if self.previous().kind.is_assignment() =>
            {
                return Err(self.unsupported(token.span, "lists of an array's elements"));
            }
            TokenKind::Binary(BinaryOp::Multiply)
                if next.kind == TokenKind::Close(Bracket::Round)
                    && self.previous().kind == OPEN =>
            {
                self.advance();
                self.constant("?", token.span);
            }
            TokenKind::Binary(BinaryOp::Multiply) if token.touches(next) => {
                self.cannot_run(token.span, "pointers");
                let load = self.unary(UnaryOp::Load, Sort::Arithmetic)?;
                self.draft.nodes.push(load);
            }
            TokenKind::Constant => {
                self.advance();
                self.constant(self.source.slice(token.span), token.span);
            }
            TokenKind::Keyword(Keyword::Call) if is_on_line && next.kind.is_name() => {
                self.call_instruction()?
            }
            kind if kind.is_name() => self.named_operand()?,
            _ => return Err(self.expected("an expression")),
        }
        Ok(())
    }

    fn constant(&mut self, text: &str, span: Span) {
        self.cannot_run(span, "values but integers");
        self.push_word(text);
    }

    /// A variable or a call, with any `[i]` and `.f` after it.
    fn named_operand(&mut self) -> Result<()> {
        let name = self.current();
        if let Some(length) = self.function_name_length() {
            self.at += length;
            let span = name.span.to(self.previous().span);
            self.push_word(&self.word(Token { span, ..name }));
            self.arguments(span)?;
        } else {
            let variable = self.variable()?;
            self.draft.nodes.push(Node::Variable(variable));
        }
        loop {
            let (sign, start) = (self.current(), self.draft.nodes.len());
            match sign.kind {
                TokenKind::Open(Bracket::Square) if !self.at_new_line() => {
                    self.cannot_run(name.span, OpaqueOp::Index.plural());
                    self.advance();
                    self.nested(Self::values)?;
                    self.close(sign, "`]`")?;
                    self.push_opaque(OpaqueOp::Index, start, sign.span);
                }
                _ if self.at_member() => {
                    self.advance();
                    let field = self.advance();
                    self.push_word(&self.word(field));
                    self.push_opaque(OpaqueOp::Member, start, sign.span);
                    if self.ahead(0) == OPEN && field.touches(self.current()) {
                        self.arguments(field.span)?;
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// The number of tokens in the name of a function that is called here. In `v.add(x)`, `v` is a
    /// variable; in `System.out.println(x)` and `Math.max(x, y)`, nothing is.
    fn function_name_length(&self) -> Option<usize> {
        let mut length = 1;
        if matches!(&*self.word(self.current()), "System" | "Math" | "math" | "console") {
            while self.ahead(length) == TokenKind::Dot && self.ahead(length + 1).is_name() {
                length += 2;
            }
        }
        let (last, next) = (self.token_ahead(length - 1), self.token_ahead(length));
        let is_near =
            last.touches(next) || (self.context != Context::Test && next.line == last.line);
        (next.kind == OPEN && is_near).then_some(length)
    }

    fn at_member(&self) -> bool {
        let (sign, field) = (self.current(), self.token_ahead(1));
        field.kind.is_name()
            && match sign.kind {
                TokenKind::Dot => self.previous().touches(sign) && sign.touches(field),
                kind => kind == TokenKind::Binary(BinaryOp::Opaque(OpaqueOp::Member)),
            }
    }

    /// `call f(a, b)`, `call f, a, b` or `call f`.
    fn call_instruction(&mut self) -> Result<()> {
        let (keyword, name) = (self.advance(), self.advance());
        self.push_word(&self.word(name));
        let start = self.draft.nodes.len();
        self.eat(TokenKind::Comma);
        self.nested(Self::optional_values)?;
        self.finish_call(start, keyword.span);
        Ok(())
    }

    fn arguments(&mut self, name: Span) -> Result<()> {
        self.cannot_run(name, OpaqueOp::Call.plural());
        let start = self.draft.nodes.len();
        if self.at_empty_brackets(0) {
            self.at += 2;
        } else {
            self.bracketed_operand()?;
        }
        self.finish_call(start, name);
        Ok(())
    }

    /// Makes a call of what stands before `arguments_start`.
    pub(super) fn finish_call(&mut self, arguments_start: usize, span: Span) {
        if self.draft.nodes.len() == arguments_start {
            self.push_word("");
        }
        self.push_opaque(OpaqueOp::Call, arguments_start, span);
    }

    pub(super) fn at_empty_brackets(&self, distance: usize) -> bool {
        self.ahead(distance) == OPEN && self.ahead(distance + 1) == TokenKind::Close(Bracket::Round)
    }

    /// Expressions between commas.
    pub(super) fn values(&mut self) -> Result<()> {
        self.expression(Sort::Either)?;
        while self.ahead(0) == TokenKind::Comma {
            let (comma, start) = (self.advance(), self.draft.nodes.len());
            self.expression(Sort::Either)?;
            self.push_opaque(OpaqueOp::List, start, comma.span);
        }
        Ok(())
    }

    /// The same, or nothing if the statement ends here.
    pub(super) fn optional_values(&mut self) -> Result<()> {
        use Keyword::{Else, ElseIf, Until, While};
        let next = self.current();
        // As in `return done`.
        let is_variable = self.draft.variables.get(&self.word(next)).is_some();
        let ends = next.kind.is_closer()
            || matches!(
                next.kind,
                TokenKind::Semicolon
                    | TokenKind::Dot
                    | TokenKind::Keyword(Else | ElseIf | Until | While)
            );
        if self.at_new_line() || (ends && !is_variable) {
            return Ok(());
        }
        if self.at_empty_brackets(0) {
            self.at += 2;
            return Ok(());
        }
        self.values()
    }

    pub(super) fn push_word(&mut self, word: &str) {
        self.draft.nodes.push(Node::Word(self.draft.literals.intern(word)));
    }

    pub(super) fn variable(&mut self) -> Result<Variable> {
        let name = self.word(self.current());
        if !self.ahead(0).is_name() || name.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.expected("a variable"));
        }
        self.advance();
        self.refuse_index_or_call()?;
        Ok(self.draft.variables.intern(&name))
    }

    /// In WHILE, no bracket follows a name on its line.
    pub(super) fn refuse_index_or_call(&self) -> Result<()> {
        let is_bracket = matches!(self.ahead(0), TokenKind::Open(Bracket::Round | Bracket::Square));
        if is_bracket && !self.is_pseudocode() && !self.at_new_line() {
            return Err(self.expected("`;` or an operator"));
        }
        Ok(())
    }
}
