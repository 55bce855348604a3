//! Aggregates.

use super::{
    fault::{Fault, FaultCause},
    operations::{Operations, term_value},
};
use crate::datalog::ir::{Aggregate, Aggregator, Kind, Value};

impl Operations {
    /// Folds the targets of an aggregate's solutions, which have the kind `kind`. The result does
    /// not depend on their order, which it may change.
    pub fn fold(
        &self,
        aggregate: &Aggregate,
        kind: Kind,
        targets: &mut [Value],
        frame: &[Value],
    ) -> Result<Option<Value>, Fault> {
        let order = |left: &Value, right: &Value| self.values.compare(*left, *right, kind);
        // Rounding makes a sum of floats depend on the order.
        let float_sum = |targets: &mut [Value]| {
            targets.sort_unstable_by(order);
            targets.iter().fold(0.0, |sum, &target| sum + target.float())
        };
        Ok(match aggregate.aggregator {
            Aggregator::Count => Some(Value(targets.len() as i64)),
            Aggregator::Min => targets.iter().copied().min_by(order),
            Aggregator::Max => targets.iter().copied().max_by(order),
            Aggregator::Mean if targets.is_empty() => None,
            Aggregator::Mean => Some(Value::of_float(float_sum(targets) / targets.len() as f64)),
            Aggregator::Sum if kind == Kind::Float => Some(Value::of_float(float_sum(targets))),
            Aggregator::Sum => {
                // In 128 bits, so that only the whole can overflow.
                let sum: i128 = targets.iter().map(|target| i128::from(target.0)).sum();
                let wraps = self.wraps || kind == Kind::Unsigned;
                if !wraps && i64::try_from(sum).is_err() {
                    return Err(FaultCause::SumOverflow.at(aggregate.at));
                }
                Some(Value(sum as i64))
            }
            Aggregator::Foreign(functor) => {
                targets.sort_unstable_by(order);
                let start = aggregate.start.map(|start| term_value(start, frame));
                let mut values = start.into_iter().chain(targets.iter().copied());
                let step = |total, next| self.call_functor(functor, &[total, next], aggregate.at);
                values.next().map(|first| values.try_fold(first, step)).transpose()?
            }
        })
    }
}
