//! The failures and warnings of one rule. Of each step it keeps the one for the least values, so
//! that what is reported does not depend on threads or plans.

use crate::datalog::value::Fault;

#[derive(Clone, Debug)]
pub(super) struct Mishap {
    pub is_error: bool,
    /// Which literal of the rule.
    pub site: usize,
    /// The `ord` of each operand.
    pub operands: Vec<i64>,
    pub fault: Fault,
}

#[derive(Debug, Default)]
pub(super) struct Mishaps(Vec<Mishap>);

impl Mishaps {
    /// Whether it would replace what is known.
    pub fn would_keep(&self, mishap: &Mishap) -> bool {
        self.0.iter().all(|own| !own.shares_step(mishap) || mishap.operands < own.operands)
    }

    pub fn keep(&mut self, mishap: Mishap) {
        self.0.retain(|own| !own.shares_step(&mishap));
        self.0.push(mishap);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Mishap> {
        self.0.iter()
    }
}

impl Mishap {
    fn shares_step(&self, other: &Self) -> bool {
        (self.is_error, self.site) == (other.is_error, other.site)
    }

    pub fn rank(&self) -> (usize, &[i64]) {
        (self.site, &self.operands)
    }
}
