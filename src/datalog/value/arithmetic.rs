//! The operators on numbers. An `unsigned` wraps. Where 64 bits cannot hold a `number` there is no
//! result, unless it `wraps` too. A float follows IEEE 754.

use crate::datalog::ir::{Kind, Operator, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NoResult {
    Overflow,
    DivisionByZero,
}

/// Takes what `overflowing_add` and its like give.
#[inline]
pub(super) fn fitting((result, overflows): (i64, bool), wraps: bool) -> Result<Value, NoResult> {
    if overflows && !wraps { Err(NoResult::Overflow) } else { Ok(Value(result)) }
}

#[inline]
pub(super) fn unary(
    operator: Operator,
    kind: Kind,
    operand: Value,
    wraps: bool,
) -> Result<Value, NoResult> {
    Ok(match (operator, kind) {
        (Operator::Negate, Kind::Float) => Value::of_float(-operand.float()),
        (Operator::Negate, _) => {
            fitting(operand.0.overflowing_neg(), wraps || kind == Kind::Unsigned)?
        }
        (Operator::BitNot, _) => Value(!operand.0),
        (Operator::Not, _) => Value((operand.0 == 0).into()),
        (Operator::ToFloat, _) => Value::of_float(as_float(operand, kind)),
        (Operator::ToNumber, Kind::Float) => {
            let whole = operand.float() as i128;
            let overflows = operand.float().is_nan() || i64::try_from(whole).is_err();
            fitting((whole as i64, overflows), wraps)?
        }
        (Operator::ToUnsigned, Kind::Float) => Value(operand.float() as i128 as i64),
        _ => operand,
    })
}

pub(super) fn as_float(number: Value, kind: Kind) -> f64 {
    match kind {
        Kind::Float => number.float(),
        Kind::Unsigned => number.unsigned() as f64,
        _ => number.0 as f64,
    }
}

#[inline]
pub(super) fn binary(
    operator: Operator,
    kind: Kind,
    [left, right]: [Value; 2],
    wraps: bool,
) -> Result<Value, NoResult> {
    match kind {
        Kind::Float => Ok(Value::of_float(on_floats(operator, left.float(), right.float()))),
        Kind::Unsigned => on_bits(operator, left.unsigned(), right.unsigned()),
        _ => on_signed(operator, left.0, right.0, wraps),
    }
}

#[inline]
fn on_signed(operator: Operator, left: i64, right: i64, wraps: bool) -> Result<Value, NoResult> {
    let outcome = match operator {
        Operator::Add => left.overflowing_add(right),
        Operator::Subtract => left.overflowing_sub(right),
        Operator::Multiply => left.overflowing_mul(right),
        Operator::Divide if right != 0 => left.overflowing_div(right),
        Operator::Remainder if right != 0 => (left.wrapping_rem(right), false),
        Operator::Power => signed_power(left, right)?,
        Operator::ShiftRight => (left.wrapping_shr(right as u32), false),
        Operator::Min => (left.min(right), false),
        Operator::Max => (left.max(right), false),
        _ => return on_bits(operator, left.cast_unsigned(), right.cast_unsigned()),
    };
    fitting(outcome, wraps)
}

/// As in Soufflé, only the low six bits of a shift's distance count.
#[inline]
fn on_bits(operator: Operator, left: u64, right: u64) -> Result<Value, NoResult> {
    Ok(Value::of_unsigned(match operator {
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide => left.checked_div(right).ok_or(NoResult::DivisionByZero)?,
        Operator::Remainder => left.checked_rem(right).ok_or(NoResult::DivisionByZero)?,
        Operator::Power => wrapping_power(left, right),
        Operator::BitAnd => left & right,
        Operator::BitOr => left | right,
        Operator::BitXor => left ^ right,
        Operator::ShiftLeft => left.wrapping_shl(right as u32),
        Operator::ShiftRight | Operator::ShiftRightUnsigned => left.wrapping_shr(right as u32),
        Operator::And => (left != 0 && right != 0).into(),
        Operator::Or => (left != 0 || right != 0).into(),
        Operator::Xor => ((left != 0) != (right != 0)).into(),
        Operator::Min => left.min(right),
        Operator::Max => left.max(right),
        _ => unreachable!("{operator:?} does not take two integers"),
    }))
}

fn on_floats(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Power => left.powf(right),
        Operator::Min if right < left => right,
        Operator::Max if left < right => right,
        Operator::Min | Operator::Max => left,
        _ => unreachable!("{operator:?} does not take two floats"),
    }
}

/// A negative exponent gives a fraction, which is rounded toward zero.
fn signed_power(base: i64, exponent: i64) -> Result<(i64, bool), NoResult> {
    let wrapped = || wrapping_power(base.cast_unsigned(), exponent.unsigned_abs()).cast_signed();
    Ok(match (base, exponent) {
        (0, ..0) => return Err(NoResult::DivisionByZero),
        (-1..=1, _) => (wrapped(), false),
        (_, ..0) => (0, false),
        _ => (wrapped(), base.checked_pow(exponent.min(64) as u32).is_none()),
    })
}

fn wrapping_power(base: u64, exponent: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power: u64, bit| {
        power.wrapping_mul(power).wrapping_mul(if exponent >> bit & 1 == 1 { base } else { 1 })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_beyond_64_bits_is_no_result_unless_it_wraps() {
        for (operator, left, right, wrapped, fits) in [
            (Operator::Add, i64::MAX, 1, i64::MIN, false),
            (Operator::Divide, i64::MIN, -1, i64::MIN, false),
            (Operator::Remainder, i64::MIN, -1, 0, true),
            (Operator::Power, 2, 63, i64::MIN, false),
            (Operator::Power, 2, i64::MAX, 0, false),
            (Operator::Power, -2, 63, i64::MIN, true),
            (Operator::Power, -1, -3, -1, true),
            (Operator::Power, 3, -1, 0, true),
            (Operator::Power, 0, 0, 1, true),
            (Operator::ShiftLeft, 1, 127, i64::MIN, true),
        ] {
            let result = |wraps| binary(operator, Kind::Number, [left, right].map(Value), wraps);
            assert_eq!(result(true), Ok(Value(wrapped)));
            assert_eq!(result(false).ok(), fits.then_some(Value(wrapped)));
        }
        let too_large = Value::of_float(1e19);
        assert_eq!(
            unary(Operator::ToNumber, Kind::Float, too_large, false),
            Err(NoResult::Overflow)
        );
    }

    #[test]
    fn an_unsigned_has_no_sign() {
        let of_greatest = |operator| binary(operator, Kind::Unsigned, [-1, 2].map(Value), false);
        let operators = [Operator::Add, Operator::Divide, Operator::ShiftRight, Operator::Min];
        assert_eq!(
            operators.map(of_greatest),
            [1, i64::MAX, i64::MAX / 2, 2].map(|n| Ok(Value(n)))
        );
    }
}
