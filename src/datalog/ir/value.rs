//! Constants, and the kinds that every declared type comes down to.

use crate::base::names::{Id, id_type};

id_type! {
    /// A symbol. The rules' own constants come first.
    pub(crate) SymbolId
}
id_type! {
    /// A record type or an algebraic data type.
    pub(crate) CompoundId
}
id_type! {
    /// A `.functor`.
    pub(crate) FunctorId
}

/// The 64 bits of a number, or the id of a symbol or a record; a [`Kind`] says which. Two values
/// of one kind are the same just if their bits are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Value(pub i64);

impl Value {
    /// Of every record type. No record has this id.
    pub const NIL: Value = Value(0);

    pub fn of_symbol(symbol: SymbolId) -> Self {
        Self(symbol.index() as i64)
    }

    pub fn of_unsigned(number: u64) -> Self {
        Self(number.cast_signed())
    }

    pub fn of_float(number: f64) -> Self {
        Self::of_unsigned(number.to_bits())
    }

    pub fn unsigned(self) -> u64 {
        self.0.cast_unsigned()
    }

    pub fn float(self) -> f64 {
        f64::from_bits(self.unsigned())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Symbol,
    Number,
    Unsigned,
    Float,
    Compound(CompoundId),
}

impl Kind {
    /// The name of the primitive type, or of the declared one among `compounds`.
    pub fn name(self, compounds: &[Compound]) -> &str {
        match self {
            Kind::Symbol => "symbol",
            Kind::Number => "number",
            Kind::Unsigned => "unsigned",
            Kind::Float => "float",
            Kind::Compound(id) => match &compounds[id.index()] {
                Compound::Record { name, .. } | Compound::Adt { name, .. } => name,
            },
        }
    }
}

/// Some kinds, a bit for each. All records count as one kind here, and so do all ADTs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KindSet(pub u8);

impl KindSet {
    pub const NUMBER: Self = Self(1);
    pub const UNSIGNED: Self = Self(2);
    pub const FLOAT: Self = Self(4);
    pub const SYMBOL: Self = Self(8);
    pub const RECORD: Self = Self(16);
    pub const ADT: Self = Self(32);
    pub const INTEGER: Self = Self(Self::NUMBER.0 | Self::UNSIGNED.0);
    pub const SIGNED: Self = Self(Self::NUMBER.0 | Self::FLOAT.0);
    pub const NUMERIC: Self = Self(Self::INTEGER.0 | Self::FLOAT.0);
    pub const PRIMITIVE: Self = Self(Self::NUMERIC.0 | Self::SYMBOL.0);
    pub const ANY: Self = Self(Self::PRIMITIVE.0 | Self::RECORD.0 | Self::ADT.0);
}

#[derive(Clone, Debug)]
pub(crate) enum Compound {
    /// A value is `nil`, or a record of these fields.
    Record { name: String, fields: Vec<Kind>, field_names: Vec<String> },
    /// A value is a record of a branch's position, as a number, and then that branch's fields.
    /// The branches are sorted by name.
    Adt { name: String, branches: Vec<Branch> },
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub name: String,
    pub fields: Vec<Kind>,
    pub field_names: Vec<String>,
}
