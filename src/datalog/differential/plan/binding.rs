//! Which variables follow from others by conditions and records, without a join.

use std::collections::BTreeSet;

use crate::datalog::ir::{Expr, Kind, Literal, Operator, Test, Var};

/// Which operations may be run to reach a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Daring {
    /// Those that fail only by overflow. The others wait for as many guards as possible.
    Safe,
    Risky,
}

impl Daring {
    pub fn allows(self, literal: &Literal) -> bool {
        let is_match =
            matches!(literal, Literal::Condition(it) if it.comparison.test == Test::Match);
        let mut calls = literal.expressions().iter().flat_map(Expr::calls);
        self == Daring::Risky || !(is_match || calls.any(|call| is_risky(call.operator)))
    }
}

fn is_risky(operator: Operator) -> bool {
    use Operator::{
        Cast, Divide, Foreign, Power, Remainder, Substr, ToFloat, ToNumber, ToUnsigned,
    };
    matches!(
        operator,
        Divide | Remainder | Power | Substr | ToNumber | ToUnsigned | ToFloat | Cast | Foreign(_)
    )
}

/// The variables that can be had from some that are bound.
pub(super) struct Closure<'r> {
    known: BTreeSet<Var>,
    /// The literals that lead to them, in an order that works, with what each binds.
    pub path: Vec<(&'r Literal, Vec<Var>)>,
}

impl<'r> Closure<'r> {
    /// `is_reserved` names the variables that no equality of some kind may bind.
    pub fn new(
        bound: impl Iterator<Item = Var>,
        literals: &[&'r Literal],
        daring: Daring,
        is_reserved: impl Fn(Var, Kind) -> bool,
    ) -> Self {
        let mut closure = Self { known: bound.collect(), path: Vec::new() };
        let mut unused = literals.to_vec();
        for allowed in [Daring::Safe, daring] {
            loop {
                let before = unused.len();
                unused.retain(|literal| {
                    let Some(new) =
                        closure.bound_by(literal, &is_reserved).filter(|_| allowed.allows(literal))
                    else {
                        return true;
                    };
                    closure.known.extend(&new);
                    closure.path.push((literal, new));
                    false
                });
                if unused.len() == before {
                    break;
                }
            }
        }
        closure
    }

    fn bound_by(
        &self,
        literal: &Literal,
        is_reserved: impl Fn(Var, Kind) -> bool,
    ) -> Option<Vec<Var>> {
        match literal {
            Literal::Condition(condition) => {
                condition.definitions().find_map(|(variable, expr)| {
                    let is_ready =
                        !self.knows(variable) && expr.variables().all(|it| self.knows(it));
                    (is_ready && !is_reserved(variable, condition.kind)).then(|| vec![variable])
                })
            }
            Literal::Record(record) => {
                let unknown =
                    Vec::from_iter(record.field_variables().filter(|&it| !self.knows(it)));
                if self.knows(record.whole) {
                    return Some(unknown).filter(|unknown| !unknown.is_empty());
                }
                (unknown.is_empty() && !record.fields.contains(&None)).then(|| vec![record.whole])
            }
            _ => None,
        }
    }

    pub fn knows(&self, variable: Var) -> bool {
        self.known.contains(&variable)
    }

    pub fn uses(&self, literal: &Literal) -> bool {
        self.path.iter().any(|&(used, _)| std::ptr::eq(used, literal))
    }

    /// Whether a record's literal takes it apart, which tests its shape, instead of making it.
    pub fn unpacks(&self, whole: Var, literal: &Literal) -> bool {
        !self
            .path
            .iter()
            .any(|(used, bound)| std::ptr::eq(*used, literal) && bound.contains(&whole))
    }

    /// The part of the path that leads to some variables.
    pub fn path_to(&self, wanted: impl IntoIterator<Item = Var>) -> Vec<&'r Literal> {
        let (mut wanted, mut way) = (BTreeSet::from_iter(wanted), Vec::new());
        for (literal, bound) in self.path.iter().rev() {
            if bound.iter().any(|variable| wanted.contains(variable)) {
                wanted.extend(literal.variables());
                way.push(*literal);
            }
        }
        way.reverse();
        way
    }
}
