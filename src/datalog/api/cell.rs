//! Values as the library's caller sees them.

use std::{
    cmp::Ordering,
    fmt::{self, Write},
    hash::{Hash, Hasher},
    panic::RefUnwindSafe,
};

use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        ir::{Compound, CompoundId, Kind, Value},
        value::{Values, float_text},
    },
};

/// A value in a row. It prints as it stands in an output file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// For a column of the type `symbol`, or of a subtype.
    Symbol(&'a str),
    /// For a column of the type `number`, or of a subtype.
    Number(i64),
    /// For a column of the type `unsigned`, or of a subtype.
    Unsigned(u64),
    /// For a column of the type `float`, or of a subtype. Two are equal if their bits are.
    Float(f64),
    /// `nil`, for a column of any record type.
    Nil,
    /// For a column of a record type.
    Record(Fields<'a>),
    /// For a column of an algebraic data type: a branch's name, without the `$`, and its fields.
    Branch(&'a str, Fields<'a>),
}

/// The cells in a record or a branch.
///
/// ```
/// use lvlog::{Cell, Fields};
///
/// let pair = [Cell::from("x"), Cell::Nil];
/// assert_eq!(Cell::Record(Fields::of(&pair)).to_string(), "[x, nil]");
/// ```
#[derive(Clone, Copy)]
pub struct Fields<'a>(FieldStore<'a>);

#[derive(Clone, Copy)]
enum FieldStore<'a> {
    Given(&'a [Cell<'a>]),
    Derived(&'a (dyn ValueStore + 'static), &'a [Compound], CompoundId, Value),
}

/// Hides that [`Values`] can grow. Clippy would else warn callers who keep cells in a set.
trait ValueStore: Sync + RefUnwindSafe {
    fn values(&self) -> &Values;
}

impl ValueStore for Values {
    fn values(&self) -> &Values {
        self
    }
}

impl<'a> Fields<'a> {
    /// Fields of the caller's own.
    pub fn of(cells: &'a [Cell<'a>]) -> Self {
        Self(FieldStore::Given(cells))
    }

    /// The cells, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cell<'a>> + use<'a> {
        let (given, derived) = match self.0 {
            FieldStore::Given(cells) => (cells, None),
            FieldStore::Derived(store, compounds, id, value) => {
                let decoder = Decoder { values: store.values(), compounds };
                (
                    &[][..],
                    decoder.parts(id, value).map(|(_, kinds, values)| (decoder, kinds, values)),
                )
            }
        };
        (0..derived.map_or(given.len(), |(_, kinds, _)| kinds.len())).map(move |position| {
            match derived {
                Some((decoder, kinds, values)) => decoder.cell(kinds[position], values[position]),
                None => given[position],
            }
        })
    }
}

impl fmt::Debug for Fields<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        recurse(|| f.debug_list().entries(self.iter()).finish())
    }
}

/// All that it takes to tell what a value stands for.
#[derive(Clone, Copy)]
pub(crate) struct Decoder<'a> {
    pub values: &'a Values,
    pub compounds: &'a [Compound],
}

impl<'a> Decoder<'a> {
    pub fn cell(self, kind: Kind, value: Value) -> Cell<'a> {
        match kind {
            Kind::Symbol => Cell::Symbol(self.values.text(value)),
            Kind::Number => Cell::Number(value.0),
            Kind::Unsigned => Cell::Unsigned(value.unsigned()),
            Kind::Float => Cell::Float(value.float()),
            Kind::Compound(id) => {
                let fields = Fields(FieldStore::Derived(self.values, self.compounds, id, value));
                match self.parts(id, value) {
                    None => Cell::Nil,
                    Some((None, ..)) => Cell::Record(fields),
                    Some((Some(name), ..)) => Cell::Branch(name, fields),
                }
            }
        }
    }

    /// The name of a compound's branch, and the kinds and values of its fields. `nil` has none,
    /// and neither has a number that a cast passes off as a compound.
    pub fn parts(
        self,
        id: CompoundId,
        value: Value,
    ) -> Option<(Option<&'a str>, &'a [Kind], &'a [Value])> {
        let stored = self.values.fields(value)?;
        let (name, kinds, values) = match &self.compounds[id.index()] {
            Compound::Record { fields, .. } => (None, fields, stored),
            Compound::Adt { branches, .. } => {
                let (position, values) = stored.split_first()?;
                let branch = branches.get(usize::try_from(position.0).ok()?)?;
                (Some(branch.name.as_str()), &branch.fields, values)
            }
        };
        (kinds.len() == values.len()).then_some((name, kinds, values))
    }

    /// The names of the fields of a record, or of the branch with this name.
    pub fn field_names(self, id: CompoundId, branch: Option<&str>) -> &'a [String] {
        match &self.compounds[id.index()] {
            Compound::Record { field_names, .. } => field_names,
            Compound::Adt { branches, .. } => {
                let found = branches.iter().find(|known| Some(&*known.name) == branch);
                found.map_or(&[], |branch| &branch.field_names)
            }
        }
    }
}

