//! What all strata of a run share.

use std::sync::atomic::AtomicI64;

use super::{
    budget::{Budget, Stop},
    plan::LayoutChooser,
};
use crate::datalog::{
    ir::{Location, RelationId, RuleSet},
    limits::Halt,
    value::Operations,
};

pub(super) struct RunContext<'a> {
    pub rules: &'a RuleSet,
    pub operations: &'a Operations,
    pub layouts: LayoutChooser<'a>,
    pub budget: Budget<'a>,
    /// The next value of `autoinc`.
    pub counter: AtomicI64,
}

/// What was at work when a limit was reached.
#[derive(Clone, Copy)]
pub(super) struct LimitSite {
    pub relation: RelationId,
    pub at: Location,
    pub may_be_endless: bool,
}

impl RunContext<'_> {
    pub fn halt(&self, stop: Stop, site: LimitSite) -> Halt {
        let (quota, LimitSite { relation, at, may_be_endless }) = (&self.budget.quota, site);
        match stop {
            Stop::Cancelled | Stop::Wasteful | Stop::Long => Halt::Cancelled,
            Stop::LongRange(at) => quota.range_too_long(self.rules, at),
            Stop::Exceeded(kind) => {
                quota.exceeded(kind, self.rules, (relation, at), may_be_endless)
            }
        }
    }
}
