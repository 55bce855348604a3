//! Sets of kinds.

use crate::{
    base::{diagnostic::quoted, names::Id},
    datalog::{
        ir::{Compound, CompoundId, Kind, Operator},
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

/// What a built-in operator takes and gives.
pub(super) enum Typing {
    /// Its arguments and its result have one kind, which is among these.
    Uniform(Choices),
    /// The kinds of its arguments, the last of which repeats, and of its result.
    Fixed(&'static [Choices], Choices),
}

impl Choices {
    pub const NUMBER: Self = Self::among(1);
    pub const UNSIGNED: Self = Self::among(2);
    pub const FLOAT: Self = Self::among(4);
    pub const SYMBOL: Self = Self::among(8);
    pub const RECORD: Self = Self::among(16);
    const ADT: Self = Self::among(32);
    const INTEGER: Self = Self::NUMBER.or(Self::UNSIGNED);
    const SIGNED: Self = Self::NUMBER.or(Self::FLOAT);
    pub const NUMERIC: Self = Self::INTEGER.or(Self::FLOAT);
    pub const PRIMITIVE: Self = Self::NUMERIC.or(Self::SYMBOL);
    pub const ANY: Self = Self::PRIMITIVE.or(Self::RECORD).or(Self::ADT);

    const fn among(bits: u8) -> Self {
        Self { bits, compound: None }
    }

    const fn or(self, other: Self) -> Self {
        Self::among(self.bits | other.bits)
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

impl Typing {
    /// Those of a cast and of a functor come from their declarations instead.
    pub fn of(operator: Operator) -> Self {
        use Operator as Op;
        match operator {
            Op::Add | Op::Min | Op::Max => Self::Uniform(Choices::PRIMITIVE),
            Op::Subtract | Op::Multiply | Op::Divide | Op::Power => Self::Uniform(Choices::NUMERIC),
            Op::Negate => Self::Uniform(Choices::SIGNED),
            Op::Remainder
            | Op::BitAnd
            | Op::BitOr
            | Op::BitXor
            | Op::BitNot
            | Op::ShiftLeft
            | Op::ShiftRight
            | Op::ShiftRightUnsigned
            | Op::And
            | Op::Or
            | Op::Xor
            | Op::Not => Self::Uniform(Choices::INTEGER),
            Op::Cat => Self::Uniform(Choices::SYMBOL),
            Op::Strlen => Self::Fixed(&[Choices::SYMBOL], Choices::NUMBER),
            Op::Substr => Self::Fixed(&[Choices::SYMBOL, Choices::NUMBER], Choices::SYMBOL),
            Op::ToString => Self::Fixed(&[Choices::PRIMITIVE], Choices::SYMBOL),
            Op::ToNumber => Self::Fixed(&[Choices::PRIMITIVE], Choices::NUMBER),
            Op::ToUnsigned => Self::Fixed(&[Choices::PRIMITIVE], Choices::UNSIGNED),
            Op::ToFloat => Self::Fixed(&[Choices::PRIMITIVE], Choices::FLOAT),
            Op::Ord | Op::Autoinc => Self::Fixed(&[Choices::ANY], Choices::NUMBER),
            Op::Cast | Op::Foreign(_) => Self::Fixed(&[Choices::ANY], Choices::ANY),
        }
    }
}
