//! The least height of the proofs of each row, as far as the second run has gone.

use std::sync::Arc;

use super::twins::{SourceRule, Twins};
use crate::{
    base::names::Id,
    datalog::{
        eval::Chronicle,
        ir::{
            Atom, Call, Comparison, Condition, Expr, FunctorId, Kind, Literal, Operator,
            RelationId, Rule, Term, Test, Value, Var,
        },
        value::Operations,
    },
};

pub(super) struct Heights {
    pub twins: Twins,
    pub chronicle: Chronicle,
}

/// A rule whose solutions use only rows that are lower than the value of `bound`.
pub(super) struct BoundedRule {
    pub rule: Rule,
    pub bound: Var,
}

impl Heights {
    /// Of a relation without a twin, it takes the row to be there.
    pub fn of(&self, relation: RelationId, row: &[Value]) -> Option<u32> {
        let Some(twin) = self.twins.twin(relation) else { return Some(0) };
        let holders = [twin.rows].into_iter().chain(self.twins.closure(relation));
        holders.filter_map(|holder| self.chronicle.round_of(holder, row)).min()
    }

    /// Whether the first run ended without a row that its relation had on the way.
    pub fn is_replaced(&self, relation: RelationId, row: &[Value]) -> bool {
        self.twins.twin(relation).is_some_and(|twin| twin.shrinks) && {
            let lasting = self.chronicle.catalog.get(relation);
            !lasting
                .locate(row)
                .is_some_and(|(entry, value)| lasting.table().set(entry).contains(value))
        }
    }

    /// Lets rules ask for a height, with a relation's number and a row. The planner then tests each
    /// row as soon as the join has it.
    pub fn offer(self: &Arc<Self>, operations: &mut Operations) -> FunctorId {
        let heights = Arc::clone(self);
        let height = move |arguments: &[Value], _: &_| {
            let height = heights.of(RelationId::new(arguments[0].0 as usize), &arguments[1..]);
            Ok(Value(height.map_or(i64::MAX, i64::from)))
        };
        operations.add_functor("height", Arc::new(height))
    }

    /// `functor` is the one that [`Self::offer`] gave.
    pub fn bounded(&self, source: &SourceRule, functor: FunctorId) -> BoundedRule {
        let mut rule = source.rule.clone();
        let bound = rule.fresh(Kind::Number);
        // They come first, as a functor waits for the atoms before it.
        let tests = source.atoms().map(|(_, atom)| is_lower(atom, functor, bound));
        rule.body = tests.chain(self.twins.body(source)).collect();
        BoundedRule { rule, bound }
    }
}

fn is_lower(atom: &Atom, functor: FunctorId, bound: Var) -> Literal {
    let (kind, at, operator) = (Kind::Number, atom.at, Operator::Foreign(functor));
    let relation = Term::Constant(Value(atom.relation.index() as i64), kind);
    let terms = [relation].into_iter().chain(atom.arguments.iter().flatten().copied());
    let call =
        Call { operator, arguments: terms.map(Expr::Term).collect(), operand_kind: kind, kind, at };
    let sides = [Expr::Call(Box::new(call)), Expr::Term(Term::Variable(bound))];
    let comparison = Comparison { test: Test::Less, negated: false };
    Literal::Condition(Condition { comparison, sides, kind, at })
}
