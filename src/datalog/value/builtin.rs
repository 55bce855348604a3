//! What each built-in operator computes.
//!
//! An `unsigned` wraps around, and a float follows IEEE 754. A `number` that does not fit in 64
//! bits has no result, unless the run wraps those too.

use crate::datalog::ir::{FunctorId, Kind, Operator, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArithmeticError {
    /// With the result that wrapping gives.
    Overflow(Value),
    DivisionByZero,
}

type Outcome = Result<Value, ArithmeticError>;

/// How an operator is evaluated for one kind of operand.
pub(super) enum Implementation {
    Unary(fn(Value) -> Outcome),
    /// Folded over two or more arguments.
    Binary(fn(Value, Value) -> Outcome),
    /// Builds a symbol's text.
    Text(TextOperation),
    Strlen,
    /// Reads a number from a symbol's text.
    Parse,
    /// Converts between a value and its `ord`.
    Ord,
    Functor(FunctorId),
}

pub(super) enum TextOperation {
    Concatenate,
    Substring,
    /// Writes a number.
    Format,
    Least,
    Greatest,
}

/// The implementation of a binary operator for a kind, from what it does to `i64`, `u64` and `f64`.
macro_rules! by_kind {
    ($kind:expr, |$a:ident, $b:ident| $signed:expr, $unsigned:expr, $float:expr) => {
        Implementation::Binary(match $kind {
            Kind::Float => |a, b| {
                let ($a, $b) = (a.float(), b.float());
                Ok(Value::of_float($float))
            },
            Kind::Unsigned => by_kind!(bits | $a, $b | $unsigned),
            _ => |Value($a), Value($b)| checked($signed),
        })
    };
    (bits |$a:ident, $b:ident| $result:expr) => {
        |a: Value, b: Value| {
            let ($a, $b) = (a.unsigned(), b.unsigned());
            Ok(Value::of_unsigned($result))
        }
    };
}

/// `kind` is that of the first operand. The types of the rules keep other kinds from an operator.
#[inline]
pub(super) fn implementation(operator: Operator, kind: Kind) -> Implementation {
    use {Implementation::*, Kind::*, Operator as Op, TextOperation::*};
    match (operator, kind) {
        (Op::Cat, _) | (Op::Add | Op::ToString, Symbol) => Text(Concatenate),
        (Op::Min, Symbol) => Text(Least),
        (Op::Max, Symbol) => Text(Greatest),
        (Op::Substr, _) => Text(Substring),
        (Op::ToString, _) => Text(Format),
        (Op::Strlen, _) => Strlen,
        (Op::ToNumber | Op::ToUnsigned | Op::ToFloat, Symbol) => Parse,
        (Op::Ord | Op::Cast, _) => Ord,
        (Op::Foreign(functor), _) => Functor(functor),
        (Op::Autoinc, _) => unreachable!("a pass has replaced `autoinc`"),

        (Op::Add, _) => by_kind!(kind, |a, b| a.overflowing_add(b), a.wrapping_add(b), a + b),
        (Op::Subtract, _) => by_kind!(kind, |a, b| a.overflowing_sub(b), a.wrapping_sub(b), a - b),
        (Op::Multiply, _) => by_kind!(kind, |a, b| a.overflowing_mul(b), a.wrapping_mul(b), a * b),
        (Op::Divide, _) => {
            by_kind!(kind, |a, b| a.overflowing_div(divisor(b)?), a / divisor(b)?, a / b)
        }
        (Op::Remainder, _) => {
            by_kind!(kind, |a, b| (a.wrapping_rem(divisor(b)?), false), a % divisor(b)?, a % b)
        }
        (Op::Power, _) => by_kind!(kind, |a, b| power(a, b)?, wrapping_power(a, b), a.powf(b)),
        (Op::Min, _) => {
            by_kind!(kind, |a, b| (a.min(b), false), a.min(b), if b < a { b } else { a })
        }
        (Op::Max, _) => {
            by_kind!(kind, |a, b| (a.max(b), false), a.max(b), if a < b { b } else { a })
        }
        (Op::BitAnd, _) => Binary(by_kind!(bits | a, b | a & b)),
        (Op::BitOr, _) => Binary(by_kind!(bits | a, b | a | b)),
        (Op::BitXor, _) => Binary(by_kind!(bits | a, b | a ^ b)),
        (Op::And, _) => Binary(by_kind!(bits | a, b | (a != 0 && b != 0).into())),
        (Op::Or, _) => Binary(by_kind!(bits | a, b | (a != 0 || b != 0).into())),
        (Op::Xor, _) => Binary(by_kind!(bits | a, b | ((a != 0) != (b != 0)).into())),
        // As in Soufflé, only the low six bits of a shift's distance count.
        (Op::ShiftLeft, _) => Binary(by_kind!(bits | a, b | a.wrapping_shl(b as u32))),
        (Op::ShiftRight, Number) => Binary(|a, b| Ok(Value(a.0.wrapping_shr(b.0 as u32)))),
        (Op::ShiftRight | Op::ShiftRightUnsigned, _) => {
            Binary(by_kind!(bits | a, b | a.wrapping_shr(b as u32)))
        }

        (Op::Negate, Float) => Unary(|a| Ok(Value::of_float(-a.float()))),
        (Op::Negate, _) => Unary(|a| checked(a.0.overflowing_neg())),
        (Op::BitNot, _) => Unary(|a| Ok(Value(!a.0))),
        (Op::Not, _) => Unary(|a| Ok(Value((a.0 == 0).into()))),
        (Op::ToFloat, Number) => Unary(|a| Ok(Value::of_float(a.0 as f64))),
        (Op::ToFloat, Unsigned) => Unary(|a| Ok(Value::of_float(a.unsigned() as f64))),
        (Op::ToNumber, Float) => Unary(|a| {
            let whole = a.float() as i128;
            checked((whole as i64, a.float().is_nan() || i64::try_from(whole).is_err()))
        }),
        (Op::ToUnsigned, Float) => Unary(|a| Ok(Value(a.float() as i128 as i64))),
        (Op::ToNumber | Op::ToUnsigned | Op::ToFloat, _) => Unary(Ok),
    }
}

/// Takes what `overflowing_add` and its like give.
#[inline]
fn checked((result, overflows): (i64, bool)) -> Outcome {
    if overflows { Err(ArithmeticError::Overflow(Value(result))) } else { Ok(Value(result)) }
}

#[inline]
fn divisor<T: Default + PartialEq>(number: T) -> Result<T, ArithmeticError> {
    if number == T::default() { Err(ArithmeticError::DivisionByZero) } else { Ok(number) }
}

/// A negative exponent gives a fraction, which is rounded toward zero.
fn power(base: i64, exponent: i64) -> Result<(i64, bool), ArithmeticError> {
    let wrapped = || wrapping_power(base.cast_unsigned(), exponent.unsigned_abs()).cast_signed();
    Ok(match (base, exponent) {
        (0, ..0) => return Err(ArithmeticError::DivisionByZero),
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

    fn binary(operator: Operator, kind: Kind, left: i64, right: i64) -> Outcome {
        let Implementation::Binary(apply) = implementation(operator, kind) else { panic!() };
        apply(Value(left), Value(right))
    }

    #[test]
    fn a_number_beyond_64_bits_overflows() {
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
            assert_eq!(binary(operator, Kind::Number, left, right), checked((wrapped, !fits)));
        }
        let Implementation::Unary(convert) = implementation(Operator::ToNumber, Kind::Float) else {
            panic!()
        };
        assert!(matches!(convert(Value::of_float(1e19)), Err(ArithmeticError::Overflow(_))));
    }

    #[test]
    fn an_unsigned_has_no_sign() {
        let operators = [Operator::Add, Operator::Divide, Operator::ShiftRight, Operator::Min];
        let found = operators.map(|operator| binary(operator, Kind::Unsigned, -1, 2));
        assert_eq!(found, [1, i64::MAX, i64::MAX / 2, 2].map(|n| Ok(Value(n))));
    }
}
