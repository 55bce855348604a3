//! Puts terms in the place of variables, and relations in the place of others.

use super::rule::{Expr, Literal, RelationId, Rule, Term, Var};
use crate::base::stack::recurse;

/// What is to stand for each variable. Where the `ir` has room only for a variable, a constant
/// replaces nothing.
type Replacement<'r> = dyn FnMut(Var) -> Term + 'r;

impl Rule {
    pub fn replace(&mut self, new: &mut Replacement) {
        self.columns.iter_mut().for_each(|term| term.replace(new));
        self.body.iter_mut().for_each(|literal| literal.replace(new));
    }
}

impl Literal {
    pub fn replace_relations(&mut self, new: &dyn Fn(RelationId) -> RelationId) {
        match self {
            Literal::Atom(atom) | Literal::Negation(atom) => atom.relation = new(atom.relation),
            Literal::Aggregate(aggregate) => {
                recurse(|| aggregate.body.iter_mut().for_each(|inner| inner.replace_relations(new)))
            }
            Literal::Condition(_) | Literal::Record(_) | Literal::Range(_) => {}
        }
    }

    pub fn replace(&mut self, new: &mut Replacement) {
        match self {
            Literal::Atom(atom) | Literal::Negation(atom) => {
                atom.arguments.iter_mut().flatten().for_each(|term| term.replace(new));
            }
            Literal::Condition(condition) => replace_in(&mut condition.sides, new),
            Literal::Record(record) => {
                record.whole.replace(new);
                record.fields.iter_mut().flatten().for_each(|term| term.replace(new));
            }
            Literal::Range(range) => {
                range.variable.replace(new);
                replace_in(&mut range.arguments, new);
            }
            Literal::Aggregate(aggregate) => {
                aggregate.result.replace(new);
                for variables in [&mut aggregate.inputs, &mut aggregate.counted] {
                    variables.iter_mut().for_each(|variable| variable.replace(new));
                    variables.sort_unstable();
                    variables.dedup();
                }
                let terms = aggregate.target.iter_mut().chain(&mut aggregate.start);
                terms.for_each(|term| term.replace(new));
                recurse(|| aggregate.body.iter_mut().for_each(|inner| inner.replace(new)));
            }
        }
    }
}

impl Term {
    pub fn replace(&mut self, new: &mut Replacement) {
        *self = self.variable().map_or(*self, new);
    }
}

impl Var {
    fn replace(&mut self, new: &mut Replacement) {
        *self = new(*self).variable().unwrap_or(*self);
    }
}

fn replace_in(expressions: &mut [Expr], new: &mut Replacement) {
    for expression in expressions {
        match expression {
            Expr::Term(term) => term.replace(new),
            Expr::Call(call) => recurse(|| replace_in(&mut call.arguments, new)),
        }
    }
}
