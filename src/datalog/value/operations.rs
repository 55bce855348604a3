//! Expressions and ranges.

use std::{borrow::Cow, cell::Cell, sync::Arc};

use super::{
    builtin::{ArithmeticError, Implementation, TextOperation, implementation},
    fault::{Fault, FaultCause, MAX_SYMBOL_BYTES},
    numeral::push_number,
    pool::{Values, hash_of_ord},
    progression::Progression,
    shared::SharedSet,
    text::{parse, substring},
};
use crate::{
    base::{diagnostic::quoted, names::Id, stack::recurse},
    datalog::ir::{
        Call, Expr, FunctorId, Kind, Literal, Location, Operator, Optimisations, Range, RuleSet,
        Term, Value,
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
    pub optimisations: Optimisations,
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
        let mut calls = rules.rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::calls);
        let makes_records = calls
            .any(|call| call.operator == Operator::Cast && matches!(call.kind, Kind::Compound(_)));
        let (optimisations, records_by_ord) =
            (rules.optimisations.clone(), makes_records.then(SharedSet::default));
        Self { values, optimisations, wraps, functors, records_by_ord }
    }

    /// Adds a functor of the engine's own.
    pub fn add_functor(&mut self, name: &str, functor: Foreign) -> FunctorId {
        self.functors.push((quoted(name), Some(functor)));
        FunctorId::new(self.functors.len() - 1)
    }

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
            Expr::Call(call) if text_operation(call).is_some() => {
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
        let (first, others) = (call.arguments.first(), call.arguments.get(1..).unwrap_or_default());
        let settle = |why, left, right| match why {
            ArithmeticError::Overflow(wrapped) if self.wraps => Ok(wrapped),
            _ => Err(FaultCause::Arithmetic { why, operator, kind, left, right }.at(call.at)),
        };
        match (implementation(operator, kind), first) {
            (Implementation::Functor(functor), _) => {
                let values = call.arguments.iter().map(|it| self.argument(it, frame, doubt));
                self.call_functor(functor, &values.collect::<Result<Vec<_>, _>>()?, call.at)
            }
            (_, None) => unreachable!("a built-in operator has an argument"),
            (Implementation::Unary(apply), Some(only)) => {
                let operand = self.argument(only, frame, doubt)?;
                apply(operand).or_else(|why| settle(why, None, operand))
            }
            (Implementation::Binary(apply), Some(first)) => {
                others.iter().try_fold(self.argument(first, frame, doubt)?, |left, other| {
                    let right = self.argument(other, frame, doubt)?;
                    apply(left, right).or_else(|why| settle(why, Some(left), right))
                })
            }
            (Implementation::Text(operation), _) => {
                add_steps(STEPS_PER_LOOKUP);
                Ok(self.values.symbol(&self.built_text(operation, call, frame, doubt)?))
            }
            (Implementation::Strlen, Some(only)) => {
                Ok(Value(self.text(only, frame, doubt)?.len() as i64))
            }
            (Implementation::Parse, Some(only)) => {
                parse(call, &self.text(only, frame, doubt)?, doubt)
            }
            (Implementation::Ord, Some(only)) => {
                self.cast(call, self.argument(only, frame, doubt)?)
            }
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
            Expr::Call(call) if let Some(operation) = text_operation(call) => {
                recurse(|| self.built_text(operation, call, frame, doubt))?
            }
            _ => self.values.text(self.argument(expr, frame, doubt)?).into(),
        };
        add_steps(text.len() / BYTES_PER_STEP);
        Ok(text)
    }

    fn built_text(
        &self,
        operation: TextOperation,
        call: &Call,
        frame: &[Value],
        doubt: &mut Option<Fault>,
    ) -> Result<Cow<'_, str>, Fault> {
        /// Enough that most texts need not grow.
        const ROOM: usize = 256;
        let (first, others) = (&call.arguments[0], &call.arguments[1..]);
        match operation {
            TextOperation::Format => {
                let mut text = String::new();
                push_number(self.argument(first, frame, doubt)?, call.operand_kind, &mut text);
                Ok(text.into())
            }
            TextOperation::Substring => {
                let text = self.text(first, frame, doubt)?;
                let start = self.argument(&others[0], frame, doubt)?;
                let length = self.argument(&others[1], frame, doubt)?;
                Ok(substring(&text, start.0, length.0, call.at, doubt)?.to_owned().into())
            }
            TextOperation::Least | TextOperation::Greatest => {
                others.iter().try_fold(self.text(first, frame, doubt)?, |left, other| {
                    let right = self.text(other, frame, doubt)?;
                    let is_least = matches!(operation, TextOperation::Least);
                    Ok(if is_least { left.min(right) } else { left.max(right) })
                })
            }
            TextOperation::Concatenate => {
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

fn text_operation(call: &Call) -> Option<TextOperation> {
    match implementation(call.operator, call.operand_kind) {
        Implementation::Text(operation) => Some(operation),
        _ => None,
    }
}
