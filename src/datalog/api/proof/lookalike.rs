//! The symbol that a mistyped one may stand for. A run may have millions, of hundreds of characters
//! each, so only those that share the most at their ends are compared in full.

use std::cmp::Reverse;

use crate::{
    base::diagnostic::{Diagnostic, printable},
    datalog::{api::cell::Cell, ir::Value, value::Values},
};

const MOST_COMPARED: usize = 100;
const LONGEST_COMPARED: usize = 1000;

/// A warning for each symbol that `values` has got since it had `known` ones.
pub(super) fn unknown_symbols(values: &Values, known: usize) -> Vec<Diagnostic> {
    let text = |id: usize| values.text(Value(id as i64));
    let shown = |symbol| printable(&Cell::Symbol(symbol).literal()).into_owned();
    let warning = |symbol| {
        let advice = closest(symbol, (0..known).map(text))
            .map(|own| format!("did you mean {}?", shown(own)));
        Diagnostic::new(format!("no row and no rule has the symbol {}", shown(symbol))).help(advice)
    };
    (known..values.symbol_count()).map(text).map(warning).collect()
}

fn closest<'a>(symbol: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (wanted, tolerance) = (symbol.to_lowercase(), (symbol.chars().count() / 3).max(1));
    let may_be_close = |own: &&str| {
        own.len() <= LONGEST_COMPARED && own.len().abs_diff(symbol.len()) <= 2 * tolerance
    };
    let mut ranked = Vec::from_iter(
        known.filter(may_be_close).map(|own| (Reverse(shared_ends(symbol, own)), own)),
    );
    if ranked.len() > MOST_COMPARED {
        ranked.select_nth_unstable(MOST_COMPARED);
        ranked.truncate(MOST_COMPARED);
    }
    let distances = ranked
        .into_iter()
        .map(|(rank, own)| (strsim::osa_distance(&wanted, &own.to_lowercase()), rank, own));
    // Every symbol of one character is a step from every other.
    let is_close = |distance: usize| distance <= tolerance && distance < symbol.chars().count();
    distances.min().filter(|&(distance, ..)| is_close(distance)).map(|(.., own)| own)
}

fn shared_ends(one: &str, other: &str) -> usize {
    let is_same = |(a, b): &(u8, u8)| a.eq_ignore_ascii_case(b);
    let start = one.bytes().zip(other.bytes()).take_while(is_same).count();
    let end = one.bytes().rev().zip(other.bytes().rev()).take_while(is_same).count();
    (start + end).min(one.len())
}
