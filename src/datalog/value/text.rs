//! The functions that take a symbol's text apart.

use super::{
    fault::{Fault, FaultCause},
    numeral::{leading_number, parse_number},
};
use crate::{
    base::diagnostic::quoted,
    datalog::ir::{Call, Location, Value},
};

/// `to_number` and its like. As in Soufflé, these pass over what follows the number.
pub(super) fn parse(call: &Call, text: &str, warning: &mut Option<Fault>) -> Result<Value, Fault> {
    if let Some(number) = parse_number(text.trim(), call.kind) {
        return Ok(number);
    }
    let number = leading_number(text.trim(), call.kind)
        .ok_or_else(|| FaultCause::NoNumber(call.operator, quoted(text)).at(call.at))?;
    warning.get_or_insert_with(|| {
        FaultCause::TextAfterNumber(call.operator, quoted(text)).at(call.at)
    });
    Ok(number)
}

/// Counts bytes, as Soufflé does. A length that is negative or too great means "to the end".
pub(super) fn substring<'t>(
    text: &'t str,
    start: i64,
    length: i64,
    at: Location,
    warning: &mut Option<Fault>,
) -> Result<&'t str, Fault> {
    let Some(from) = usize::try_from(start).ok().filter(|&from| from <= text.len()) else {
        warning.get_or_insert_with(|| FaultCause::SubstrOutside(start, quoted(text)).at(at));
        return Ok("");
    };
    let to = usize::try_from(length).map_or(text.len(), |n| from.saturating_add(n).min(text.len()));
    text.get(from..to).ok_or_else(|| FaultCause::CutCharacter(quoted(text)).at(at))
}
