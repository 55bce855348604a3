//! How a relation of the facts is stored: as a vector of typed rows, which other code can read and
//! fill cell by cell without knowing the relation.

use std::{borrow::Cow, cmp::Ordering};

use crate::base::names::{Expression, Label, Renumbering, Symbol, Variable, natural_cmp};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Label,
    Variable,
    Expression,
    /// Any other name.
    Symbol,
    Number,
    /// A number that fits a `u32`.
    Line,
    /// Text that rarely recurs, and is not interned.
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell<'a> {
    Label(Label),
    Variable(Variable),
    Expression(Expression),
    Symbol(Symbol),
    Number(i64),
    Line(u32),
    Text(&'a str),
}

/// For each kind of name, the ids in natural order by those in order of arrival.
#[derive(Default)]
pub(crate) struct NewIds {
    pub labels: Renumbering<Label>,
    pub variables: Renumbering<Variable>,
    pub expressions: Renumbering<Expression>,
    pub symbols: Renumbering<Symbol>,
}

/// A column's value, or a tuple of those. Rows sort in the order of the output.
pub(super) trait Row: Ord + Send {
    const TYPES: &[ColumnType];
    /// The cells must be of the row's types.
    fn of(cells: &[Cell]) -> Self;
    fn push_cells<'a>(&'a self, cells: &mut Vec<Cell<'a>>);
    fn renumber(&mut self, ids: &NewIds);
}

const ILL_TYPED: &str = "cells are made from their relation's types";

macro_rules! columns {
    ($($type:ty: $variant:ident $(in $ids:ident)?),+) => {$(
        impl Row for $type {
            const TYPES: &[ColumnType] = &[ColumnType::$variant];

            fn of(cells: &[Cell]) -> Self {
                if let [Cell::$variant(value)] = *cells { value } else { panic!("{ILL_TYPED}") }
            }

            fn push_cells(&self, cells: &mut Vec<Cell>) {
                cells.push(Cell::$variant(*self));
            }

            #[inline]
            fn renumber(&mut self, _ids: &NewIds) {
                $(_ids.$ids.apply(self);)?
            }
        }
    )+};
}

columns! {
    Label: Label in labels, Variable: Variable in variables, Expression: Expression in expressions,
    Symbol: Symbol in symbols, i64: Number, u32: Line
}

macro_rules! tuples {
    ($(($($type:ident $at:tt),+)),+) => {$(
        impl<$($type: Row),+> Row for ($($type),+) {
            const TYPES: &[ColumnType] = &[$($type::TYPES[0]),+];

            fn of(cells: &[Cell]) -> Self {
                ($($type::of(&cells[$at..=$at])),+)
            }

            fn push_cells<'a>(&'a self, cells: &mut Vec<Cell<'a>>) {
                $(self.$at.push_cells(cells);)+
            }

            #[inline]
            fn renumber(&mut self, ids: &NewIds) {
                $(self.$at.renumber(ids);)+
            }
        }
    )+};
}

tuples! { (A 0, B 1), (A 0, B 1, C 2), (A 0, B 1, C 2, D 3), (A 0, B 1, C 2, D 3, E 4) }

/// A row of the `block` relation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub label: Label,
    pub kind: Cow<'static, str>,
    /// Counted from 1; 0 where there is no source line.
    pub line: u32,
    pub text: Box<str>,
}

impl Block {
    /// The kind of a block whose only effect is to write the variables that it kills.
    pub const ASSIGN: &'static str = "assign";
    /// The kind of a declaration, after which its variable has no value.
    pub const DECLARE: &'static str = "declare";
}

impl Row for Block {
    const TYPES: &[ColumnType] =
        &[ColumnType::Label, ColumnType::Text, ColumnType::Line, ColumnType::Text];

    fn of(cells: &[Cell]) -> Self {
        let [Cell::Label(label), Cell::Text(kind), Cell::Line(line), Cell::Text(text)] = *cells
        else {
            panic!("{ILL_TYPED}")
        };
        Self { label, kind: kind.to_lowercase().into(), line, text: text.into() }
    }

