//! Expressions and ranges.

use std::{borrow::Cow, cell::Cell, sync::Arc};

use super::{
    arithmetic::{binary, unary},
    fault::{Fault, FaultCause, MAX_SYMBOL_BYTES},
    numeral::push_number,
    pool::{Values, hash_of_ord},
    progression::Progression,
    shared::SharedSet,
    text::{number_of_text, substring},
};
use crate::{
    base::{diagnostic::quoted, names::Id, stack::recurse},
    datalog::ir::{
        Call, Expr, FunctorId, Kind, Literal, Location, Operator, Range, RuleSet, Term, Value,
        all_literals,
    },
};

/// How much text can be copied in the time of one step.
const BYTES_PER_STEP: usize = 32;
/// The work of looking up a computed symbol, or of calling a functor.
const STEPS_PER_LOOKUP: usize = 8;

thread_local! {
    static EXTRA_STEPS: Cell<usize> = const { Cell::new(0) };
}

/// A functor's implementation. Its error is a message.
pub(crate) type Foreign = Arc<dyn Fn(&[Value], &Values) -> Result<Value, String> + Send + Sync>;

/// Evaluates over a frame, which has a value for each variable of a rule. Each method leaves in
/// `doubt` what deserves a warning, such as a `substr` outside its symbol.
pub(crate) struct Operations {
    pub values: Values,
    pub(super) wraps: bool,
    /// By [`FunctorId`], with their names.
    functors: Vec<(String, Option<Foreign>)>,
    /// The records whose `ord` was taken, if some `as` turns a number back into a record.
    records_by_ord: Option<SharedSet<(i64, Value)>>,
}

impl Operations {
    /// `functors` is by `FunctorId`; one that no needed rule calls may be absent.
    pub fn new(
        rules: &RuleSet,
        values: Values,
        functors: Vec<Option<Foreign>>,
        wraps: bool,
    ) -> Self {
        let names = rules.functors.iter().map(|functor| quoted(&functor.name));
        let functors = names.zip(functors.into_iter().chain(std::iter::repeat(None))).collect();
        let literals = rules.rules.iter().flat_map(|rule| all_literals(&rule.body));
        let makes_records = (literals.flat_map(Literal::expressions).flat_map(Expr::calls))
            .any(|call| call.operator == Operator::Cast && matches!(call.kind, Kind::Compound(_)));
        Self { values, wraps, functors, records_by_ord: makes_records.then(SharedSet::default) }
    }

    /// Adds a functor of the engine's own.
    pub fn add_functor(&mut self, name: &str, functor: Foreign) -> FunctorId {
        self.functors.push((quoted(name), Some(functor)));
        FunctorId::new(self.functors.len() - 1)
    }