impl<'a> Cell<'a> {
    /// The name of its type, as far as the cell alone tells.
    pub(super) fn type_name(&self) -> &'static str {
        ["symbol", "number", "unsigned", "float", "nil", "record", "branch"][self.variant()]
    }

    fn variant(&self) -> usize {
        match self {
            Cell::Symbol(_) => 0,
            Cell::Number(_) => 1,
            Cell::Unsigned(_) => 2,
            Cell::Float(_) => 3,
            Cell::Nil => 4,
            Cell::Record(_) => 5,
            Cell::Branch(..) => 6,
        }
    }

    /// Its text with each symbol in quotes, which reads back whatever the symbols hold.
    pub(crate) fn literal(&self) -> String {
        let mut text = String::new();
        let mut push_quoted = |text: &mut String, symbol: &str| {
            write!(text, "\"{}\"", symbol.replace('\\', "\\\\").replace('"', "\\\""))
        };
        self.write(&mut text, &mut push_quoted).expect("a string takes any write");
        text
    }

    /// Writes a record or a branch as Soufflé does, with `symbol` for the symbols in it.
    pub(crate) fn write<W: Write>(
        &self,
        out: &mut W,
        symbol: &mut impl FnMut(&mut W, &'a str) -> fmt::Result,
    ) -> fmt::Result {
        let (fields, [open, close]) = match *self {
            Cell::Symbol(text) => return symbol(out, text),
            Cell::Number(number) => return out.write_str(itoa::Buffer::new().format(number)),
            Cell::Unsigned(number) => return out.write_str(itoa::Buffer::new().format(number)),
            Cell::Float(number) => return out.write_str(&float_text(number)),
            Cell::Nil => return out.write_str("nil"),
            Cell::Record(fields) => (fields.iter(), ["[", "]"]),
            Cell::Branch(name, fields) => {
                write!(out, "${name}")?;
                (fields.iter(), if fields.iter().len() == 0 { ["", ""] } else { ["(", ")"] })
            }
        };
        out.write_str(open)?;
        for (position, field) in fields.enumerate() {
            out.write_str(if position == 0 { "" } else { ", " })?;
            recurse(|| field.write(out, symbol))?;
        }
        out.write_str(close)
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cell::Symbol(text) => text.fmt(f),
            Cell::Number(number) => number.fmt(f),
            Cell::Unsigned(number) => number.fmt(f),
            _ => self.write(f, &mut |out, text| out.write_str(text)),
        }
    }
}

impl Ord for Cell<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_fields = |a: &Fields, b: &Fields| recurse(|| a.iter().cmp(b.iter()));
        match (self, other) {
            (Cell::Symbol(a), Cell::Symbol(b)) => a.cmp(b),
            (Cell::Number(a), Cell::Number(b)) => a.cmp(b),
            (Cell::Unsigned(a), Cell::Unsigned(b)) => a.cmp(b),
            (Cell::Float(a), Cell::Float(b)) => a.total_cmp(b),
            (Cell::Record(a), Cell::Record(b)) => by_fields(a, b),
            (Cell::Branch(m, a), Cell::Branch(n, b)) => m.cmp(n).then_with(|| by_fields(a, b)),
            _ => self.variant().cmp(&other.variant()),
        }
    }
}

impl PartialOrd for Cell<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell<'_> {}

impl Hash for Cell<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.variant().hash(state);
        match self {
            Cell::Symbol(text) => text.hash(state),
            Cell::Number(number) => number.hash(state),
            Cell::Unsigned(number) => number.hash(state),
            Cell::Float(number) => number.to_bits().hash(state),
            Cell::Nil => {}
            Cell::Record(fields) | Cell::Branch(_, fields) => {
                recurse(|| fields.iter().for_each(|field| field.hash(state)));
            }
        }
    }
}

// No `From<u64>`: with it, an integer literal in a row would no longer be taken for an `i64`.
impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Cell::Symbol(text)
    }
}

impl From<i64> for Cell<'_> {
    fn from(number: i64) -> Self {
        Cell::Number(number)
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Cell::Float(number)
    }
}
