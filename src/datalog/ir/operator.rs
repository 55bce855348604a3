//! The built-in operators, comparisons and aggregates.
//!
//! An operator is one line of the table below: how it is written, what it takes and gives, and
//! whether it can fail. `value::builtin` says what it computes, in a `match` without a wildcard.

use super::value::{FunctorId, Kind, KindSet};

macro_rules! operators {
    ($($(#[$doc:meta])* $name:ident = $text:literal, $notation:expr, $signature:expr, $fails:expr;)*) => {
        /// Computes a value from values. Where several kinds fit, those of the arguments choose.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Operator {
            $($(#[$doc])* $name,)*
            /// A user's functor, whose declaration has its signature.
            Foreign(FunctorId),
        }

        impl Operator {
            const BUILT_IN: &[Self] = &[$(Self::$name),*];

            fn entry(self) -> (&'static str, Notation, Signature, fn([Kind; 2]) -> Fallibility) {
                use {KindSet as K, Notation::*, Signature::*};
                match self {
                    $(Self::$name => ($text, $notation, $signature, $fails),)*
                    Self::Foreign(_) => ("@", Call(0, MANY), Fixed(&[K::ANY], K::ANY), partial),
                }
            }
        }
    };
}

const MANY: usize = usize::MAX;

operators! {
    Or = "lor", Infix(1), Uniform(K::INTEGER), total;
    Xor = "lxor", Infix(2), Uniform(K::INTEGER), total;
    And = "land", Infix(3), Uniform(K::INTEGER), total;
    BitOr = "bor", Infix(4), Uniform(K::INTEGER), total;
    BitXor = "bxor", Infix(5), Uniform(K::INTEGER), total;
    BitAnd = "band", Infix(6), Uniform(K::INTEGER), total;
    ShiftLeft = "bshl", Infix(7), Uniform(K::INTEGER), total;
    ShiftRight = "bshr", Infix(7), Uniform(K::INTEGER), total;
    ShiftRightUnsigned = "bshru", Infix(7), Uniform(K::INTEGER), total;
    Add = "+", Infix(8), Uniform(K::PRIMITIVE), grows;
    Subtract = "-", Infix(8), Uniform(K::NUMERIC), grows;
    Multiply = "*", Infix(9), Uniform(K::NUMERIC), grows;
    Divide = "/", Infix(9), Uniform(K::NUMERIC), divides;
    Remainder = "%", Infix(9), Uniform(K::INTEGER), divides;
    Power = "^", Infix(11), Uniform(K::NUMERIC), divides;
    Negate = "-", Prefix, Uniform(K::SIGNED), grows;
    BitNot = "bnot", Prefix, Uniform(K::INTEGER), total;
    Not = "lnot", Prefix, Uniform(K::INTEGER), total;
    Min = "min", Call(2, MANY), Uniform(K::PRIMITIVE), total;
    Max = "max", Call(2, MANY), Uniform(K::PRIMITIVE), total;
    Cat = "cat", Call(1, MANY), Uniform(K::SYMBOL), grows;
    Strlen = "strlen", Call(1, 1), Fixed(&[K::SYMBOL], K::NUMBER), total;
    Substr = "substr", Call(3, 3), Fixed(&[K::SYMBOL, K::NUMBER], K::SYMBOL), partial;
    ToString = "to_string", Call(1, 1), Fixed(&[K::PRIMITIVE], K::SYMBOL), total;
    ToNumber = "to_number", Call(1, 1), Fixed(&[K::PRIMITIVE], K::NUMBER), converts;
    ToUnsigned = "to_unsigned", Call(1, 1), Fixed(&[K::PRIMITIVE], K::UNSIGNED), converts;
    ToFloat = "to_float", Call(1, 1), Fixed(&[K::PRIMITIVE], K::FLOAT), converts;
    Ord = "ord", Call(1, 1), Fixed(&[K::ANY], K::NUMBER), total;
    /// A number of its own for each way to satisfy the rest of the body.
    Autoinc = "autoinc", Call(0, 0), Fixed(&[K::ANY], K::NUMBER), total;
    /// `as` between two kinds. Between a symbol or a record and a number it is `ord` or its inverse.
    Cast = "as", Call(1, 1), Fixed(&[K::ANY], K::ANY), casts;
}

/// Where an [`Operator`] stands among its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Notation {
    /// Between two, and binding tighter the higher the number.
    Infix(u8),
    Prefix,
    /// Before a list in parentheses, of at least and at most so many.
    Call(usize, usize),
}

impl Notation {
    /// How tightly a prefix operator binds: above all but `^`.
    pub const PREFIX_STRENGTH: u8 = 10;
}

/// What an operator takes and gives.
pub(crate) enum Signature {
    /// Its arguments and its result have one kind, which is among these.
    Uniform(KindSet),
    /// The kinds of its arguments, the last of which repeats, and of its result.
    Fixed(&'static [KindSet], KindSet),
}

/// Whether evaluating something can give an error or a warning, from the least likely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fallibility {
    Never,
    /// Only by passing a limit, as a long `cat` does, or for all values alike, as a malformed
    /// pattern does. No engine has to search for values that make it fail.
    Limit,
    /// If a `number` does not fit in 64 bits.
    Overflow,
    /// For some ordinary values, as a division does for 0.
    Values,
}

fn total(_: [Kind; 2]) -> Fallibility {
    Fallibility::Never
}

fn partial(_: [Kind; 2]) -> Fallibility {
    Fallibility::Values
}

fn grows([operand, _]: [Kind; 2]) -> Fallibility {
    match operand {
        Kind::Number => Fallibility::Overflow,
        Kind::Symbol => Fallibility::Limit,
        _ => Fallibility::Never,
    }
}

fn divides([operand, _]: [Kind; 2]) -> Fallibility {
    if operand == Kind::Float { Fallibility::Never } else { Fallibility::Values }
}

fn converts(kinds: [Kind; 2]) -> Fallibility {
    let can_fail = matches!(kinds, [Kind::Symbol, _] | [Kind::Float, Kind::Number]);
    if can_fail { Fallibility::Values } else { Fallibility::Never }
}

fn casts([_, result]: [Kind; 2]) -> Fallibility {
    let looks_up = matches!(result, Kind::Symbol | Kind::Compound(_));
    if looks_up { Fallibility::Values } else { Fallibility::Never }
}

impl Operator {
    /// The operators that are written as `text`: two for `-`.
    pub fn written(text: &str) -> impl Iterator<Item = (Operator, Notation)> {
        let all = Self::BUILT_IN.iter().map(|&operator| (operator, operator.spelling()));
        all.filter(move |(_, own)| own.0 == text).map(|(operator, own)| (operator, own.1))
    }

    /// A functor is `@`, which its name follows.
    #[inline]
    pub fn spelling(self) -> (&'static str, Notation) {
        (self.entry().0, self.entry().1)
    }

    pub fn signature(self) -> Signature {
        self.entry().2
    }

    pub(super) fn fallibility(self, operand: Kind, result: Kind) -> Fallibility {
        self.entry().3([operand, result])
    }
}

/// Holds, or does not, of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Equal,
    Less,
    Greater,
    Contains,
    Match,
}

/// A [`Test`] or its opposite: `>=` is "not less".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Comparison {
    pub test: Test,
    pub negated: bool,
}

