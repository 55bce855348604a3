//! What one thread needs to run a join: its part of the work, and the failures that it has met.

use hashbrown::HashMap;

use super::budget::Meter;
use crate::datalog::{
    ir::Value,
    store::{Bits, Catalog, KeyMap},
    value::{Fault, Operations},
};

pub(super) struct Task<'a> {
    pub catalog: &'a Catalog,
    pub operations: &'a Operations,
    pub meter: Meter<'a>,
    pub memory: &'a mut TaskMemory,
}

/// What the tasks of one rule keep from round to round.
#[derive(Debug, Default)]
pub(super) struct TaskMemory {
    pub failures: Failures,
    /// How many operations have failed or warned, whether or not that mattered.
    pub faults: usize,
    /// By an aggregate's position in the rule: its result for the inputs met so far. It reads only
    /// complete relations, so these stay true.
    pub folds: HashMap<usize, (KeyMap, Vec<Option<Value>>)>,
    /// Free for use.
    pub buffers: Vec<Vec<Bits>>,
}

/// The part of one loop that a task takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Morsel {
    pub step: usize,
    pub index: usize,
    pub count: usize,
}

impl Morsel {
    pub const WHOLE: Self = Self { step: usize::MAX, index: 0, count: 1 };

    /// Its part of `0..len`, at this step.
    #[inline]
    pub fn range(self, step: usize, len: usize) -> std::ops::Range<usize> {
        let cut = |index: usize| (len as u128 * index as u128 / self.count as u128) as usize;
        if step == self.step { cut(self.index)..cut(self.index + 1) } else { 0..len }
    }

    /// Whether the iteration for this value is this task's. Values are dealt out by a hash.
    #[inline]
    pub fn has(self, step: usize, turn: u64) -> bool {
        let spread = || turn.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        step != self.step || (spread() * self.count as u64) >> 32 == self.index as u64
    }
}

/// An error or a warning of one operation.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    pub is_error: bool,
    /// Which literal of the rule.
    pub site: usize,
    /// The `ord` of each operand.
    pub operands: Vec<i64>,
    pub fault: Fault,
}

/// Of each step it keeps the failure for the least values, so that the one which is reported does not
/// depend on threads or plans.
#[derive(Debug, Default)]
pub(super) struct Failures(Vec<Failure>);

impl Failures {
    /// Whether it would replace what is known.
    pub fn would_keep(&self, failure: &Failure) -> bool {
        self.0.iter().all(|own| !own.shares_step(failure) || failure.operands < own.operands)
    }

    pub fn keep(&mut self, failure: Failure) {
        self.0.retain(|own| !own.shares_step(&failure));
        self.0.push(failure);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Failure> {
        self.0.iter()
    }
}

impl Failure {
    fn shares_step(&self, other: &Self) -> bool {
        (self.is_error, self.site) == (other.is_error, other.site)
    }

    pub fn rank(&self) -> (usize, &[i64]) {
        (self.site, &self.operands)
    }
}