    fn push_cells<'a>(&'a self, cells: &mut Vec<Cell<'a>>) {
        let Self { label, kind, line, text } = self;
        cells.extend([Cell::Label(*label), Cell::Text(kind), Cell::Line(*line), Cell::Text(text)]);
    }

    fn renumber(&mut self, ids: &NewIds) {
        self.label.renumber(ids);
    }
}

impl Ord for Block {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.label.cmp(&other.label))
            .then_with(|| natural_cmp(&self.kind, &other.kind))
            .then_with(|| self.line.cmp(&other.line))
            .then_with(|| natural_cmp(&self.text, &other.text))
    }
}

impl PartialOrd for Block {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The rows of any relation.
pub(crate) trait Table: Send {
    fn row_count(&self) -> usize;
    /// Replaces `cells` with those of a row.
    fn read<'a>(&'a self, row: usize, cells: &mut Vec<Cell<'a>>);
    fn add(&mut self, cells: &[Cell]);
    fn renumber(&mut self, ids: &NewIds);
    /// Sorts the rows, and drops repeated ones.
    fn normalise(&mut self);
}

impl<R: Row> Table for Vec<R> {
    fn row_count(&self) -> usize {
        self.len()
    }

    fn read<'a>(&'a self, row: usize, cells: &mut Vec<Cell<'a>>) {
        cells.clear();
        self[row].push_cells(cells);
    }

    fn add(&mut self, cells: &[Cell]) {
        self.push(R::of(cells));
    }

    fn renumber(&mut self, ids: &NewIds) {
        self.iter_mut().for_each(|row| row.renumber(ids));
    }

    fn normalise(&mut self) {
        // Rows arrive in sorted stretches, which the stable sort exploits.
        self.sort();
        self.dedup();
    }
}

/// A field of the facts: a `Vec` for a relation that every input gives, or else an `Option` of one.
pub(super) trait Field {
    type Row: Row;
    fn table(&self) -> Option<&dyn Table>;
    fn give(&mut self) -> &mut dyn Table;
}

impl<R: Row> Field for Vec<R> {
    type Row = R;

    fn table(&self) -> Option<&dyn Table> {
        Some(self)
    }

    fn give(&mut self) -> &mut dyn Table {
        self
    }
}

impl<R: Row> Field for Option<Vec<R>> {
    type Row = R;

    fn table(&self) -> Option<&dyn Table> {
        self.as_ref()?.table()
    }

    fn give(&mut self) -> &mut dyn Table {
        self.get_or_insert_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::facts::{Facts, FactsBuilder};

    #[test]
    fn a_row_of_symbols_and_numbers_is_read_sorted_and_written_by_its_types() {
        type Place = (Label, Symbol, i64, u32);
        let (mut builder, mut rows) = (FactsBuilder::new(), Vec::<Place>::new());
        for row in [["l", "f10", "-1", "7"], ["l", "f9", "2", "0"], ["l", "f10", "-1", "7"]] {
            let cells = Place::TYPES.iter().zip(row).map(|(&of, text)| builder.cell(of, text));
            rows.add(&cells.collect::<Option<Vec<_>>>().unwrap());
        }
        assert_eq!(builder.cell(ColumnType::Line, "-1"), None);
        let (symbols, ids) = builder.symbols.finish();
        Table::renumber(&mut rows, &NewIds { symbols: ids, ..NewIds::default() });
        rows.normalise();
        let (facts, mut cells) = (Facts { symbols, ..builder.build() }, Vec::new());
        let texts = (0..rows.len()).map(|row| {
            rows.read(row, &mut cells);
            Vec::from_iter(cells.iter().map(|&cell| facts.text(cell))).join(",")
        });
        assert!(texts.eq(["l,f9,2,0", "l,f10,-1,7"]));
    }
}
