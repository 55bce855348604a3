//! Puts a body into disjunctive normal form: `a, (b; c)` has the alternatives `a, b` and `a, c`.

use crate::{
    base::stack::recurse,
    datalog::lang::syntax::tree::{Formula, WrittenLiteral},
};

pub(crate) fn alternatives(formula: &Formula) -> Vec<Vec<&WrittenLiteral>> {
    recurse(|| match formula {
        Formula::Literal(literal) => vec![vec![literal]],
        Formula::Any(parts) => parts.iter().flat_map(alternatives).collect(),
        Formula::All(parts) => parts.iter().fold(vec![Vec::new()], |mut starts, part| {
            let ends = alternatives(part);
            if let [only] = ends.as_slice() {
                starts.iter_mut().for_each(|start| start.extend(only));
                return starts;
            }
            let continued = |start: &Vec<_>| -> Vec<_> {
                ends.iter().map(|end| [start.as_slice(), end].concat()).collect()
            };
            starts.iter().flat_map(continued).collect()
        }),
    })
}

/// A bound on the literals and heads that [`alternatives`] makes, found without making them.
pub(crate) fn size(formula: &Formula) -> usize {
    let (alternatives, literals) = measure(formula);
    alternatives.saturating_add(literals)
}

/// `false` counts as one alternative, since those before it are made all the same.
fn measure(formula: &Formula) -> (usize, usize) {
    recurse(|| match formula {
        Formula::Literal(_) => (1, 1),
        Formula::Any(parts) => (parts.iter().map(measure))
            .reduce(|(m, a), (n, b)| (m.saturating_add(n), a.saturating_add(b)))
            .unwrap_or((1, 0)),
        Formula::All(parts) => {
            parts.iter().map(measure).fold((1_usize, 0_usize), |(m, a), (n, b)| {
                (m.saturating_mul(n), a.saturating_mul(n).saturating_add(b.saturating_mul(m)))
            })
        }
    })
}
