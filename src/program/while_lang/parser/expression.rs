//! Expressions, by precedence climbing. Both sorts share one grammar and are told apart
//! afterwards, so a `(` in a test needs no guess.

use super::WhileParser;
use crate::{
    base::diagnostic::{Result, Span},
    program::while_lang::{
        expr::{BinaryOp, Node, OpaqueOp, Precedence},
        token::{Bracket, Keyword, Lexeme},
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
pub(super) enum Setting {
    /// `=` compares, and `x (` may be the end of the test and the start of its body.
    Test,
    /// After `:=`, or in a block's brackets: `=` compares, and `--x` is `x`.
    While,
    /// `=` and `--` would assign.
    C,
}

impl WhileParser<'_> {
    /// Appends the nodes of an expression of the given sort.
    pub(super) fn expression(&mut self, sort: Sort) -> Result<()> {
        self.tighter_than(None, sort)
    }

    /// An expression of operators that bind tighter than `floor`.
    pub(super) fn tighter_than(&mut self, floor: Option<Precedence>, sort: Sort) -> Result<()> {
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
        if !self.eat(Lexeme::Colon) {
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
        if sign.kind == Lexeme::Equals && self.is_pseudocode() && self.setting == Setting::C {
            let advice = "to compare, write `==`; each assignment is a statement of its own";
            let error = self.source.error(sign.span, "this `=` could assign or compare");
            return Err(error.help(advice.to_owned()));
        }
        let before = self.draft.nodes.len();
        self.tighter_than(Some(op.precedence()), sort)?;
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
            Lexeme::Binary(BinaryOp::Multiply) if self.at_store_through_pointer() => None,
            Lexeme::Binary(BinaryOp::Opaque(OpaqueOp::Member)) => None,
            Lexeme::Binary(op) => Some(op),
            Lexeme::Equals => Some(BinaryOp::Equal),
            // In `x := y^2`, the 2 is as likely a label that lacks its brackets.
            Lexeme::LabelMark if self.is_pseudocode() => {
                let may_be_label =
                    matches!(self.ahead(1), Lexeme::Number | Lexeme::Open(Bracket::Curly));
                (self.setting == Setting::C || !may_be_label)
                    .then_some(BinaryOp::Opaque(OpaqueOp::Power))
            }
            Lexeme::Keyword(_) => match self.keyword()? {
                Keyword::Div => Some(BinaryOp::Divide),
                Keyword::Mod => Some(BinaryOp::Remainder),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether the `*` here starts `*p = a`, on a new line or after a test.
    fn at_store_through_pointer(&self) -> bool {
        let after_test =
            self.setting == Setting::Test && self.previous().kind == Lexeme::Close(Bracket::Round);
        if !self.is_pseudocode() || !(self.at_new_line() || after_test) {
            return false;
        }
        let is_sign = |kind: Lexeme| kind.is_assignment() || matches!(kind, Lexeme::Update(_));
        let line =
            self.tokens[self.at..].iter().take_while(|token| token.line == self.current().line);
        match self.ahead(1) {
            Lexeme::Open(Bracket::Round) if self.at_new_line() => {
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
            (Sort::Boolean, false) if self.ahead(0) == Lexeme::Assign => {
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
}
