//! The queries that a step asks on its own: an aggregate's body, and the rest of a body after a failure.

use std::sync::OnceLock;

use super::{
    partial::PartialPlan,
    query::Query,
    step::{FaultSite, Slot},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{Aggregate, Expr, Literal, Term, Var, all_literals},
        store::Catalog,
    },
};

/// The solutions of an aggregate's body. The result that comes as a set is, if possible, one that
/// a table has as its sets.
pub(super) fn aggregate_query<'r>(
    outer: &Query<'r>,
    position: usize,
    aggregate: &'r Aggregate,
    catalog: &Catalog,
) -> Query<'r> {
    let counted = aggregate.counted.iter().map(|&variable| Term::Variable(variable));
    let counted =
        counted.filter(|&term| Some(term) != aggregate.target && !aggregate.aggregator.selects());
    let mut key = Vec::from_iter(counted.chain(aggregate.target));
    let is_in_sets = |term: &Term| {
        aggregate.body.iter().filter_map(Literal::atom).any(|atom| {
            let set_column = catalog.get(atom.relation).columns().last();
            set_column.is_some_and(|&column| atom.arguments[column] == Some(*term))
        })
    };
    let value = key.iter().rposition(is_in_sets).map(|at| key.remove(at)).or_else(|| key.pop());
    let (enclosing, given) = (outer.others(position), aggregate.inputs.clone());
    Query {
        enclosing,
        given,
        key,
        value,
        ..Query::new(outer.rule, aggregate.body.iter().collect())
    }
}

/// For the literal at `position`, which `partial` is about to place.
pub(super) fn fault_site<'r>(
    query: &Query<'r>,
    partial: &PartialPlan,
    position: usize,
) -> FaultSite<'r> {
    let (rule, literal) = (query.rule, query.literals[position]);
    let operands = match literal {
        Literal::Aggregate(aggregate) => aggregate.inputs.clone(),
        Literal::Condition(condition) if condition.comparison.is_infix() => {
            let computed = condition.sides.iter().filter(|side| side.as_term().is_none());
            computed.flat_map(Expr::variables).collect()
        }
        _ => literal.expressions().iter().flat_map(Expr::variables).collect(),
    };
    let operand = |v: Var| (Slot::new(v.index()), rule.variables[v.index()].kind);
    let given = Var::below(rule.variables.len()).filter(|&v| partial.is_bound(v)).collect();
    FaultSite {
        number: all_literals(&rule.body).take_while(|own| !std::ptr::eq(*own, literal)).count(),
        operands: operands.into_iter().map(operand).collect(),
        rest: Query { given, ignores_failures: true, ..Query::new(rule, query.others(position)) },
        plan: OnceLock::new(),
    }
}
