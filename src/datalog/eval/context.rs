//! What all strata of a run share.

use std::sync::atomic::AtomicI64;

use super::{
    budget::{Budget, Stop},
    plan::LayoutChooser,
};
use crate::datalog::{
    ir::{Location, RelationId, RuleSet, Stratum},
    limits::{Halt, Settings},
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

impl<'a> RunContext<'a> {
    pub fn new(
        rules: &'a RuleSet,
        strata: &[Stratum],
        operations: &'a Operations,
        settings: Settings<'a>,
    ) -> Self {
        let budget = Budget::new(settings, &operations.values);
        Self {
            rules,
            operations,
            layouts: LayoutChooser::new(rules, strata),
            budget,
            counter: 0.into(),
        }
    }

    /// `site` is the relation and the rule that were at work.
    pub fn halt(&self, stop: Stop, site: (RelationId, Location), may_be_endless: bool) -> Halt {
        let quota = &self.budget.quota;
        match stop {
            Stop::Cancelled | Stop::Wasteful | Stop::Long => Halt::Cancelled,
            Stop::LongRange(at) => quota.range_too_long(self.rules, at),
            Stop::Exceeded(kind) => quota.exceeded(kind, self.rules, site, may_be_endless),
        }
    }
}
