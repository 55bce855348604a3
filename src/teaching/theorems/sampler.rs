//! Draws test values: small ones, those near the program's constants, and those at the boundary of
//! a comparison.

use fastrand::Rng;

use crate::{
    base::names::{Id, Variable},
    program::{
        sos::{Integer, Machine, ProgramState},
        while_lang::{BinaryOp, BlockId, Node, PostfixExpr},
    },
};

pub(super) struct Sampler {
    pub random: Rng,
}

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed) }
    }

    /// A position below `length`. Drawn as `u32`, so that a seed means the same on every platform.
    pub fn position(&mut self, length: usize) -> usize {
        self.random.u32(..length.max(1) as u32) as usize
    }

    pub fn value(&mut self, constants: &[Integer]) -> Integer {
        match self.random.u8(..10) {
            0..4 => self.random.i32(-2..=3).into(),
            4..7 if !constants.is_empty() => {
                let at = self.position(constants.len());
                self.near(&constants[at])
            }
            4..9 => self.random.i32(-12..=12).into(),
            _ => (self.random.i64(..) >> self.random.u32(24..60)).into(),
        }
    }

    /// A fresh value that is not `other`.
    pub fn value_unlike(&mut self, other: &Integer, constants: &[Integer]) -> Integer {
        Some(self.value(constants)).filter(|value| value != other).unwrap_or_else(|| other + 1)
    }

    fn near(&mut self, constant: &Integer) -> Integer {
        let value: Integer = constant + [0, 0, 1, -1][self.position(4)];
        if self.random.u8(..5) == 0 { -value } else { value }
    }

    /// Redraws what the block reads, leaning toward its own constants and comparisons.
    pub fn draw_operands(
        &mut self,
        machine: &mut Machine<'_>,
        block: BlockId,
        state: &mut ProgramState,
    ) {
        let expr = machine.program.expression(block);
        for variable in expr.variables() {
            state[variable] = match expr.0[self.position(expr.0.len())] {
                Node::Number(literal) => self.near(&machine.constants[literal.index()]),
                _ => self.value(&machine.constants),
            };
        }
        if self.random.bool() {
            for (left, right) in expr.pure_subexpressions().filter_map(compared_sides) {
                if self.random.u8(..4) > 0 {
                    self.move_to_boundary(machine, left, right, state);
                }
            }
        }
    }

    /// Moves one variable to where the two sides meet, or next to it, by the secant method.
    fn move_to_boundary(
        &mut self,
        machine: &mut Machine<'_>,
        left: PostfixExpr<'_>,
        right: PostfixExpr<'_>,
        state: &mut ProgramState,
    ) {
        const ROUNDS: usize = 24;
        let variables: Vec<Variable> = left.variables().chain(right.variables()).collect();
        let Some(&variable) = variables.get(self.position(variables.len())) else { return };
        let start = state[variable].clone();
        let mut gap_at = |value: &Integer| {
            state[variable].clone_from(value);
            Some(machine.evaluate(left, state).ok()? - machine.evaluate(right, state).ok()?)
        };
        let mut previous: Option<(Integer, Integer)> = None;
        let mut here = start;
        for _ in 0..ROUNDS {
            let Some(gap) = gap_at(&here).filter(|gap| *gap != Integer::ZERO) else { break };
            let next = match &previous {
                Some((before, old_gap)) if *old_gap != gap => {
                    &here - &gap * (&here - before) / (&gap - old_gap)
                }
                // A flat stretch, as under a division: look further out.
                Some(_) => &here * 8 + 1,
                None => here.clone(),
            };
            let next = if next == here { next + 1 } else { next };
            previous = Some((std::mem::replace(&mut here, next), gap));
        }
        state[variable] = here + [0, 0, 0, 1, -1][self.position(5)];
    }
}

fn compared_sides(expr: PostfixExpr<'_>) -> Option<(PostfixExpr<'_>, PostfixExpr<'_>)> {
    match *expr.0.last()? {
        Node::Binary(BinaryOp::And | BinaryOp::Or, _) => None,
        root @ Node::Binary(_, right_length) if root.is_boolean() => {
            let operands = &expr.0[..expr.0.len() - 1];
            let (left, right) = operands.split_at(operands.len() - right_length as usize);
            Some((PostfixExpr(left), PostfixExpr(right)))
        }
        _ => None,
    }
}
