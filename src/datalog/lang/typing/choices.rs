//! Sets of kinds.

use crate::{
    base::{diagnostic::quoted, names::Id},
    datalog::{
        ir::{Compound, CompoundId, Kind, KindSet},
        lang::syntax::tree::Numeral,
    },
};

/// The kinds that a value may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Choices {
    bits: u8,
    /// Which record or ADT it is, once that is known.
    pub compound: Option<CompoundId>,
}

impl Choices {
    pub const NUMBER: Self = Self::among(KindSet::NUMBER);
    pub const UNSIGNED: Self = Self::among(KindSet::UNSIGNED);
    pub const FLOAT: Self = Self::among(KindSet::FLOAT);
    pub const SYMBOL: Self = Self::among(KindSet::SYMBOL);
    pub const RECORD: Self = Self::among(KindSet::RECORD);
    const ADT: Self = Self::among(KindSet::ADT);
    const INTEGER: Self = Self::among(KindSet::INTEGER);
    const SIGNED: Self = Self::among(KindSet::SIGNED);
    pub const NUMERIC: Self = Self::among(KindSet::NUMERIC);
    pub const PRIMITIVE: Self = Self::among(KindSet::PRIMITIVE);
    pub const ANY: Self = Self::among(KindSet::ANY);

    pub const fn among(kinds: KindSet) -> Self {
        Self { bits: kinds.0, compound: None }
    }

    pub fn only(kind: Kind, compounds: &[Compound]) -> Self {
        match kind {
            Kind::Number => Self::NUMBER,
            Kind::Unsigned => Self::UNSIGNED,
            Kind::Float => Self::FLOAT,
            Kind::Symbol => Self::SYMBOL,
            Kind::Compound(id) => match compounds[id.index()] {
                Compound::Record { .. } => Self { compound: Some(id), ..Self::RECORD },
                Compound::Adt { .. } => Self { compound: Some(id), ..Self::ADT },
            },
        }
    }

    pub fn of_numeral(numeral: Numeral) -> Self {
        match numeral {
            Numeral::Integer { is_negative: true, magnitude: 1.. } => Self::SIGNED,
            Numeral::Integer { .. } | Numeral::Huge(_) => Self::NUMERIC,
            Numeral::Unsigned(_) => Self::UNSIGNED,
            Numeral::Float(_) => Self::FLOAT,
        }
    }

    /// The kinds among both, unless there are none.
    pub fn and(self, other: Self) -> Option<Self> {
        let (bits, compound) = (self.bits & other.bits, self.compound.or(other.compound));
        let agree = compound == other.compound.or(self.compound);
        (bits != 0 && agree).then_some(Self { bits, compound })
    }

    /// The kind to take if nothing else decides. A record of no known type has none.
    pub fn preferred(self) -> Option<Kind> {
        let primitives = [Kind::Number, Kind::Unsigned, Kind::Float, Kind::Symbol];
        let first = primitives.get(self.bits.trailing_zeros() as usize).copied();
        first.or(self.compound.map(Kind::Compound))
    }

    /// "a number". `unlike` is what it fails to be, which decides how exact the words must be.
    pub fn describe(self, unlike: Self, compounds: &[Compound]) -> String {
        let words = match self.preferred() {
            _ if self == Self::SIGNED && unlike == Self::UNSIGNED => "a signed number",
            _ if self == Self::INTEGER && unlike == Self::FLOAT => "an integer",
            Some(Kind::Number) => "a number",
            Some(Kind::Unsigned) => "an unsigned number",
            Some(Kind::Float) => "a float",
            Some(Kind::Symbol) => "a symbol",
            Some(Kind::Compound(id)) => {
                let (Compound::Record { name, .. } | Compound::Adt { name, .. }) =
                    &compounds[id.index()];
                return format!("a value of {}", quoted(name));
            }
            None => "a record",
        };
        words.to_owned()
    }
}
