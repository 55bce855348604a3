//! `!r(x)` for an `inline` relation: none of its rules derives `x`.

use super::open_rule::{Instantiated, OpenRule};
use crate::datalog::ir::{Aggregate, Aggregator, Atom, Expr, Kind, Literal, Term, Value, Var};

/// Literals that hold just if `negated` derives no row that fits `atom`; nothing if it always does.
pub(super) fn negate(open: &mut OpenRule, negated: &OpenRule, atom: &Atom) -> Option<Vec<Literal>> {
    let Instantiated { constants: mut literals, mut body } =
        open.instantiate(negated, &atom.arguments, atom.at);
    let given: Vec<Var> =
        atom.variables().chain(literals.iter().flat_map(Literal::variables)).collect();
    let mut inputs: Vec<Var> = body.iter().flat_map(Literal::variables).collect();
    let mut locals: Vec<Var> =
        inputs.extract_if(.., |variable| !given.contains(variable)).collect();
    locals.sort_unstable();
    match &mut body[..] {
        [] => return None,
        [Literal::Atom(only)] if locals.windows(2).all(|pair| pair[0] != pair[1]) => {
            for argument in &mut only.arguments {
                argument.take_if(|term| {
                    term.variable().is_some_and(|variable| locals.contains(&variable))
                });
            }
            literals.push(Literal::Negation(only.clone()));
        }
        [Literal::Condition(only)] if locals.is_empty() => {
            only.comparison.negated ^= true;
            literals.append(&mut body);
        }
        // Unlike a disjunction of negated literals, a count keeps each guard before what it protects.
        _ => {
            inputs.sort_unstable();
            inputs.dedup();
            let (result, at) = (open.fresh(Kind::Number, atom.at), atom.at);
            let (aggregator, counted) = (Aggregator::Count, Vec::new());
            let count = Aggregate {
                aggregator,
                result,
                inputs,
                body,
                target: None,
                counted,
                start: None,
                at,
            };
            let zero = Expr::Term(Term::Constant(Value(0), Kind::Number));
            literals.extend([
                Literal::Aggregate(count),
                open.equality(Term::Variable(result), zero, at),
            ]);
        }
    }
    Some(literals)
}
