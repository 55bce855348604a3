//! The meaning of a generated program, the slow and obvious way: level by level, every rule on
//! every combination of rows, until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use crate::generate::{Atom, Literal, Program, Term};

type Rows = BTreeSet<Vec<i64>>;
type Bindings = BTreeMap<usize, i64>;

pub fn evaluate(program: &Program) -> Vec<Rows> {
    let mut rows: Vec<Rows> =
        program.relations.iter().map(|r| r.facts.iter().cloned().collect()).collect();
    for level in 0..3 {
        let mut before = Vec::new();
        while rows != before {
            before = rows.clone();
            for rule in
                program.rules.iter().filter(|r| program.relations[r.head.relation].level == level)
            {
                for bindings in solutions(&rule.body, &Bindings::new(), &before) {
                    let row =
                        rule.head.arguments.iter().flatten().map(|&term| value(term, &bindings));
                    rows[rule.head.relation].insert(row.collect());
                }
            }
            for (id, _) in program.relations.iter().enumerate().filter(|(_, r)| r.is_equivalence) {
                for (one, other) in
                    before[id].iter().flat_map(|a| before[id].iter().map(move |b| (a, b)))
                {
                    rows[id].insert(vec![one[1], one[0]]);
                    rows[id].extend((one[1] == other[0]).then(|| vec![one[0], other[1]]));
                }
            }
        }
    }
    rows
}

fn value(term: Term, bindings: &Bindings) -> i64 {
    match term {
        Term::Variable(variable) => bindings[&variable],
        Term::Number(number) => number,
    }
}

/// The bindings under which `term` is `number`, if there are any.
fn unify(mut bindings: Bindings, term: Term, number: i64) -> Option<Bindings> {
    if let Term::Variable(variable) = term {
        bindings.entry(variable).or_insert(number);
    }
    (value(term, &bindings) == number).then_some(bindings)
}

fn solutions(body: &[Literal], start: &Bindings, rows: &[Rows]) -> BTreeSet<Bindings> {
    body.iter().fold(BTreeSet::from([start.clone()]), |found, literal| {
        found.into_iter().flat_map(|bindings| extensions(literal, bindings, rows)).collect()
    })
}

fn matches(atom: &Atom, bindings: &Bindings, rows: &[Rows]) -> Vec<Bindings> {
    let fit = |row: &Vec<i64>| {
        let mut terms = atom.arguments.iter().zip(row).filter_map(|(term, &n)| Some(((*term)?, n)));
        terms.try_fold(bindings.clone(), |bindings, (term, number)| unify(bindings, term, number))
    };
    rows[atom.relation].iter().filter_map(fit).collect()
}

fn extensions(literal: &Literal, bindings: Bindings, rows: &[Rows]) -> Vec<Bindings> {
    let of = |term: &Term| value(*term, &bindings);
    let kept_if = |holds: bool| if holds { vec![bindings.clone()] } else { Vec::new() };
    let with = |term: Term, number: i64| unify(bindings.clone(), term, number);
    match literal {
        Literal::Atom(atom) => matches(atom, &bindings, rows),
        Literal::Negation(atom) => kept_if(matches(atom, &bindings, rows).is_empty()),
        Literal::Compare(left, operator, right, offset) => {
            let order = of(left).cmp(&(of(right) + offset));
            kept_if(match *operator {
                "=" => order.is_eq(),
                "!=" => order.is_ne(),
                "<" => order.is_lt(),
                "<=" => order.is_le(),
                ">" => order.is_gt(),
                _ => order.is_ge(),
            })
        }
        Literal::Assign(variable, left, right) => {
            Vec::from_iter(with(Term::Variable(*variable), (of(left) + of(right)) % 3))
        }
        Literal::Range(term, from) => {
            (of(from) % 2..3).filter_map(|number| with(*term, number)).collect()
        }
        Literal::Aggregate { result, aggregator, target, witness, body } => {
            let found = solutions(body, &bindings, rows);
            let targets = found.iter().map(|solution| solution[target]);
            let total = match *aggregator {
                "count" => Some(found.len() as i64),
                "sum" => Some(targets.sum()),
                "min" => targets.min(),
                _ => targets.max(),
            };
            let has_witness = |&total: &i64| {
                witness.is_none_or(|witness| {
                    found.iter().any(|s| s[target] == total && s[&witness] > 0)
                })
            };
            Vec::from_iter(total.filter(has_witness).and_then(|total| with(*result, total)))
        }
    }
}
