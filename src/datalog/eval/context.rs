//! What all strata of a run share, and the words for why one stopped.

use std::sync::atomic::AtomicI64;

use super::{
    budget::{Budget, Stop},
    plan::LayoutChooser,
};
use crate::{
    base::diagnostic::{Error, counted, quoted},
    datalog::{
        ir::{Location, RelationId, RuleSet},
        limits::{Halt, LimitKind},
        value::Operations,
    },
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
pub(super) struct Culprit {
    pub relation: RelationId,
    pub at: Location,
    pub may_be_endless: bool,
}

impl RunContext<'_> {
    pub fn halt(&self, stop: Stop, culprit: Culprit) -> Halt {
        let limits = self.budget.settings.limits;
        let rows = counted(limits.rows, "row");
        let (kind, message) = match stop {
            Stop::Cancelled | Stop::Wasteful | Stop::Long => return Halt::Cancelled,
            Stop::LongRange(at) => {
                let message = format!("this range is longer than the limit of {rows}");
                return Halt::Exceeded(LimitKind::Rows, self.rules.sources.limit(at, message));
            }
            Stop::Exceeded(kind @ LimitKind::Rows) => {
                (kind, format!("the rules derive more than the limit of {rows}"))
            }
            Stop::Exceeded(kind @ LimitKind::Memory) => {
                let most = limits.memory_mib;
                (kind, format!("the rules need more than the limit of {most} MiB of memory"))
            }
            Stop::Exceeded(kind @ LimitKind::Steps) => {
                let most = counted(limits.steps, "step");
                (kind, format!("this recursion has not ended within the limit of {most}"))
            }
        };
        let name = quoted(&self.rules.relation(culprit.relation).name);
        let advice = (kind != LimitKind::Steps).then(|| {
            if culprit.may_be_endless {
                "a recursion that computes new values needs a bound, such as `x < 1000`".to_owned()
            } else {
                format!("{name} is finite; if it should be smaller, look for atoms that share no variable")
            }
        });
        let place = self.rules.sources.place(culprit.at);
        Halt::Exceeded(
            kind,
            Error::limit(message).at(place, format!("{name} was growing")).help(advice),
        )
    }
}
