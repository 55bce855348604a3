//! Values and states, the evaluation of expressions, and the axiom that applies to a configuration.

use std::ops::{Index, IndexMut};

use num_bigint::BigInt;

use super::remaining::Remaining;
use crate::{
    base::names::{Id, Variable},
    program::while_lang::{
        Action, BinaryOp, BlockId, Node, PostfixExpr, Program, Statement, UnaryOp,
    },
};

pub(crate) type Integer = BigInt;

/// A run stops rather than compute a number of more bits.
pub(crate) const MAX_BITS: u64 = 65_536;

/// A result would have more bits than allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooLarge;

/// A decimal integer as people and spreadsheets write it: `-3`, `−3`, `3.0`.
pub(crate) fn parse_value(text: &str) -> Option<Integer> {
    let text = text.trim().replace('−', "-");
    let whole = text.strip_suffix(".0").or_else(|| text.strip_suffix(".00")).unwrap_or(&text);
    // A digit is worth over three bits, and parsing takes quadratic time.
    (whole.len() as u64 <= MAX_BITS / 3).then(|| whole.parse().ok())?
}

/// A value for every variable of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ProgramState(Vec<Integer>);

impl ProgramState {
    pub fn zero(program: &Program) -> Self {
        ProgramState(vec![Integer::ZERO; program.variables.len()])
    }

    pub fn values(&self) -> impl Iterator<Item = &Integer> + Clone {
        self.0.iter()
    }
}

impl Index<Variable> for ProgramState {
    type Output = Integer;

    fn index(&self, variable: Variable) -> &Integer {
        &self.0[variable.index()]
    }
}

impl IndexMut<Variable> for ProgramState {
    fn index_mut(&mut self, variable: Variable) -> &mut Integer {
        &mut self.0[variable.index()]
    }
}

const CANNOT_RUN: &str = "a machine is made only for a program that can run";

/// The axiom at the leaf of a derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axiom {
    Assign,
    Skip,
    Read,
    Write,
    If(bool),
    While(bool),
}

impl Axiom {
    pub fn name(self) -> &'static str {
        match self {
            Axiom::Assign => "ass",
            Axiom::Skip => "skip",
            Axiom::Read => "read",
            Axiom::Write => "write",
            Axiom::If(true) => "if-T",
            Axiom::If(false) => "if-F",
            Axiom::While(true) => "wh-T",
            Axiom::While(false) => "wh-F",
        }
    }

    /// The value of the test, if the rule has one.
    pub fn outcome(self) -> Option<bool> {
        match self {
            Axiom::If(outcome) | Axiom::While(outcome) => Some(outcome),
            Axiom::Assign | Axiom::Skip | Axiom::Read | Axiom::Write => None,
        }
    }
}

/// What one transition does. [`ProgramState::apply`] and [`Remaining::advance`] carry it out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub block: BlockId,
    pub rule: Axiom,
    pub stored: Option<(Variable, Integer)>,
    pub written: Option<Integer>,
}

impl ProgramState {
    pub fn apply(&mut self, step: &Step) {
        if let Some((variable, value)) = &step.stored {
            self[*variable].clone_from(value);
        }
    }

    /// The variable's value once `step` is applied.
    pub fn after<'a>(&'a self, step: &'a Step, variable: Variable) -> &'a Integer {
        match &step.stored {
            Some((target, value)) if *target == variable => value,
            _ => &self[variable],
        }
    }
}

pub(crate) struct Machine<'p> {
    pub program: &'p Program,
    /// The value of each of the program's literals.
    pub constants: Vec<Integer>,
    max_bits: u64,
    operands: Vec<Integer>,
    /// Grows with the time spent evaluating, but is the same on every run.
    pub work: u64,
}

impl<'p> Machine<'p> {
    /// The program must be one that [can run](Program::can_run).
    pub fn new(program: &'p Program, max_bits: u64) -> Self {
        let constants = program.literals.iter().map(|digits| digits.parse().unwrap_or_default());
        Self { program, constants: constants.collect(), max_bits, operands: Vec::new(), work: 0 }
    }

    /// The transition from `⟨remaining, state⟩`, in which a `read` would store `input`.
    /// `remaining` must not be finished.
    pub fn step(
        &mut self,
        remaining: &Remaining,
        state: &ProgramState,
        input: &Integer,
    ) -> Result<Step, TooLarge> {
        let program = self.program;
        let statement = remaining.next_statement();
        let block = program.first_block(statement);
        let value = self.evaluate(program.expression(block), state)?;
        let (rule, stored, written) = match (program[block].action, program[statement]) {
            (Action::Assign(target), _) => (Axiom::Assign, Some((target, value)), None),
            (Action::Skip, _) => (Axiom::Skip, None, None),
            (Action::Effect(_) | Action::Jump(_), _) => unreachable!("{CANNOT_RUN}"),
            (Action::Read(target), _) => (Axiom::Read, Some((target, input.clone())), None),
            (Action::Write, _) => (Axiom::Write, None, Some(value)),
            (Action::Test, Statement::While { .. }) => (Axiom::While(is_true(&value)), None, None),
            (Action::Test, _) => (Axiom::If(is_true(&value)), None, None),
        };
        Ok(Step { block, rule, stored, written })
    }

    /// A(a)s, or B(b)s as 1 or 0.
    pub fn evaluate(
        &mut self,
        expr: PostfixExpr<'_>,
        state: &ProgramState,
    ) -> Result<Integer, TooLarge> {
        self.operands.clear();
        for &node in expr.0 {
            let value = match node {
                Node::Variable(variable) => state[variable].clone(),
                Node::Number(literal) => self.constants[literal.index()].clone(),
                Node::Truth(truth) => truth.into(),
                Node::Unary(UnaryOp::Negate) => -self.pop(),
                Node::Unary(UnaryOp::Not) => (!is_true(&self.pop())).into(),
                Node::Word(_) | Node::Unary(UnaryOp::Load) => unreachable!("{CANNOT_RUN}"),
                Node::Binary(op, _) => {
                    let (right, left) = (self.pop(), self.pop());
                    self.work += (left.bits() / 256) * (right.bits() / 256);
                    Some(binary(op, left, right))
                        .filter(|v| v.bits() <= self.max_bits)
                        .ok_or(TooLarge)?
                }
            };
            self.work += 2 + value.bits() / 256;
            self.operands.push(value);
        }
        Ok(self.pop())
    }

    fn pop(&mut self) -> Integer {
        self.operands.pop().unwrap_or_default()
    }
}

fn is_true(value: &Integer) -> bool {
    *value != Integer::ZERO
}

/// Division is total, so that no run gets stuck: `x / 0 = 0` and `x % 0 = x`.
fn binary(op: BinaryOp, left: Integer, right: Integer) -> Integer {
    match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide if right == Integer::ZERO => Integer::ZERO,
        BinaryOp::Divide => left / right,
        BinaryOp::Remainder if right == Integer::ZERO => left,
        BinaryOp::Remainder => left % right,
        BinaryOp::Equal => (left == right).into(),
        BinaryOp::NotEqual => (left != right).into(),
        BinaryOp::Less => (left < right).into(),
        BinaryOp::LessOrEqual => (left <= right).into(),
        BinaryOp::Greater => (left > right).into(),
        BinaryOp::GreaterOrEqual => (left >= right).into(),
        BinaryOp::And => (is_true(&left) && is_true(&right)).into(),
        BinaryOp::Or => (is_true(&left) || is_true(&right)).into(),
        BinaryOp::Opaque(_) => unreachable!("{CANNOT_RUN}"),
    }
}
