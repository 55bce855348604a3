//! Finds the existential loops: those that can stop at their first solution, since any other would
//! give the same results and none could fail. A loop in which numbers are added can fail, unless
//! the rows are too small to overflow.

use std::iter::repeat;

use super::info::QueryInfo;
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        ir::{
            Aggregator, Call, Expr, Fallibility, Kind, Literal, Operator, Rule, Term, Value, Var,
            stored_variables,
        },
        store::Catalog,
    },
};

/// Half the range of a `number`, which leaves room for the rounding of these floats.
const SAFE: f64 = (1_u64 << 62) as f64;
const UNKNOWN: Interval = [-2.0 * SAFE, 2.0 * SAFE];
const MOST_ORD: f64 = (1_u64 << 57) as f64;

type Interval = [f64; 2];

/// What a step has to do with the variables.
pub(super) struct StepRole {
    /// Those that it gives a value, or holds a set for.
    pub binds: Vec<Var>,
    /// The positions of the literals that it evaluates.
    pub literals: Vec<usize>,
    pub is_loop: bool,
}

/// The first step from which on no loop changes the results, and no step is at least so fallible.
pub(super) fn first_witness_step(
    info: &QueryInfo,
    roles: &[StepRole],
    least: Fallibility,
) -> usize {
    let mut is_needed = Vec::from_iter(info.variables.iter().map(|variable| variable.is_kept));
    for (at, role) in roles.iter().enumerate().rev() {
        let matters = role.binds.iter().any(|variable| is_needed[variable.index()]);
        let mut literals = role.literals.iter().map(|&position| info.query.literals[position]);
        if matters && role.is_loop
            || !info.query.ignores_failures && literals.any(|it| it.fallibility() >= least)
        {
            return at + 1;
        }
        for &position in role.literals.iter().filter(|_| matters) {
            info.literals[position].variables.iter().for_each(|v| is_needed[v.index()] = true);
        }
    }
    0
}

/// Whether the rule's arithmetic may overflow on the rows that are there, by an interval analysis.
/// `fields` is as in [`PlanHints`](super::PlanHints).
pub(crate) fn may_overflow(rule: &Rule, catalog: &Catalog, fields: Option<[Value; 2]>) -> bool {
    let variables = vec![UNKNOWN; rule.variables.len()];
    fields.is_some_and(|fields| {
        Intervals { variables, rule, catalog, fields }.may_overflow(&rule.body)
    })
}

#[derive(Clone)]
struct Intervals<'a> {
    /// What each variable lies between in every solution, with its bits taken as a `number`.
    variables: Vec<Interval>,
    rule: &'a Rule,
    catalog: &'a Catalog,
    fields: [Value; 2],
}

