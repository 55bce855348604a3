//! Gives a subquery that shares no variable with the rest of its body a relation of its own. It is
//! then derived once, instead of for each solution of the rest and in each round.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::{
    base::names::Id,
    datalog::ir::{Atom, Literal, Optimisation, Predicate, RelationId, Rule, RuleSet, Term},
};

pub(super) fn extract(rules: &mut RuleSet, ordered: &HashMap<RelationId, RelationId>) {
    for mut rule in std::mem::take(&mut rules.rules) {
        // What may fail must stay with its guards. Inside a recursion, a helper gets its rows a
        // round later, and keeps those that are removed.
        let own = ordered.get(&rule.head);
        let is_delayed = |atom: &Atom| own.is_some() && ordered.get(&atom.relation) == own;
        let can_move =
            |literal: &Literal| !literal.can_fail() && !literal.atom().is_some_and(is_delayed);
        let mut parts = if rule.is_subsumption { Vec::new() } else { connected_components(&rule) };
        parts.sort_by_key(|part| (!head_terms(&rule, part).is_empty(), part.len()));
        parts.pop();
        parts.retain(|part| part.iter().all(|&at| can_move(&rule.body[at])) && gains(&rule, part));
        parts.retain(|_| rules.optimisations.apply(Optimisation::Subqueries));
        let helpers = Vec::from_iter(parts.iter().map(|part| add_helper(rules, &rule, part)));
        let moved = parts.concat();
        let kept = rule.body.into_iter().enumerate().filter(|(at, _)| !moved.contains(at));
        rule.body = helpers.into_iter().chain(kept.map(|(_, literal)| literal)).collect();
        rules.rules.push(rule);
    }
}

/// The positions of the literals that variables connect.
fn connected_components(rule: &Rule) -> Vec<Vec<usize>> {
    let variables = Vec::from_iter(rule.body.iter().map(Literal::variables));
    let mut literals_of = vec![Vec::new(); rule.variables.len()];
    for (at, own) in variables.iter().enumerate() {
        own.iter().for_each(|variable| literals_of[variable.index()].push(at));
    }
    let mut is_reached = vec![false; rule.body.len()];
    let parts = (0..rule.body.len()).map(|first| {
        let (mut part, mut waiting) = (Vec::new(), vec![first]);
        while let Some(at) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[at], true) {
                part.push(at);
                variables[at].iter().for_each(|v| waiting.append(&mut literals_of[v.index()]));
            }
        }
        part.sort_unstable();
        part
    });
    parts.filter(|part| !part.is_empty()).collect()
}

/// The head's variables that the part has, each once.
fn head_terms(rule: &Rule, part: &[usize]) -> Vec<Term> {
    let variables = BTreeSet::from_iter(part.iter().flat_map(|&at| rule.body[at].variables()));
    variables.into_iter().map(Term::Variable).filter(|term| rule.columns.contains(term)).collect()
}

/// Whether the part is more than a table that a join can read as it is.
fn gains(rule: &Rule, part: &[usize]) -> bool {
    let is_open = |term: &Option<Term>| !matches!(term, Some(Term::Constant(..)));
    let has_open_atom = part.iter().any(
        |&at| matches!(&rule.body[at], Literal::Atom(atom) if atom.arguments.iter().any(is_open)),
    );
    has_open_atom && (part.len() > 1 || head_terms(rule, part).is_empty())
}

/// The atom that stands for the part.
fn add_helper(rules: &mut RuleSet, rule: &Rule, part: &[usize]) -> Literal {
    let columns = head_terms(rule, part);
    let name = format!("{}#part{}", rules.relation(rule.head).name, rules.relations.len());
    let kinds = columns.iter().map(|&term| rule.kind_of(term));
    let head = rules.add_relation(Predicate::helper(name, kinds, rule.at));
    let arguments = columns.iter().copied().map(Some).collect();
    let body = part.iter().map(|&at| rule.body[at].clone()).collect();
    let variables = rule.variables.clone();
    rules.rules.push(Rule { head, columns, body, is_subsumption: false, variables, at: rule.at });
    Literal::Atom(Atom { relation: head, arguments, at: rule.body[part[0]].at() })
}
