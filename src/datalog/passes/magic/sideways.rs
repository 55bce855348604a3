//! The sideways information passing strategy (SIPS): the order in which a body passes bound values
//! from literal to literal.
//!
//! A demand is stated by the literals before its atom, without the guards that follow. So only
//! literals that cannot fail pass values on. None computes a new value from a demanded one, which
//! could go on for ever. The values of one demand all come from one atom, so that it is never a
//! cross product with more rows than the relation itself. There is one exception: an atom that is
//! joined to the head's demand may replace some of its values, as an edge does in a closure.

use std::cmp::Reverse;

use crate::{
    base::names::Id,
    datalog::ir::{Atom, Kind, Literal, RelationId, Rule, Term, Var},
};

/// Each atom's demand repeats the literals before it, which is quadratic in a longer body.
pub(super) const MOST_LITERALS: usize = 100;

/// The atoms in which one row determines a value: a bit for the head's demand, and then one for
/// each step of the order. A variable that has none is free.
type Suppliers = u128;
const HEAD: Suppliers = 1;
const CONSTANT: Suppliers = Suppliers::MAX;

/// One literal in that order.
pub(super) struct SipStep {
    /// In the body.
    pub position: usize,
    /// For an atom, the arguments by which it can be asked.
    pub bound: Vec<bool>,
}

/// Every atom of the body, and the other literals that help. `asked` are known from the start.
pub(super) fn sip_order(
    rule: &Rule,
    asked: impl Iterator<Item = Var>,
    is_whole: impl Fn(RelationId) -> bool,
) -> Vec<SipStep> {
    let mut known = KnownVariables(vec![0; rule.variables.len()]);
    asked.for_each(|variable| known.0[variable.index()] = HEAD);
    let (mut waiting, mut order) = (Vec::from_iter(rule.body.iter().enumerate()), Vec::new());
    loop {
        let helper = (waiting.iter().enumerate())
            .find_map(|(at, (_, literal))| Some((at, known.passed_by(literal)?, Vec::new())));
        let best_atom = || {
            let atoms = waiting.iter().enumerate().filter_map(|(at, (_, literal))| match literal {
                Literal::Atom(atom) => Some((at, atom)),
                _ => None,
            });
            // An atom that shares nothing with those before it tells little.
            let (at, atom) = atoms.min_by_key(|(_, atom)| {
                let count = atom.arguments.iter().filter(|&&term| known.of(term) != 0).count();
                Reverse((count > 0, is_whole(atom.relation), count))
            })?;
            Some((at, HEAD << (order.len() + 1), known.bound(atom, order.len())))
        };
        let Some((at, passed, bound)) = helper.or_else(best_atom) else { return order };
        let (position, literal) = waiting.remove(at);
        literal.variables().iter().for_each(|variable| known.0[variable.index()] |= passed);
        order.push(SipStep { position, bound });
    }
}

/// By [`Var`].
struct KnownVariables(Vec<Suppliers>);

impl KnownVariables {
    fn of(&self, term: Option<Term>) -> Suppliers {
        match term {
            Some(Term::Variable(variable)) => self.0[variable.index()],
            Some(Term::Constant(..)) => CONSTANT,
            None => 0,
        }
    }

    /// The arguments that are bound by the supplier that binds the most, after so many steps.
    fn bound(&self, atom: &Atom, turns: usize) -> Vec<bool> {
        let settled =
            |by: Suppliers| atom.arguments.iter().map(move |&term| self.of(term) & by != 0);
        let is_step = |&pair: &Suppliers| {
            let asked = self.0.iter().filter(|&&own| own & HEAD != 0 && own != CONSTANT);
            let passed = atom.variables().filter(|variable| self.0[variable.index()] & pair != 0);
            asked.clone().any(|&own| own & pair == pair) && passed.count() <= asked.count()
        };
        let singles = (0..=turns).map(|turn| HEAD << turn);
        let steps = singles.clone().map(|single| single | HEAD).filter(is_step);
        let best =
            singles.chain(steps).min_by_key(|&by| settled(by).filter(|&is_so| !is_so).count());
        settled(best.unwrap_or(HEAD)).collect()
    }

    /// The suppliers that a literal other than an atom gives its variables, if it can be used now.
    fn passed_by(&self, literal: &Literal) -> Option<Suppliers> {
        // An `=` on floats holds of two values with different bits.
        let is_float = matches!(literal, Literal::Condition(it) if it.kind == Kind::Float);
        let can_pass = !matches!(literal, Literal::Atom(_) | Literal::Aggregate(_));
        if !can_pass || is_float || literal.can_fail() || literal.calls().next().is_some() {
            return None;
        }
        let of = |variable: &Var| self.0[variable.index()];
        let passed =
            literal.modes().into_iter().filter(|mode| !mode.binds.is_empty()).map(|mode| {
                let common = mode.needs.iter().fold(CONSTANT, |all, variable| all & of(variable));
                if mode.computes && common != CONSTANT { common & !HEAD } else { common }
            });
        let passed = passed.fold(0, |any, own| any | own);
        (passed != 0 || literal.variables().iter().all(|variable| of(variable) != 0))
            .then_some(passed)
    }
}
