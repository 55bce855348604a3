//! Reads the token of a number.

use crate::datalog::lang::syntax::tree::Numeral;

/// `12`, `0x0c`, `0b1100`, each of them before `u`, `1.5`, or the address `10.0.0.1`.
pub(super) fn numeral(text: &str) -> Option<Numeral> {
    let integer = |magnitude| Numeral::Integer { is_negative: false, magnitude };
    let is_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let float = || text.parse().ok().filter(|float: &f64| is_decimal && float.is_finite());
    match (text.matches('.').count(), text.strip_suffix('u')) {
        (0, Some(digits)) => magnitude(digits).map(Numeral::Unsigned),
        (0, None) => magnitude(text).map(integer).or_else(|| float().map(Numeral::Huge)),
        (1, _) => float().map(Numeral::Float),
        (3, _) => address(text),
        _ => None,
    }
}

fn magnitude(text: &str) -> Option<u64> {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    u64::from_str_radix(digits, radix).ok()
}

/// As in Soufflé, the four bytes are a signed number of 32 bits.
fn address(text: &str) -> Option<Numeral> {
    let bytes: Vec<u8> = text.split('.').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let number = i32::from_be_bytes(bytes.try_into().ok()?);
    Some(Numeral::Integer { is_negative: number < 0, magnitude: number.unsigned_abs().into() })
}

/// The numeral with a minus before it, unless it is unsigned.
pub(super) fn negative(numeral: Numeral) -> Option<Numeral> {
    match numeral {
        Numeral::Integer { is_negative, magnitude } => {
            Some(Numeral::Integer { is_negative: !is_negative, magnitude })
        }
        Numeral::Huge(float) => Some(Numeral::Huge(-float)),
        Numeral::Float(float) => Some(Numeral::Float(-float)),
        Numeral::Unsigned(_) => None,
    }
}
