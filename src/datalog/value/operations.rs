//! Evaluates expressions, conditions, ranges and aggregates.

use std::{borrow::Cow, cell::Cell, cmp::Ordering, sync::Arc};

use super::{
    builtin::{ArithmeticError, Implementation, TextOperation, implementation},
    fault::{Computed, FaultCause, MAX_SYMBOL_BYTES, Warning},
    numeral::{leading_number, parse_number, push_number},
    pattern::{BadPattern, matches},
    pool::{Values, hash_of_ord},
    progression::Progression,
    shared::SharedSet,
};
use crate::{
    base::{diagnostic::quoted, names::Id, stack::recurse},
    datalog::ir::{
        Aggregate, Aggregator, Call, Condition, Expr, FunctorId, Kind, Literal, Location, Operator,
        Optimisations, Range, RuleSet, Term, Test, Value,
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

/// Evaluates over a frame, which has a value for each variable of a rule.
pub(crate) struct Operations {
    pub values: Values,
    pub optimisations: Optimisations,
    wraps: bool,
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

    /// What the fields of records lie between, if numbers can overflow.
    pub fn field_range(&self) -> Option<[Value; 2]> {
        (!self.wraps).then(|| self.values.field_range())
    }

    /// Adds a functor of the engine's own.
    pub fn add_functor(&mut self, name: &str, functor: Foreign) -> FunctorId {
        self.functors.push((quoted(name), Some(functor)));
        FunctorId::new(self.functors.len() - 1)
    }

    #[inline]
    pub fn value(&self, expr: &Expr, frame: &[Value], warning: Warning) -> Computed<Value> {
        match expr {
            Expr::Term(term) => Ok(term_value(*term, frame)),
            Expr::Call(call) => self.call(call, frame, warning),
        }
    }

    /// The same, but `None` instead of a new symbol: for a result that some row must hold.
    pub fn known_value(
        &self,
        expr: &Expr,
        frame: &[Value],
        warning: Warning,
    ) -> Computed<Option<Value>> {
        match expr {
            Expr::Call(call) if text_operation(call).is_some() => {
                add_steps(STEPS_PER_LOOKUP);
                Ok(self.values.find_symbol(&self.text(expr, frame, warning)?))
            }
            _ => self.value(expr, frame, warning).map(Some),
        }
    }

    pub fn range(&self, range: &Range, frame: &[Value], warning: Warning) -> Computed<Progression> {
        let mut value = |argument| self.value(argument, frame, warning);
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
    fn argument(&self, expr: &Expr, frame: &[Value], warning: Warning) -> Computed<Value> {
        match expr {
            Expr::Term(term) => Ok(term_value(*term, frame)),
            Expr::Call(call) => recurse(|| self.call(call, frame, warning)),
        }
    }

    fn call(&self, call: &Call, frame: &[Value], warning: Warning) -> Computed<Value> {
        let (operator, kind) = (call.operator, call.operand_kind);
        let (first, others) = (call.arguments.first(), call.arguments.get(1..).unwrap_or_default());
        let settle = |why, left, right| match why {
            ArithmeticError::Overflow(wrapped) if self.wraps => Ok(wrapped),
            _ => Err(FaultCause::Arithmetic { why, operator, kind, left, right }.at(call.at)),
        };
        match (implementation(operator, kind), first) {
            (Implementation::Functor(functor), _) => {
                let values = call.arguments.iter().map(|it| self.argument(it, frame, warning));
                self.call_functor(functor, &values.collect::<Result<Vec<_>, _>>()?, call.at)
            }
            (_, None) => unreachable!("a built-in operator has an argument"),
            (Implementation::Unary(apply), Some(only)) => {
                let operand = self.argument(only, frame, warning)?;
                apply(operand).or_else(|why| settle(why, None, operand))
            }
            (Implementation::Binary(apply), Some(first)) => {
                others.iter().try_fold(self.argument(first, frame, warning)?, |left, other| {
                    let right = self.argument(other, frame, warning)?;
                    apply(left, right).or_else(|why| settle(why, Some(left), right))
                })
            }
            (Implementation::Text(operation), _) => {
                add_steps(STEPS_PER_LOOKUP);
                Ok(self.values.symbol(&self.built_text(operation, call, frame, warning)?))
            }
            (Implementation::Strlen, Some(only)) => {
                Ok(Value(self.text(only, frame, warning)?.len() as i64))
            }
            (Implementation::Parse, Some(only)) => {
                parse(call, &self.text(only, frame, warning)?, warning)
            }
            (Implementation::Ord, Some(only)) => {
                self.cast(call, self.argument(only, frame, warning)?)
            }
        }
    }

    fn call_functor(
        &self,
        functor: FunctorId,
        arguments: &[Value],
        at: Location,
    ) -> Computed<Value> {
        add_steps(STEPS_PER_LOOKUP);
        let (name, implementation) = &self.functors[functor.index()];
        (implementation.as_ref().ok_or_else(|| "it has no implementation".to_owned()))
            .and_then(|implementation| implementation(arguments, &self.values))
            .map_err(|reason| FaultCause::Functor(name.clone(), reason).at(at))
    }

    /// `ord`, or `as`. Numbers keep their bits.
    fn cast(&self, call: &Call, value: Value) -> Computed<Value> {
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
    fn text(&self, expr: &Expr, frame: &[Value], warning: Warning) -> Computed<Cow<'_, str>> {
        let text = match expr {
            Expr::Call(call) if let Some(operation) = text_operation(call) => {
                recurse(|| self.built_text(operation, call, frame, warning))?
            }
            _ => self.values.text(self.argument(expr, frame, warning)?).into(),
        };
        add_steps(text.len() / BYTES_PER_STEP);
        Ok(text)
    }

    fn built_text(
        &self,
        operation: TextOperation,
        call: &Call,
        frame: &[Value],
        warning: Warning,
    ) -> Computed<Cow<'_, str>> {
        /// Enough that most texts need not grow.
        const ROOM: usize = 256;
        let (first, others) = (&call.arguments[0], &call.arguments[1..]);
        match operation {
            TextOperation::Format => {
                let mut text = String::new();
                push_number(self.argument(first, frame, warning)?, call.operand_kind, &mut text);
                Ok(text.into())
            }
            TextOperation::Substring => {
                let text = self.text(first, frame, warning)?;
                let start = self.argument(&others[0], frame, warning)?;
                let length = self.argument(&others[1], frame, warning)?;
                Ok(substring(&text, start.0, length.0, call.at, warning)?.to_owned().into())
            }
            TextOperation::Least | TextOperation::Greatest => {
                others.iter().try_fold(self.text(first, frame, warning)?, |left, other| {
                    let right = self.text(other, frame, warning)?;
                    let is_least = matches!(operation, TextOperation::Least);
                    Ok(if is_least { left.min(right) } else { left.max(right) })
                })
            }
            TextOperation::Concatenate => {
                let mut whole = String::with_capacity(ROOM);
                for argument in &call.arguments {
                    let part = self.text(argument, frame, warning)?;
                    if whole.len() + part.len() > MAX_SYMBOL_BYTES {
                        return Err(FaultCause::LongSymbol.at(call.at));
                    }
                    whole += &part;
                }
                Ok(whole.into())
            }
        }
    }

    /// Floats compare by value, so `0.0 = -0.0` holds though their bits differ.
    #[inline]
    pub fn holds(
        &self,
        condition: &Condition,
        frame: &[Value],
        warning: Warning,
    ) -> Computed<bool> {
        let &Condition { comparison, sides: [ref left, ref right], kind, .. } = condition;
        let compares_ids = || {
            comparison.test == Test::Equal && left.as_term().is_some() && right.as_term().is_some()
        };
        if kind == Kind::Symbol && !compares_ids() {
            return self.holds_of_texts(condition, frame, warning);
        }
        let (left, right) = (self.value(left, frame, warning)?, self.value(right, frame, warning)?);
        let order = match (kind, comparison.test) {
            (Kind::Float, _) => left.float().partial_cmp(&right.float()),
            (_, Test::Equal) => return Ok((left == right) != comparison.negated),
            _ => Some(self.values.compare(left, right, kind)),
        };
        // Of a NaN, only `!=` holds.
        Ok(order.map_or(comparison.test == Test::Equal && comparison.negated, |order| {
            (order == wanted_order(comparison.test)) != comparison.negated
        }))
    }

    fn holds_of_texts(
        &self,
        condition: &Condition,
        frame: &[Value],
        warning: Warning,
    ) -> Computed<bool> {
        let Condition { comparison, sides: [left, right], at, .. } = condition;
        let (left, right) = (self.text(left, frame, warning)?, self.text(right, frame, warning)?);
        let holds = match comparison.test {
            Test::Contains => right.contains(&*left),
            Test::Match => {
                // A match may follow every part of the pattern at every position of the text.
                add_steps((right.len() + 4) * (left.len() / 2 + 1));
                let fault = |bad| FaultCause::Pattern(quoted(&left), bad).at(*at);
                match matches(&left, &right, &self.optimisations) {
                    Ok(matches) => matches,
                    // As in Soufflé, such a pattern neither matches nor fails to.
                    Err(bad @ BadPattern::Malformed(_)) => {
                        warning.get_or_insert_with(|| fault(bad));
                        return Ok(false);
                    }
                    Err(bad) => return Err(fault(bad)),
                }
            }
            test => left.cmp(&right) == wanted_order(test),
        };
        Ok(holds != comparison.negated)
    }

    /// Folds the targets of an aggregate's solutions, which have the kind `kind`. The result does
    /// not depend on their order, which it may change.
    pub fn fold(
        &self,
        aggregate: &Aggregate,
        kind: Kind,
        targets: &mut [Value],
        frame: &[Value],
    ) -> Computed<Option<Value>> {
        let order = |left: &Value, right: &Value| self.values.compare(*left, *right, kind);
        // Rounding makes a sum of floats depend on the order.
        let float_sum = |targets: &mut [Value]| {
            targets.sort_unstable_by(order);
            targets.iter().fold(0.0, |sum, &target| sum + target.float())
        };
        Ok(match aggregate.aggregator {
            Aggregator::Count => Some(Value(targets.len() as i64)),
            Aggregator::Min => targets.iter().copied().min_by(order),
            Aggregator::Max => targets.iter().copied().max_by(order),
            Aggregator::Mean if targets.is_empty() => None,
            Aggregator::Mean => Some(Value::of_float(float_sum(targets) / targets.len() as f64)),
            Aggregator::Sum if kind == Kind::Float => Some(Value::of_float(float_sum(targets))),
            Aggregator::Sum => {
                // In 128 bits, so that only the whole can overflow.
                let sum: i128 = targets.iter().map(|target| i128::from(target.0)).sum();
                let wraps = self.wraps || kind == Kind::Unsigned;
                if !wraps && i64::try_from(sum).is_err() {
                    return Err(FaultCause::SumOverflow.at(aggregate.at));
                }
                Some(Value(sum as i64))
            }
            Aggregator::Foreign(functor) => {
                targets.sort_unstable_by(order);
                let start = aggregate.start.map(|start| term_value(start, frame));
                let mut values = start.into_iter().chain(targets.iter().copied());
                let step = |total, next| self.call_functor(functor, &[total, next], aggregate.at);
                values.next().map(|first| values.try_fold(first, step)).transpose()?
            }
        })
    }
}

#[inline]
pub(crate) fn term_value(term: Term, frame: &[Value]) -> Value {
    match term {
        Term::Variable(variable) => frame[variable.index()],
        Term::Constant(value, _) => value,
    }
}

fn add_steps(steps: usize) {
    EXTRA_STEPS.set(EXTRA_STEPS.get().saturating_add(steps));
}

fn text_operation(call: &Call) -> Option<TextOperation> {
    match implementation(call.operator, call.operand_kind) {
        Implementation::Text(operation) => Some(operation),
        _ => None,
    }
}

fn wanted_order(test: Test) -> Ordering {
    match test {
        Test::Less => Ordering::Less,
        Test::Greater => Ordering::Greater,
        _ => Ordering::Equal,
    }
}

/// `to_number` and its like. As in Soufflé, these pass over what follows the number.
fn parse(call: &Call, text: &str, warning: Warning) -> Computed<Value> {
    if let Some(number) = parse_number(text.trim(), call.kind) {
        return Ok(number);
    }
    let number = leading_number(text.trim(), call.kind)
        .ok_or_else(|| FaultCause::NoNumber(call.operator, quoted(text)).at(call.at))?;
    warning.get_or_insert_with(|| {
        FaultCause::TextAfterNumber(call.operator, quoted(text)).at(call.at)
    });
    Ok(number)
}

/// Counts bytes, as Soufflé does. A length that is negative or too great means "to the end".
fn substring<'t>(
    text: &'t str,
    start: i64,
    length: i64,
    at: Location,
    warning: Warning,
) -> Computed<&'t str> {
    let Some(from) = usize::try_from(start).ok().filter(|&from| from <= text.len()) else {
        warning.get_or_insert_with(|| FaultCause::SubstrOutside(start, quoted(text)).at(at));
        return Ok("");
    };
    let to = usize::try_from(length).map_or(text.len(), |n| from.saturating_add(n).min(text.len()));
    text.get(from..to).ok_or_else(|| FaultCause::CutCharacter(quoted(text)).at(at))
}
