//! Comparisons, `contains` and `match`.

use std::cmp::Ordering;

use super::{
    fault::{Fault, FaultCause},
    operations::{Operations, add_steps},
    pattern::{BadPattern, matches},
};
use crate::{
    base::diagnostic::quoted,
    datalog::ir::{Condition, Kind, Test, Value},
};

impl Operations {
    /// Floats compare by value, so `0.0 = -0.0` holds though their bits differ.
    #[inline]
    pub fn holds(
        &self,
        condition: &Condition,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<bool, Fault> {
        let &Condition { comparison, sides: [ref left, ref right], kind, .. } = condition;
        let compares_ids = || {
            comparison.test == Test::Equal && left.as_term().is_some() && right.as_term().is_some()
        };
        if kind == Kind::Symbol && !compares_ids() {
            return self.holds_of_texts(condition, frame, doubt);
        }
        let (left, right) = (self.value(left, frame, doubt)?, self.value(right, frame, doubt)?);
        let order = match (kind, comparison.test) {
            (Kind::Float, _) => left.float().partial_cmp(&right.float()),
            (_, Test::Equal) => return Ok((left == right) != comparison.negated),
            _ => Some(self.values.compare(left, right, kind)),
        };
        // Of a NaN, only `!=` holds.
        Ok(order.map_or(comparison.test == Test::Equal && comparison.negated, |order| {
            (order == wanted_order(comparison.test)) != comparison.negated
        }))
    }

    fn holds_of_texts(
        &self,
        condition: &Condition,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<bool, Fault> {
        let Condition { comparison, sides: [left, right], at, .. } = condition;
        let (left, right) = (self.text(left, frame, doubt)?, self.text(right, frame, doubt)?);
        let holds = match comparison.test {
            Test::Contains => right.contains(&*left),
            Test::Match => {
                // A match may follow every part of the pattern at every position of the text.
                add_steps((right.len() + 4) * (left.len() / 2 + 1));
                let fault = |bad| FaultCause::Pattern(quoted(&left), bad).at(*at);
                match matches(&left, &right, &self.optimisations) {
                    Ok(matches) => matches,
                    // As in Soufflé, such a pattern neither matches nor fails to.
                    Err(bad @ BadPattern::Malformed(_)) => {
                        doubt.get_or_insert_with(|| fault(bad));
                        return Ok(false);
                    }
                    Err(bad) => return Err(fault(bad)),
                }
            }
            test => left.cmp(&right) == wanted_order(test),
        };
        Ok(holds != comparison.negated)
    }
}

fn wanted_order(test: Test) -> Ordering {
    match test {
        Test::Less => Ordering::Less,
        Test::Greater => Ordering::Greater,
        _ => Ordering::Equal,
    }
}
