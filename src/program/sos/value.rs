//! Values and states.

use std::ops::{Index, IndexMut};

use num_bigint::BigInt;

use crate::{
    base::names::{Id, Variable},
    program::while_lang::Program,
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
