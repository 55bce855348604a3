//! Makes each subsumption strict, since no row subsumes itself. One that does not say so becomes a
//! rule for each column in which its two rows may differ.

use crate::datalog::ir::{Comparison, Condition, Expr, Kind, Literal, Rule, RuleSet, Term, Test};

pub(super) fn make_strict(rules: &mut RuleSet) {
    for rule in std::mem::take(&mut rules.rules) {
        match unsettled_pairs(&rule) {
            None => rules.rules.push(rule),
            Some(pairs) => {
                rules.rules.extend(pairs.into_iter().map(|pair| with_unequal(&rule, pair)))
            }
        }
    }
}

/// The terms that stand in one column of both rows and may differ; `None` if some surely do.
fn unsettled_pairs(rule: &Rule) -> Option<Vec<[Term; 2]>> {
    let subsumer = rule.body.get(1).filter(|_| rule.is_subsumption)?.atom()?;
    let pairs = rule.columns.iter().zip(subsumer.arguments.iter().flatten());
    let pairs =
        Vec::from_iter(pairs.filter(|(own, its)| own != its).map(|(&own, &its)| [own, its]));
    let differs = |&[own, its]: &[Term; 2]| {
        rule.body.iter().any(|literal| {
            let Literal::Condition(Condition { comparison, sides, kind, .. }) = literal else {
                return false;
            };
            let is_strict = match comparison.test {
                Test::Less | Test::Greater => !comparison.negated,
                Test::Equal => comparison.negated && *kind != Kind::Float,
                Test::Contains | Test::Match => false,
            };
            let sides = sides.each_ref().map(Expr::as_term);
            is_strict && (sides == [Some(own), Some(its)] || sides == [Some(its), Some(own)])
        })
    };
    (!pairs.iter().any(differs)).then_some(pairs)
}

fn with_unequal(rule: &Rule, pair: [Term; 2]) -> Rule {
    let mut rule = rule.clone();
    let comparison = Comparison { test: Test::Equal, negated: true };
    // As numbers, since rows are the same just if their bits are.
    let (sides, kind) = (pair.map(Expr::Term), Kind::Number);
    rule.body.push(Literal::Condition(Condition { comparison, sides, kind, at: rule.at }));
    rule
}
