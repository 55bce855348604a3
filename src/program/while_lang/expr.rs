//! Expressions are flat lists of nodes in postfix order, so no depth can overflow the stack.

use crate::base::names::{Variable, id_type};

id_type! {
    /// A number or a word as it stands in the program.
    pub(crate) LiteralId
}

/// One step of an expression in postfix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Variable(Variable),
    Number(LiteralId),
    /// What has no value in WHILE: a string, a fraction, or the name of a function or a field.
    Word(LiteralId),
    Truth(bool),
    Unary(UnaryOp),
    /// With the number of nodes in its right operand.
    Binary(BinaryOp, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Negate,
    Not,
    /// `*p`.
    Load,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Opaque(OpaqueOp),
}

/// An operation of pseudocode that WHILE's semantics lacks. It reads both of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OpaqueOp {
    /// `t[i] := a`.
    Store,
    /// `a, b`.
    List,
    /// `b ? x : y`, whose right operand is `Alternatives`.
    Choice,
    Alternatives,
    BitOr,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Power,
    /// `t[i]`.
    Index,
    /// `f(a)`.
    Call,
    /// `r.f`.
    Member,
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Store,
    List,
    Choice,
    Alternatives,
    Or,
    And,
    Not,
    Comparison,
    Shift,
    Sum,
    Product,
    Negation,
    Power,
    Atom,
}

impl BinaryOp {
    pub(super) fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Equal | Self::NotEqual => Precedence::Comparison,
            Self::Less | Self::LessOrEqual => Precedence::Comparison,
            Self::Greater | Self::GreaterOrEqual => Precedence::Comparison,
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Multiply | Self::Divide | Self::Remainder => Precedence::Product,
            Self::Opaque(op) => op.precedence(),
        }
    }
}

impl OpaqueOp {
    fn precedence(self) -> Precedence {
        match self {
            Self::Store => Precedence::Store,
            Self::List => Precedence::List,
            Self::Choice => Precedence::Choice,
            Self::Alternatives => Precedence::Alternatives,
            Self::BitOr => Precedence::Or,
            Self::BitAnd => Precedence::And,
            Self::ShiftLeft | Self::ShiftRight => Precedence::Shift,
            Self::Power => Precedence::Power,
            Self::Index | Self::Call | Self::Member => Precedence::Atom,
        }
    }

    /// What messages call such operations.
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Store => "stores to memory",
            Self::List => "lists of values",
            Self::BitOr | Self::BitAnd | Self::ShiftLeft | Self::ShiftRight => "bit operations",
            Self::Choice | Self::Alternatives => "conditional expressions",
            Self::Power => "powers",
            Self::Index => "arrays",
            Self::Call => "calls",
            Self::Member => "fields",
        }
    }
}

impl Node {
    pub(super) fn precedence(self) -> Precedence {
        match self {
            Node::Variable(_) | Node::Number(_) | Node::Word(_) | Node::Truth(_) => {
                Precedence::Atom
            }
            Node::Unary(UnaryOp::Negate | UnaryOp::Load) => Precedence::Negation,
            Node::Unary(UnaryOp::Not) => Precedence::Not,
            Node::Binary(op, _) => op.precedence(),
        }
    }

    /// Whether the node's value is a truth value rather than a number.
    pub fn is_boolean(self) -> bool {
        match self {
            Node::Truth(_) => true,
            Node::Binary(BinaryOp::Opaque(_), _) => false,
            _ => self.precedence() <= Precedence::Comparison,
        }
    }

    /// Whether the node gives one value that its operands alone decide, whatever is in memory.
    fn is_pure(self) -> bool {
        use OpaqueOp::{Alternatives, Call, Index, List, Member, Store};
        !matches!(
            self,
            Node::Word(_)
                | Node::Unary(UnaryOp::Load)
                | Node::Binary(
                    BinaryOp::Opaque(Store | List | Alternatives | Index | Call | Member),
                    _
                )
        )
    }
}

/// An expression in postfix order: equal expressions are equal slices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PostfixExpr<'a>(pub &'a [Node]);

impl<'a> PostfixExpr<'a> {
    /// The free variables, with repeats.
    pub fn variables(self) -> impl Iterator<Item = Variable> + Clone + 'a {
        self.0.iter().filter_map(|node| match node {
            Node::Variable(variable) => Some(*variable),
            _ => None,
        })
    }

    pub fn has_call(self) -> bool {
        self.0.iter().any(|node| matches!(node, Node::Binary(BinaryOp::Opaque(OpaqueOp::Call), _)))
    }

    /// Every subexpression that reads no memory and calls nothing, each after its own operands.
    pub fn pure_subexpressions(self) -> impl Iterator<Item = PostfixExpr<'a>> {
        let (mut starts, mut last_impure) = (Vec::new(), None);
        self.0.iter().enumerate().filter_map(move |(at, node)| {
            match node {
                Node::Variable(_) | Node::Number(_) | Node::Word(_) | Node::Truth(_) => {
                    starts.push(at)
                }
                Node::Unary(_) => {}
                Node::Binary(..) => starts.truncate(starts.len() - 1),
            }
            last_impure = if node.is_pure() { last_impure } else { Some(at) };
            let start = starts[starts.len() - 1];
            (last_impure < Some(start)).then(|| PostfixExpr(&self.0[start..=at]))
        })
    }
}
