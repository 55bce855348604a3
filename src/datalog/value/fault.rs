//! The errors and warnings of operations, and their messages.

use super::{
    builtin::ArithmeticError, numeral::float_text, pattern::BadPattern, progression::MAX_FLOATS,
};
use crate::{
    base::diagnostic::{Diagnostic, ErrorKind, counted, quoted},
    datalog::{
        ir::{Kind, Location, Operator, Sources, Value},
        limits::Halt,
    },
};

/// The longest symbol that a rule may compute.
pub(super) const MAX_SYMBOL_BYTES: usize = 64 << 20;

/// It is cheap to make, since a guard may yet reject the values, and small enough to keep a
/// `Result` in registers.
#[derive(Clone, Debug)]
pub(crate) struct Fault(Box<(Location, FaultCause)>);

pub(super) type Computed<T> = Result<T, Fault>;

/// Where an operation leaves its first warning, such as one for a `substr` outside its symbol.
pub(super) type Warning<'a> = &'a mut Option<Fault>;

/// Texts are held as [`quoted`] has cut them.
#[derive(Clone, Debug)]
pub(super) enum FaultCause {
    Arithmetic {
        why: ArithmeticError,
        operator: Operator,
        kind: Kind,
        left: Option<Value>,
        right: Value,
    },
    SumOverflow,
    NoNumber(Operator, String),
    TextAfterNumber(Operator, String),
    SubstrOutside(i64, String),
    CutCharacter(String),
    LongSymbol,
    LongRange,
    Pattern(String, BadPattern),
    UnknownOrd(i64, Kind),
    /// Its name, and what it said.
    Functor(String, String),
}

impl FaultCause {
    #[cold]
    pub fn at(self, at: Location) -> Fault {
        Fault(Box::new((at, self)))
    }

    fn message(&self) -> String {
        match self {
            &Self::Arithmetic { why, operator, kind, left, right } => {
                let left = left.map_or(String::new(), |left| shown(left, kind) + " ");
                let operation = format!("{left}{} {}", operator.spelling().0, shown(right, kind));
                match why {
                    ArithmeticError::Overflow(_) => {
                        format!("overflow: {operation} does not fit in 64 bits")
                    }
                    ArithmeticError::DivisionByZero => format!("division by zero in {operation}"),
                }
            }
            Self::SumOverflow => "overflow: this sum does not fit in 64 bits".to_owned(),
            Self::NoNumber(operator, text) => {
                let noun = match operator {
                    Operator::ToUnsigned => "unsigned number",
                    _ => "number",
                };
                format!("{} is given {text}, which is no {noun}", quoted(operator.spelling().0))
            }
            Self::TextAfterNumber(operator, text) => {
                format!("{} reads only the start of {text}", quoted(operator.spelling().0))
            }
            Self::SubstrOutside(start, text) => {
                format!("`substr` starts at {start}, outside {text}, and gives \"\"")
            }
            Self::CutCharacter(text) => format!("`substr` would cut a character of {text} in two"),
            Self::LongSymbol => {
                format!("this symbol grows beyond the limit of {} MiB", MAX_SYMBOL_BYTES >> 20)
            }
            Self::LongRange => format!("this range has more than {}", counted(MAX_FLOATS, "float")),
            Self::Pattern(pattern, BadPattern::Malformed(reason)) => {
                format!("the pattern {pattern} is malformed, so this never holds: {reason}")
            }
            Self::Pattern(pattern, BadPattern::Unsupported(reason)) => {
                format!("cannot use the pattern {pattern}: {reason}")
            }
            Self::UnknownOrd(ord, kind) => {
                let noun = if *kind == Kind::Symbol { "symbol" } else { "record" };
                format!("`as` is given {ord}, which is the `ord` of no {noun}")
            }
            Self::Functor(name, reason) => format!("the functor {name} failed: {reason}"),
        }
    }

    fn advice(&self) -> Option<&'static str> {
        match self {
            Self::Arithmetic { why: ArithmeticError::DivisionByZero, .. } => {
                Some("a guard such as `x != 0` runs first, wherever it stands in the body")
            }
            Self::CutCharacter(_) => Some("positions count UTF-8 bytes"),
            Self::UnknownOrd(_, Kind::Symbol) => Some("`to_string` gives a number's digits"),
            _ => None,
        }
    }
}

impl Fault {
    /// The operation's place in the rules.
    pub fn at(&self) -> Location {
        self.0.0
    }

    /// How a run ends that has this fault as an error.
    pub fn halt(&self, sources: &Sources) -> Halt {
        let error = |kind| self.warning(sources).into_error(kind);
        match self.0.1 {
            FaultCause::Arithmetic { why: ArithmeticError::Overflow(_), .. }
            | FaultCause::SumOverflow => Halt::Overflow(error(ErrorKind::Invalid)),
            FaultCause::LongSymbol | FaultCause::LongRange => Halt::Failed(error(ErrorKind::Limit)),
            FaultCause::Pattern(_, BadPattern::Unsupported(_)) => {
                Halt::Failed(error(ErrorKind::Unsupported))
            }
            _ => Halt::Failed(error(ErrorKind::Invalid)),
        }
    }

    pub fn warning(&self, sources: &Sources) -> Diagnostic {
        let (at, cause) = &*self.0;
        sources
            .mark(Diagnostic::new(cause.message()), *at, "")
            .help(cause.advice().map(String::from))
    }
}

fn shown(number: Value, kind: Kind) -> String {
    match kind {
        Kind::Float => float_text(number.float()),
        Kind::Unsigned => number.unsigned().to_string(),
        _ => number.0.to_string(),
    }
}
