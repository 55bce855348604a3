//! Numbers as text.

use crate::datalog::ir::{Kind, Value};

/// Reads all of `text` as a number of the kind. An integer is decimal, `0x` or `0b`.
#[inline]
pub(crate) fn parse_number(text: &str, kind: Kind) -> Option<Value> {
    match kind {
        Kind::Float => parse_float(text).map(Value::of_float),
        Kind::Unsigned => {
            text.parse().ok().or_else(|| prefixed(text)?.try_into().ok()).map(Value::of_unsigned)
        }
        _ => text.parse().ok().or_else(|| prefixed(text)?.try_into().ok()).map(Value),
    }
}

fn parse_float(text: &str) -> Option<f64> {
    let number: f64 = text.parse().ok().or_else(|| Some(prefixed(text)? as f64))?;
    // Digits that are too many for a float do not spell infinity.
    (!number.is_infinite() || text.contains(['i', 'I'])).then_some(number)
}

fn prefixed(text: &str) -> Option<i128> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (radix, digits) = match unsigned.split_at_checked(2)? {
        ("0x", digits) if !digits.starts_with('+') => (16, digits),
        ("0b", digits) if !digits.starts_with('+') => (2, digits),
        _ => return None,
    };
    Some(sign * i128::from(u64::from_str_radix(digits, radix).ok()?))
}

/// The number with which `text` starts, as C reads it: `12` of `12L` or `12.5`.
pub(super) fn leading_number(text: &str, kind: Kind) -> Option<Value> {
    let bytes = text.as_bytes();
    let sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let digits = |from: usize, radix: u32| {
        from + bytes[from..].iter().take_while(|&&byte| char::from(byte).is_digit(radix)).count()
    };
    let start = sign(0);
    let end = match bytes[start..] {
        [b'0', b'x', ..] => digits(start + 2, 16),
        [b'0', b'b', ..] => digits(start + 2, 2),
        _ if kind != Kind::Float => digits(start, 10),
        _ => {
            let whole = digits(start, 10);
            let end = if bytes.get(whole) == Some(&b'.') { digits(whole + 1, 10) } else { whole };
            let exponent = matches!(bytes.get(end), Some(b'e' | b'E')).then(|| sign(end + 1));
            exponent.filter(|&at| digits(at, 10) > at).map_or(end, |at| digits(at, 10))
        }
    };
    parse_number(&text[..end], kind)
}

/// As Soufflé writes a float to a file, which is C's `%.17g`.
pub(crate) fn float_text(number: f64) -> String {
    if !number.is_finite() {
        return fixed_text(number);
    }
    let trimmed = |digits: &str| match digits.contains('.') {
        true => digits.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => digits.to_owned(),
    };
    let scientific = format!("{number:.16e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
    match exponent.parse::<i32>().unwrap_or_default() {
        exponent @ -4..17 => trimmed(&format!("{number:.*}", (16 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}

/// C's `%f`.
fn fixed_text(number: f64) -> String {
    match (number.is_nan(), number.is_sign_negative()) {
        (true, true) => "-nan".to_owned(),
        (true, false) => "nan".to_owned(),
        (false, _) => format!("{number:.6}"),
    }
}

/// Appends what `to_string` makes of a number.
pub(super) fn push_number(number: Value, kind: Kind, text: &mut String) {
    match kind {
        Kind::Float => text.push_str(&fixed_text(number.float())),
        Kind::Unsigned => text.push_str(itoa::Buffer::new().format(number.unsigned())),
        _ => text.push_str(itoa::Buffer::new().format(number.0)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_whole_or_not_at_all() {
        let read = |text| parse_number(text, Kind::Number).map(|value| value.0);
        let good = ["-12", "0xff", "-0b11", "-0x8000000000000000"];
        assert_eq!(good.map(read), [-12, 255, -3, i64::MIN].map(Some));
        assert_eq!(["", "1.5", "12a", "0x", "9223372036854775808"].map(read), [None; 5]);
        assert_eq!(parse_number("18446744073709551615", Kind::Unsigned), Some(Value(-1)));
        assert_eq!(parse_number("-1", Kind::Unsigned), None);
        assert_eq!(parse_number("1e999", Kind::Float), None);
    }

    #[test]
    fn a_leading_number_ends_where_its_kind_does() {
        let read = |text| leading_number(text, Kind::Number).map(|value| value.0);
        assert_eq!(
            ["12L", "-1.5", "0x1fg", "x1", "-"].map(read),
            [Some(12), Some(-1), Some(31), None, None]
        );
        let read = |text| leading_number(text, Kind::Float).map(Value::float);
        assert_eq!(
            ["1.5f", "2e", "2e-1x", ".é"].map(read),
            [Some(1.5), Some(2.0), Some(0.2), None]
        );
    }

    #[test]
    fn floats_are_written_as_in_c() {
        let texts = [0.1, -0.0, 100.0, 1e17, 2.5e-5, f64::NEG_INFINITY].map(float_text);
        assert_eq!(
            texts,
            ["0.10000000000000001", "-0", "100", "1e+17", "2.5000000000000001e-05", "-inf"]
        );
    }
}