const COMPARISONS: [(&str, Test, bool); 10] = [
    ("=", Test::Equal, false),
    ("!=", Test::Equal, true),
    ("<", Test::Less, false),
    (">=", Test::Less, true),
    (">", Test::Greater, false),
    ("<=", Test::Greater, true),
    ("contains", Test::Contains, false),
    ("!contains", Test::Contains, true),
    ("match", Test::Match, false),
    ("!match", Test::Match, true),
];

impl Comparison {
    pub const EQUAL: Self = Self { test: Test::Equal, negated: false };

    pub fn written(text: &str) -> Option<Self> {
        let &(_, test, negated) = COMPARISONS.iter().find(|entry| entry.0 == text)?;
        Some(Self { test, negated })
    }

    pub fn spelling(self) -> &'static str {
        let entry =
            COMPARISONS.iter().find(|entry| (entry.1, entry.2) == (self.test, self.negated));
        entry.expect("every comparison is in the table").0
    }

    pub fn is_infix(self) -> bool {
        !matches!(self.test, Test::Contains | Test::Match)
    }
}

/// Computes a value from all the ways to satisfy a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Aggregator {
    Count,
    Sum,
    Mean,
    Min,
    Max,
    /// Folds a functor of the total so far and the next value.
    Foreign(FunctorId),
}

impl Aggregator {
    pub fn written(text: &str) -> Option<Self> {
        let all = [Self::Count, Self::Sum, Self::Mean, Self::Min, Self::Max];
        all.into_iter().find(|aggregator| aggregator.spelling() == text)
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Sum => "sum",
            Self::Mean => "mean",
            Self::Min => "min",
            Self::Max => "max",
            Self::Foreign(_) => "@@",
        }
    }

    /// Whether the result is one of the values, so that meeting a value twice changes nothing.
    pub fn selects(self) -> bool {
        matches!(self, Self::Min | Self::Max)
    }
}
