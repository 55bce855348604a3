//! Gives each way to satisfy a body its own value of `autoinc`: the ways become the rows of a
//! relation that numbers them as they arrive.

use std::collections::BTreeSet;

use crate::{
    base::{names::Id, stack::recurse},
    datalog::ir::{
        Atom, Expr, Kind, Literal, MergePolicy, Operator, Predicate, RelationId, Rule, RuleSet,
        Term, Value, Var, stratify,
    },
};

pub(super) fn number_solutions(rules: &mut RuleSet) {
    for mut rule in std::mem::take(&mut rules.rules) {
        let numbers = replace_calls(&mut rule);
        if let Some(&(_, kind)) = numbers.first() {
            name_wildcards(rules, &mut rule);
            let (mut source, rest) = split_body(&mut rule, numbers.iter().map(|number| number.0));
            let variables = BTreeSet::from_iter(source.iter().flat_map(Literal::variables));
            let mut columns = Vec::from_iter(variables.into_iter().map(Term::Variable));
            for (number, _) in numbers {
                let unnumbered = [&columns[..], &[Term::Constant(Value(0), kind)]].concat();
                columns.push(Term::Variable(number));
                let name =
                    format!("{}#autoinc{}", rules.relation(rule.head).name, rules.relations.len());
                let helper =
                    Predicate::helper(name, columns.iter().map(|&t| rule.kind_of(t)), rule.at);
                let head =
                    rules.add_relation(Predicate { merge: MergePolicy::Numbering, ..helper });
                let arguments = columns.iter().copied().map(Some).collect();
                let numbered = Literal::Atom(Atom { relation: head, arguments, at: rule.at });
                let body = std::mem::replace(&mut source, vec![numbered]);
                rules.rules.push(Rule {
                    head,
                    columns: unnumbered,
                    body,
                    is_subsumption: false,
                    ..rule.clone()
                });
            }
            rule.body = [source, rest].concat();
        }
        rules.rules.push(rule);
    }
    // The order is fixed now, so that no later pass changes the numbers.
    let is_numbered = |&id: &RelationId| rules.relation(id).merge == MergePolicy::Numbering;
    if RelationId::below(rules.relations.len()).any(|id| is_numbered(&id)) {
        let strata = stratify(rules).into_iter().flatten();
        rules.numbered = strata.flat_map(|stratum| stratum.relations).filter(is_numbered).collect();
    }
}

/// Puts a new variable in the place of each `autoinc`.
fn replace_calls(rule: &mut Rule) -> Vec<(Var, Kind)> {
    fn replace(expression: &mut Expr, rule: &mut Rule, numbers: &mut Vec<(Var, Kind)>) {
        let Expr::Call(call) = expression else { return };
        if call.operator == Operator::Autoinc {
            let number = rule.fresh(call.kind);
            numbers.push((number, call.kind));
            *expression = Expr::Term(Term::Variable(number));
        } else {
            recurse(|| call.arguments.iter_mut().for_each(|inner| replace(inner, rule, numbers)));
        }
    }
    let (mut body, mut numbers) = (std::mem::take(&mut rule.body), Vec::new());
    for literal in body.iter_mut().filter(|_| !rule.is_subsumption).collect::<Vec<_>>() {
        let expressions = match literal {
            Literal::Condition(condition) => &mut condition.sides[..],
            Literal::Range(range) => &mut range.arguments,
            _ => continue,
        };
        expressions.iter_mut().for_each(|expression| replace(expression, rule, &mut numbers));
    }
    rule.body = body;
    numbers
}

/// Rows that differ under a `_` are different ways.
fn name_wildcards(rules: &RuleSet, rule: &mut Rule) {
    let mut body = std::mem::take(&mut rule.body);
    for literal in &mut body {
        let Literal::Atom(atom) = literal else { continue };
        for (argument, column) in
            atom.arguments.iter_mut().zip(&rules.relation(atom.relation).columns)
        {
            argument.get_or_insert_with(|| Term::Variable(rule.fresh(column.kind)));
        }
    }
    rule.body = body;
}

/// The literals that can be evaluated without the numbers, and the others.
fn split_body(rule: &mut Rule, numbers: impl Iterator<Item = Var>) -> (Vec<Literal>, Vec<Literal>) {
    let (mut is_bound, mut is_number) =
        (vec![false; rule.variables.len()], vec![false; rule.variables.len()]);
    numbers.for_each(|number| is_number[number.index()] = true);
    let (mut source, mut rest) = (Vec::new(), std::mem::take(&mut rule.body));
    let is_ready = |literal: &Literal, is_bound: &[bool]| {
        literal.variables().iter().all(|variable| !is_number[variable.index()])
            && literal.is_ready(is_bound)
    };
    while let Some(at) = rest.iter().position(|literal| is_ready(literal, &is_bound)) {
        rest[at].variables().iter().for_each(|variable| is_bound[variable.index()] = true);
        source.push(rest.remove(at));
    }
    (source, rest)
}
