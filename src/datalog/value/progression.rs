//! The values of a `range`: from its start, in steps, up to but without its end.

use std::sync::Arc;

use crate::datalog::ir::{Kind, Value};

/// The most values of a range of floats, which are listed.
pub(super) const MAX_FLOATS: usize = 10_000_000;

#[derive(Clone, Debug)]
pub(crate) enum Progression {
    Integers {
        first: i128,
        step: i128,
        len: u64,
        kind: Kind,
    },
    /// Each is the rounded sum of the one before and the step, which no formula gives.
    Floats(Arc<[f64]>),
}

impl Progression {
    /// Without a step it runs toward `end` by ones. A step of 0 gives `first` alone.
    /// `None` for more than [`MAX_FLOATS`].
    pub(super) fn new(kind: Kind, first: Value, end: Value, step: Option<Value>) -> Option<Self> {
        if kind == Kind::Float {
            return Self::of_floats(first.float(), end.float(), step.map(Value::float));
        }
        let first = widened(first, kind);
        let distance = widened(end, kind) - first;
        let step = step.map_or(distance.signum(), |step| widened(step, kind));
        let len = match step {
            0 => i128::from(distance != 0),
            -1 | 1 => distance * step,
            _ => (distance + step - step.signum()) / step,
        };
        let step = if step == 0 { 1 } else { step };
        Some(Self::Integers { first, step, len: len.max(0) as u64, kind })
    }

    fn of_floats(first: f64, end: f64, step: Option<f64>) -> Option<Self> {
        let step = step.unwrap_or(if first <= end { 1.0 } else { -1.0 });
        if step == 0.0 || step.is_nan() {
            return Some(Self::Floats((first != end).then_some(first).into_iter().collect()));
        }
        let sums = std::iter::successors(Some(first), |number| Some(number + step));
        let numbers =
            sums.take_while(|&number| if step > 0.0 { number < end } else { end < number });
        numbers.clone().nth(MAX_FLOATS).is_none().then(|| Self::Floats(numbers.collect()))
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::Integers { len, .. } => *len,
            Self::Floats(numbers) => numbers.len() as u64,
        }
    }

    #[inline]
    pub fn get(&self, position: u64) -> Value {
        match self {
            Self::Integers { first, step, .. } => {
                Value((first + i128::from(position) * step) as i64)
            }
            Self::Floats(numbers) => Value::of_float(numbers[position as usize]),
        }
    }

    pub fn contains(&self, value: Value) -> bool {
        match *self {
            Self::Integers { first, step, len, kind } => {
                let offset = widened(value, kind) - first;
                offset % step == 0 && (0..len.into()).contains(&(offset / step))
            }
            Self::Floats(ref numbers) => {
                numbers.iter().any(|&number| Value::of_float(number) == value)
            }
        }
    }
}

fn widened(integer: Value, kind: Kind) -> i128 {
    if kind == Kind::Unsigned { integer.unsigned().into() } else { integer.0.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(kind: Kind, first: i64, end: i64, step: Option<i64>) -> Progression {
        Progression::new(kind, Value(first), Value(end), step.map(Value)).unwrap()
    }

    fn listed(range: &Progression) -> Vec<i64> {
        (0..range.len()).map(|position| range.get(position).0).collect()
    }

    #[test]
    fn a_range_contains_just_the_numbers_that_it_gives() {
        let numbers = |first, end, step| listed(&range(Kind::Number, first, end, step));
        assert_eq!(numbers(3, 0, None), [3, 2, 1]);
        assert_eq!(numbers(0, 7, Some(3)), [0, 3, 6]);
        assert_eq!(numbers(0, 7, Some(0)), [0]);
        assert_eq!(numbers(i64::MIN, i64::MAX, Some(i64::MAX)), [i64::MIN, -1, i64::MAX - 1]);
        assert_eq!(
            listed(&range(Kind::Unsigned, i64::MAX, i64::MIN + 1, None)),
            [i64::MAX, i64::MIN]
        );
        for (end, step) in (-5..5).flat_map(|end| (-3..4).map(move |step| (end, Some(step)))) {
            let (range, given) = (range(Kind::Number, 1, end, step), numbers(1, end, step));
            assert!((-9..9).all(|number| range.contains(Value(number)) == given.contains(&number)));
        }
    }

    #[test]
    fn floats_gather_their_rounding_errors_as_in_souffle() {
        let tenths = Progression::of_floats(0.0, 1.0, Some(0.1)).unwrap();
        assert_eq!((tenths.len(), tenths.get(10).float()), (11, 0.999_999_999_999_999_9));
        assert!(Progression::of_floats(1e20, 1e21, None).is_none());
    }
}
