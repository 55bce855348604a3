//! Generated programs. They share no type with the engine.

use std::sync::Arc;

pub type Row = Vec<Datum>;

#[derive(Clone)]
pub struct Program {
    /// The one at position 3 is named `r3`.
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    /// These relations, and as many after them, are two instances of one component.
    pub twins: std::ops::Range<usize>,
}

#[derive(Clone)]
pub struct Relation {
    pub columns: Vec<Type>,
    /// It reads relations up to its own level, and negates or aggregates only lower ones.
    pub level: usize,
    pub merge: Merge,
    pub is_output: bool,
    pub is_magic: bool,
    /// The naive evaluator ignores it.
    pub size_limit: Option<usize>,
    /// These stand in the text.
    pub facts: Vec<Row>,
    /// These are given to the run.
    pub input: Vec<Row>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Merge {
    Union,
    Equivalence,
    /// A row is subsumed by one that is no greater in the last so many columns, which hold
    /// numbers, and the same in the others.
    Least(usize),
    /// One row for each value of this column. It is never drawn, since any choice is right.
    Choice(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Number,
    Unsigned,
    Float,
    Symbol,
    /// The record `[n: number, s: symbol]`.
    Pair,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    Number(i64),
    Unsigned(u64),
    /// A float, as a number of quarters.
    Quarters(i32),
    Symbol(Arc<str>),
    Nil,
    Pair(Arc<[Datum; 2]>),
}

/// Each literal needs only the variables of those before it.
#[derive(Clone)]
pub struct Rule {
    pub head: Atom,
    pub body: Vec<Literal>,
    /// Seeds the order in which the body is written.
    pub shuffle: u64,
}

#[derive(Clone)]
pub struct Atom {
    pub relation: usize,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, PartialEq)]
pub enum Expr {
    Any,
    Variable(usize),
    Constant(Datum),
    Pair(Box<[Expr; 2]>),
    /// An operator or a function, as it is written.
    Call(&'static str, Vec<Expr>),
}

#[derive(Clone)]
pub enum Literal {
    Atom(Atom),
    Negation(Atom),
    /// The left side of an `=` may bind variables. Besides the comparisons there are `contains`
    /// and `match`.
    Test(Expr, &'static str, Expr),
    /// `value = range(from, to)`.
    Range(Expr, [Expr; 2]),
    /// `result = aggregator target : { body }`, where the target and the witness are variables.
    Aggregate {
        result: Expr,
        aggregator: &'static str,
        target: usize,
        witness: Option<usize>,
        body: Vec<Literal>,
    },
}

impl Expr {
    pub fn number(number: i64) -> Self {
        Self::Constant(Datum::Number(number))
    }

    pub fn parts(&self) -> &[Expr] {
        match self {
            Expr::Pair(fields) => &fields[..],
            Expr::Call(_, arguments) => arguments,
            _ => &[],
        }
    }
}

impl Datum {
    pub fn number(&self) -> i64 {
        let Datum::Number(number) = self else { panic!("the generator has mixed up types") };
        *number
    }
}
