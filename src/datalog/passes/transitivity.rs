//! Makes `p(x, z) :- p(x, y), p(y, z)` linear. If `step` has what the other rules of `p` derive,
//! then `p(x, z) :- step(x, y), p(y, z)` gives the same rows, and joins each with a few steps
//! instead of with all that lead to it.

use crate::{
    base::names::Id,
    datalog::ir::{Atom, Literal, MergePolicy, Predicate, RelationId, Rule, RuleSet, Term},
};

pub(super) fn linearise(rules: &mut RuleSet) {
    let mut is_excluded = vec![false; rules.relations.len()];
    rules
        .rules
        .iter()
        .filter(|rule| rule.is_subsumption)
        .for_each(|rule| is_excluded[rule.head.index()] = true);
    let mut steps: Vec<Option<RelationId>> = vec![None; rules.relations.len()];
    let mut linear = Vec::new();
    for mut rule in std::mem::take(&mut rules.rules) {
        let closure = &mut rules.relations[rule.head.index()];
        let is_plain = matches!(closure.merge, MergePolicy::Union) && !closure.takes_rows;
        match first_hop(&rule).filter(|_| is_plain && !is_excluded[rule.head.index()]) {
            Some(hop) => {
                let kinds = closure.columns.iter().map(|column| column.kind);
                let helper = Predicate::helper(format!("{}#step", closure.name), kinds, closure.at);
                let helper = Predicate { facts: std::mem::take(&mut closure.facts), ..helper };
                let step = rules.add_relation(helper);
                (steps[rule.head.index()], is_excluded[rule.head.index()]) = (Some(step), true);
                let arguments = rule.columns.iter().copied().map(Some).collect();
                let whole = Literal::Atom(Atom { relation: step, arguments, at: rule.at });
                linear.push(Rule { body: vec![whole], ..rule.clone() });
                if let Literal::Atom(atom) = &mut rule.body[hop] {
                    atom.relation = step;
                }
                linear.push(rule);
            }
            None => rules.rules.push(rule),
        }
    }
    rules
        .rules
        .iter_mut()
        .for_each(|rule| rule.head = steps[rule.head.index()].unwrap_or(rule.head));
    rules.rules.extend(linear);
}

/// If the rule says only that its head is transitive, the position of the atom with `x` and `y`.
/// Other columns may hold a term that is the same in all three atoms.
fn first_hop(rule: &Rule) -> Option<usize> {
    let [Literal::Atom(one), Literal::Atom(other)] = &rule.body[..] else { return None };
    if one.relation != rule.head || other.relation != rule.head {
        return None;
    }
    let head = |column: usize| Some(rule.columns[column]);
    let is_fixed = |&c: &usize| one.arguments[c] == head(c) && other.arguments[c] == head(c);
    let [from, to] = Vec::from_iter((0..rule.columns.len()).filter(|c| !is_fixed(c)))[..] else {
        return None;
    };
    let stands_once = |term: Term| {
        term.variable().is_some() && rule.columns.iter().filter(|&&own| own == term).count() == 1
    };
    [(one, other), (other, one)].into_iter().position(|(first, second)| {
        let middle = first.arguments[to].filter(|term| term.variable().is_some());
        middle.is_some_and(|middle| !rule.columns.contains(&middle))
            && [from, to].iter().all(|&column| stands_once(rule.columns[column]))
            && [first.arguments[from], second.arguments[from], second.arguments[to]]
                == [head(from), middle, head(to)]
    })
}
