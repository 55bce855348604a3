//! The bits of the constants that a program spells out.

use crate::{
    base::names::Interner,
    datalog::{
        ir::{Column, Kind, SymbolId, Value},
        lang::syntax::tree::{Argument, ArgumentForm, Numeral},
    },
};

/// The numeral as a value of this kind, if it is one.
pub(super) fn value_of(numeral: Numeral, kind: Kind) -> Option<Value> {
    let whole = |is_negative, magnitude| {
        if is_negative { -i128::from(magnitude) } else { i128::from(magnitude) }
    };
    match (numeral, kind) {
        (Numeral::Integer { is_negative, magnitude }, Kind::Number) => {
            whole(is_negative, magnitude).try_into().ok().map(Value)
        }
        (Numeral::Integer { is_negative, magnitude }, Kind::Unsigned) => {
            whole(is_negative, magnitude).try_into().ok().map(Value::of_unsigned)
        }
        (Numeral::Integer { is_negative, magnitude }, Kind::Float) => {
            Some(Value::of_float(whole(is_negative, magnitude) as f64))
        }
        (Numeral::Unsigned(number), Kind::Unsigned) => Some(Value::of_unsigned(number)),
        (Numeral::Float(number) | Numeral::Huge(number), Kind::Float) => {
            Some(Value::of_float(number))
        }
        _ => None,
    }
}

/// The row, if the arguments are numerals and symbols that fit their columns.
pub(super) fn plain_row(
    arguments: &[Argument],
    columns: &[Column],
    symbols: &mut Interner<SymbolId>,
) -> Option<Box<[Value]>> {
    let cell = |(argument, column): (&Argument, &Column)| match (&argument.form, column.kind) {
        (ArgumentForm::Numeral(numeral), kind) => value_of(*numeral, kind),
        (ArgumentForm::Symbol(text), Kind::Symbol) => Some(Value::of_symbol(symbols.intern(text))),
        _ => None,
    };
    arguments.iter().zip(columns).map(cell).collect()
}
