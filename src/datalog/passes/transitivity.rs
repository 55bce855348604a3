//! Makes `p(x, z) :- p(x, y), p(y, z)` linear. If `step` has what the other rules of `p` derive,
//! then `p(x, z) :- step(x, y), p(y, z)` gives the same rows, and joins each with a few steps
//! instead of with all that lead to it.

use hashbrown::HashMap;

use crate::{
    base::names::Id,
    datalog::ir::{Literal, Optimisation, Predicate, RelationId, Rule, RuleSet, Term},
};

pub(super) fn linearise(rules: &mut RuleSet, ordered: &HashMap<RelationId, RelationId>) {
    let mut steps: Vec<Option<RelationId>> = vec![None; rules.relations.len()];
    let mut linear = Vec::new();
    for mut rule in std::mem::take(&mut rules.rules) {
        let (head, optimisations) = (rule.head, &rules.optimisations);
        // The linear form takes other rounds, and rows from outside would not reach `step`.
        let is_eligible = !ordered.contains_key(&head)
            && !rules.relation(head).takes_rows
            && rules.relation(head).is_plain();
        let hop = first_hop(&rule).filter(|_| is_eligible && steps[head.index()].is_none());
        let Some(hop) = hop.filter(|_| optimisations.apply(Optimisation::Transitivity)) else {
            rules.rules.push(rule);
            continue;
        };
        let closure = &mut rules.relations[head.index()];
        let kinds = closure.columns.iter().map(|column| column.kind);
        let helper = Predicate::helper(format!("{}#step", closure.name), kinds, closure.at);
        let helper = Predicate { facts: std::mem::take(&mut closure.facts), ..helper };
        let step = rules.add_relation(helper);
        steps[head.index()] = Some(step);
        // Every row of `step` is one of the closure, also those that do not fit this rule's head.
        linear.push(Rule { at: rule.at, ..rules.relation(head).copy_rule(step, head) });
        if let Literal::Atom(atom) = &mut rule.body[hop] {
            atom.relation = step;
        }
        linear.push(rule);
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
