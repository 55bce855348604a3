//! Copy and constant propagation: removes `x = y` and `x = constant` by giving both sides one name.
//! A join can then pass whole sets from atom to head.

use crate::{
    base::names::Id,
    datalog::ir::{Comparison, Kind, Literal, Optimisation, Rule, RuleSet, Term, all_literals},
};

/// By variable: the term that replaces it, which may itself be replaced.
struct Aliases(Vec<Option<Term>>);

pub(super) fn substitute(rules: &mut RuleSet) {
    for rule in &mut rules.rules {
        let has_one = rule.body.iter().any(|literal| plain_equality(literal).is_some());
        if has_one && rules.optimisations.apply(Optimisation::Equalities) {
            substitute_in(rule);
        }
    }
}

fn substitute_in(rule: &mut Rule) {
    // Where the ir has room only for a variable.
    let mut must_stay = vec![false; rule.variables.len()];
    for literal in all_literals(&rule.body) {
        if matches!(literal, Literal::Record(_) | Literal::Range(_) | Literal::Aggregate(_)) {
            literal.variables().iter().for_each(|variable| must_stay[variable.index()] = true);
        }
    }
    let (mut aliases, length) = (Aliases(vec![None; rule.variables.len()]), rule.body.len());
    rule.body.retain(|literal| {
        let Some(sides) = plain_equality(literal) else { return true };
        match sides.map(|side| aliases.resolve(side)) {
            [left, right] if left == right => {}
            [Term::Variable(left), Term::Variable(right)] => {
                let (kept, dropped) = (left.min(right), left.max(right));
                must_stay[kept.index()] |= must_stay[dropped.index()];
                aliases.0[dropped.index()] = Some(Term::Variable(kept));
            }
            [Term::Variable(variable), constant] | [constant, Term::Variable(variable)]
                if !must_stay[variable.index()] =>
            {
                aliases.0[variable.index()] = Some(constant);
            }
            _ => return true,
        }
        false
    });
    if rule.body.len() < length {
        rule.replace(&mut |variable| aliases.resolve(Term::Variable(variable)));
    }
}

/// Floats are left out, since two that are equal may differ in their bits.
fn plain_equality(literal: &Literal) -> Option<[Term; 2]> {
    let Literal::Condition(condition) = literal else { return None };
    let is_plain = condition.comparison == Comparison::EQUAL && condition.kind != Kind::Float;
    Some([condition.sides[0].as_term()?, condition.sides[1].as_term()?]).filter(|_| is_plain)
}

impl Aliases {
    fn resolve(&self, term: Term) -> Term {
        let chain = std::iter::successors(Some(term), |term| self.0[term.variable()?.index()]);
        chain.last().unwrap_or(term)
    }
}