impl Intervals<'_> {
    fn may_overflow(&mut self, body: &[Literal]) -> bool {
        let stored = stored_variables(&Vec::from_iter(body), [].into_iter());
        let mut overflows = false;
        // A second pass finds most definitions that stand before their operands'.
        for (at, literal) in body.iter().chain(body).enumerate() {
            let known = |(term, ends): (&Option<Term>, &[Value; 2])| {
                Some(((*term)?.variable()?, ends.map(|end| end.0 as f64)))
            };
            let bounds = match literal {
                Literal::Atom(it) => {
                    let ranges = self.catalog.get(it.relation).ranges();
                    it.arguments.iter().zip(ranges).filter_map(known).collect()
                }
                Literal::Record(it) if stored.contains(&it.whole) => {
                    it.fields.iter().zip(repeat(&self.fields)).filter_map(known).collect()
                }
                Literal::Condition(it) if it.kind != Kind::Float => {
                    it.definitions().map(|(variable, value)| (variable, self.of(value))).collect()
                }
                Literal::Range(it) if it.kind == Kind::Number => {
                    vec![(it.variable, hull(it.arguments.iter().flat_map(|end| self.of(end))))]
                }
                // Once only, or nested ones would take exponential time.
                Literal::Aggregate(it) if at >= body.len() => {
                    let mut inner = self.clone();
                    overflows |= recurse(|| inner.may_overflow(&it.body));
                    let target = it.target.map_or([0.0, 1.0], |term| inner.of(&Expr::Term(term)));
                    let most = if it.aggregator.selects() {
                        1.0
                    } else {
                        solutions(&it.body, self.catalog)
                    };
                    let result = hull([0.0, target[0] * most, target[1] * most]);
                    let kind = it.target.map(|term| self.rule.kind_of(term));
                    overflows |= (it.aggregator, kind, result)
                        == (Aggregator::Sum, Some(Kind::Number), UNKNOWN);
                    let is_known = kind != Some(Kind::Float)
                        && !matches!(it.aggregator, Aggregator::Foreign(_));
                    vec![(it.result, if is_known { result } else { UNKNOWN })]
                }
                _ => Vec::new(),
            };
            for (variable, [low, high]) in bounds {
                let own = &mut self.variables[variable.index()];
                *own = [own[0].max(low), own[1].min(high)];
            }
        }
        let mut parts = body.iter().flat_map(Literal::expressions).flat_map(Expr::parts);
        let is_checked = |call: &Call| call.fallibility() == Fallibility::Overflow;
        overflows
            || parts.any(
                |it| matches!(it, Expr::Call(call) if is_checked(call) && self.of(it) == UNKNOWN),
            )
    }

    fn of(&self, expression: &Expr) -> Interval {
        use Operator as Op;
        let call = match expression {
            Expr::Term(Term::Variable(variable)) => return self.variables[variable.index()],
            Expr::Term(Term::Constant(value, _)) => return [value.0 as f64; 2],
            Expr::Call(call) => call,
        };
        let all = Vec::from_iter(call.arguments.iter().map(|it| recurse(|| self.of(it))));
        let [[a, b], [c, d]] = [0, 1].map(|at| all.get(at).copied().unwrap_or_default());
        let [low, high] = hull(all.concat());
        // Every operand fits in the bits of this.
        let wide = 2.0 * (-low).max(high) + 1.0;
        match (call.operator, call.operand_kind) {
            (Op::And | Op::Or | Op::Xor | Op::Not, _) => [0.0, 1.0],
            (Op::Ord | Op::Cast | Op::Strlen, Kind::Symbol | Kind::Compound(_)) => [0.0, MOST_ORD],
            (_, Kind::Symbol | Kind::Compound(_) | Kind::Float) => UNKNOWN,
            (Op::Add, _) => hull([a + c, b + d]),
            (Op::Subtract, _) => hull([a - d, b - c]),
            (Op::Multiply, _) => hull([a * c, a * d, b * c, b * d]),
            (Op::Negate, _) => hull([-a, -b]),
            (Op::Min | Op::Max | Op::Ord | Op::Cast | Op::ToNumber | Op::ToUnsigned, _) => {
                [low, high]
            }
            (Op::ShiftLeft, _) if c >= 0.0 => hull([0.0, a * d.exp2(), b * d.exp2()]),
            (Op::Divide | Op::Remainder | Op::ShiftRight | Op::ShiftRightUnsigned, _)
                if low >= 0.0 =>
            {
                [0.0, b]
            }
            (Op::BitAnd | Op::BitOr | Op::BitXor, _) if low >= 0.0 => hull([0.0, wide]),
            (Op::BitAnd | Op::BitOr | Op::BitXor | Op::BitNot, _) => hull([-wide, wide]),
            (Op::Divide | Op::Remainder | Op::ShiftRight, Kind::Number) => hull([-wide, wide]),
            _ => UNKNOWN,
        }
    }
}

/// The least interval with these numbers, or [`UNKNOWN`] if one of them is not safe.
fn hull(numbers: impl IntoIterator<Item = f64>) -> Interval {
    let widen =
        |[low, high]: Interval, it: f64| (it.abs() <= SAFE).then_some([low.min(it), high.max(it)]);
    numbers.into_iter().try_fold([SAFE, -SAFE], widen).unwrap_or(UNKNOWN)
}

/// A bound on the number of a body's solutions.
fn solutions(body: &[Literal], catalog: &Catalog) -> f64 {
    let factor = |literal: &Literal| match literal {
        Literal::Atom(atom) => catalog.get(atom.relation).table().rows().max(1) as f64,
        Literal::Range(_) => f64::INFINITY,
        _ => 1.0,
    };
    body.iter().map(factor).product()
}