    /// `autoinc` is the engine's own business.
    #[inline]
    pub fn value(
        &self,
        expr: &Expr,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Value, Fault> {
        match expr {
            Expr::Term(term) => Ok(term_value(*term, frame)),
            Expr::Call(call) => self.call(call, frame, doubt),
        }
    }

    /// The same, but `None` instead of a new symbol: for a result that some row must hold.
    pub fn known_value(
        &self,
        expr: &Expr,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Option<Value>, Fault> {
        match expr {
            Expr::Call(call) if builds_text(call) => {
                add_steps(STEPS_PER_LOOKUP);
                Ok(self.values.find_symbol(&self.text(expr, frame, doubt)?))
            }
            _ => self.value(expr, frame, doubt).map(Some),
        }
    }

    pub fn range(
        &self,
        range: &Range,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Progression, Fault> {
        let mut value = |argument| self.value(argument, frame, doubt);
        let (first, end) = (value(&range.arguments[0])?, value(&range.arguments[1])?);
        let step = range.arguments.get(2).map(value).transpose()?;
        Progression::new(range.kind, first, end, step)
            .ok_or_else(|| FaultCause::LongRange.at(range.at))
    }

    /// The work done on this thread since the last call, beyond a step for each operation: long
    /// texts and patterns.
    pub fn take_extra_steps() -> usize {
        EXTRA_STEPS.take()
    }

    /// As [`Self::value`], for a part of an expression, which may lie deep.
    #[inline]
    fn argument(
        &self,
        expr: &Expr,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Value, Fault> {
        match expr {
            Expr::Term(term) => Ok(term_value(*term, frame)),
            Expr::Call(call) => recurse(|| self.call(call, frame, doubt)),
        }
    }

    fn call(
        &self,
        call: &Call,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Value, Fault> {
        let (operator, kind) = (call.operator, call.operand_kind);
        match (operator, &call.arguments[..]) {
            (Operator::Foreign(functor), arguments) => {
                let values = arguments.iter().map(|argument| self.argument(argument, frame, doubt));
                self.call_functor(functor, &values.collect::<Result<Vec<_>, _>>()?, call.at)
            }
            (Operator::Ord | Operator::Cast, [only]) => {
                self.cast(call, self.argument(only, frame, doubt)?)
            }
            _ if call.kind == Kind::Symbol => {
                add_steps(STEPS_PER_LOOKUP);
                Ok(self.values.symbol(&self.built_text(call, frame, doubt)?))
            }
            (_, [only]) if kind == Kind::Symbol => {
                number_of_text(call, &self.text(only, frame, doubt)?, doubt)
            }
            (_, [only]) => {
                let right = self.argument(only, frame, doubt)?;
                unary(operator, kind, right, self.wraps).map_err(|why| {
                    FaultCause::Arithmetic { why, operator, kind, left: None, right }.at(call.at)
                })
            }
            (_, [first, others @ ..]) => {
                others.iter().try_fold(self.argument(first, frame, doubt)?, |left, other| {
                    let right = self.argument(other, frame, doubt)?;
                    binary(operator, kind, [left, right], self.wraps).map_err(|why| {
                        FaultCause::Arithmetic { why, operator, kind, left: Some(left), right }
                            .at(call.at)
                    })
                })
            }
            (_, []) => unreachable!("the engine computes {operator:?}"),
        }
    }

    pub(super) fn call_functor(
        &self,
        functor: FunctorId,
        arguments: &[Value],
        at: Location,
    ) -> Result<Value, Fault> {
        add_steps(STEPS_PER_LOOKUP);
        let (name, implementation) = &self.functors[functor.index()];
        (implementation.as_ref().ok_or_else(|| "it has no implementation".to_owned()))
            .and_then(|implementation| implementation(arguments, &self.values))
            .map_err(|reason| FaultCause::Functor(name.clone(), reason).at(at))
    }

    /// `ord`, or `as`. Numbers keep their bits.
    fn cast(&self, call: &Call, value: Value) -> Result<Value, Fault> {
        let (from, to) = (call.operand_kind, call.kind);
        if matches!((from, to), (Kind::Compound(_), Kind::Compound(_))) {
            return Ok(value);
        }
        let ord = self.values.ord(value, from);
        let is_it = |known: &(i64, Value)| known.0 == ord;
        let found = match (from, to, &self.records_by_ord) {
            (_, Kind::Symbol, _) => self.values.symbol_with_ord(ord),
            (_, Kind::Compound(_), _) if Value(ord) == Value::NIL => Some(Value::NIL),
            (_, Kind::Compound(_), Some(records)) => {
                records.find(hash_of_ord(ord), is_it).map(|(_, known)| known.1)
            }
            (Kind::Compound(_), _, Some(records)) => {
                records.intern(hash_of_ord(ord), is_it, || (ord, value));
                Some(Value(ord))
            }
            _ => Some(Value(ord)),
        };
        found.ok_or_else(|| FaultCause::UnknownOrd(ord, to).at(call.at))
    }

    /// The text of a symbol. One that is computed on the way to another value is not stored.
    pub(super) fn text(
        &self,
        expr: &Expr,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Cow<'_, str>, Fault> {
        let text = match expr {
            Expr::Call(call) if builds_text(call) => {
                recurse(|| self.built_text(call, frame, doubt))?
            }
            _ => self.values.text(self.argument(expr, frame, doubt)?).into(),
        };
        add_steps(text.len() / BYTES_PER_STEP);
        Ok(text)
    }

    fn built_text(
        &self,
        call: &Call,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Cow<'_, str>, Fault> {
        /// Enough that most texts need not grow.
        const ROOM: usize = 256;
        let (first, others) = (&call.arguments[0], &call.arguments[1..]);
        match (call.operator, others) {
            (Operator::ToString, _) if call.operand_kind != Kind::Symbol => {
                let mut text = String::new();
                push_number(self.argument(first, frame, doubt)?, call.operand_kind, &mut text);
                Ok(text.into())
            }
            (Operator::Substr, [start, length]) => {
                let text = self.text(first, frame, doubt)?;
                let (start, length) =
                    (self.argument(start, frame, doubt)?, self.argument(length, frame, doubt)?);
                Ok(substring(&text, start.0, length.0, call.at, doubt)?.to_owned().into())
            }
            (Operator::Min | Operator::Max, _) => {
                others.iter().try_fold(self.text(first, frame, doubt)?, |left, other| {
                    let right = self.text(other, frame, doubt)?;
                    Ok(if call.operator == Operator::Min {
                        left.min(right)
                    } else {
                        left.max(right)
                    })
                })
            }
            _ => {
                let mut whole = String::with_capacity(ROOM);
                for argument in &call.arguments {
                    let part = self.text(argument, frame, doubt)?;
                    if whole.len() + part.len() > MAX_SYMBOL_BYTES {
                        return Err(FaultCause::LongSymbol.at(call.at));
                    }
                    whole += &part;
                }
                Ok(whole.into())
            }
        }
    }
}

#[inline]
pub(crate) fn term_value(term: Term, frame: &[Value]) -> Value {
    match term {
        Term::Variable(variable) => frame[variable.index()],
        Term::Constant(value, _) => value,
    }
}

pub(super) fn add_steps(steps: usize) {
    EXTRA_STEPS.set(EXTRA_STEPS.get().saturating_add(steps));
}

fn builds_text(call: &Call) -> bool {
    call.kind == Kind::Symbol && !matches!(call.operator, Operator::Foreign(_) | Operator::Cast)
}
