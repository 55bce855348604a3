//! Finds the existential loops: those that can stop at their first solution, since any other would
//! give the same results and none could fail. A loop in which numbers are added can fail, unless
//! the rows are too small to overflow.

use super::info::QueryInfo;
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        ir::{Aggregator, Expr, Fallibility, Literal, Operator, Rule, Term, Var},
        store::Catalog,
    },
};

/// Half the range of a `number`, which leaves room for the rounding of these floats.
const SAFE: f64 = (1_u64 << 62) as f64;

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
pub(crate) fn may_overflow(rule: &Rule, catalog: &Catalog) -> bool {
    Magnitudes(vec![f64::INFINITY; rule.variables.len()]).may_overflow(&rule.body, catalog)
}

/// By variable: a bound on its absolute value in every solution, if it is a `number`.
#[derive(Clone)]
struct Magnitudes(Vec<f64>);

impl Magnitudes {
    fn may_overflow(&mut self, body: &[Literal], catalog: &Catalog) -> bool {
        // A second pass finds most definitions that stand before their operands'.
        body.iter().chain(body).for_each(|literal| self.narrow(literal, catalog));
        body.iter().any(|literal| match literal {
            Literal::Aggregate(aggregate) => {
                let mut inner = self.clone();
                recurse(|| inner.may_overflow(&aggregate.body, catalog))
                    || aggregate.aggregator == Aggregator::Sum
                        && aggregate.target.is_none_or(|target| {
                            inner.of(&Expr::Term(target)) * solutions(&aggregate.body, catalog)
                                > SAFE
                        })
            }
            _ => literal.expressions().iter().flat_map(Expr::parts).any(|part| {
                matches!(part, Expr::Call(call) if call.fallibility() == Fallibility::Overflow)
                    && self.of(part) > SAFE
            }),
        })
    }

    fn narrow(&mut self, literal: &Literal, catalog: &Catalog) {
        let bounds = match literal {
            Literal::Atom(atom) => {
                let columns = atom.arguments.iter().zip(catalog.get(atom.relation).magnitudes());
                columns
                    .filter_map(|(&term, &most)| Some((term?.variable()?, most as f64)))
                    .collect()
            }
            Literal::Condition(it) => {
                it.definitions().map(|(v, value)| (v, self.of(value))).collect()
            }
            Literal::Range(it) => vec![(it.variable, self.greatest(&it.arguments))],
            Literal::Aggregate(it) if it.aggregator == Aggregator::Count => {
                vec![(it.result, solutions(&it.body, catalog))]
            }
            _ => Vec::new(),
        };
        for (variable, bound) in bounds {
            self.0[variable.index()] = bound.min(self.0[variable.index()]);
        }
    }

    fn greatest(&self, expressions: &[Expr]) -> f64 {
        recurse(|| expressions.iter().map(|it| self.of(it)).fold(0.0, f64::max))
    }

    /// At least 1, so that a product is a number.
    fn of(&self, expression: &Expr) -> f64 {
        let call = match expression {
            Expr::Term(Term::Variable(variable)) => return self.0[variable.index()].max(1.0),
            Expr::Term(Term::Constant(value, _)) => return (value.0 as f64).abs().max(1.0),
            Expr::Call(call) => call,
        };
        let operands = call.arguments.iter().map(|it| recurse(|| self.of(it)));
        match call.operator {
            Operator::Add | Operator::Subtract => operands.sum(),
            Operator::Multiply => operands.product(),
            Operator::Negate | Operator::Min | Operator::Max => self.greatest(&call.arguments),
            Operator::Divide | Operator::Remainder => self.greatest(&call.arguments),
            Operator::Strlen => u32::MAX.into(),
            _ => f64::INFINITY,
        }
    }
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
