//! Which rules could keep a recursion going for ever: those that compute a value for their head
//! from one that the recursion has derived.

use super::{Compound, CompoundId, Expr, Kind, Literal, RelationId, Rule, RuleSet, Term, Var};
use crate::base::names::Id;

/// Where a variable's values come from, from the most limited on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Supply {
    /// Complete relations and constants.
    Finite,
    /// The recursion's rows, as they are or in a record that cannot nest without end.
    Derived,
    Computed,
}

pub(crate) fn may_be_endless(
    rules: &RuleSet,
    rule: &Rule,
    is_recursive: impl Fn(RelationId) -> bool,
) -> bool {
    let mut supplies: Vec<Option<Supply>> = vec![None; rule.variables.len()];
    let mut has_changed = !rule.is_subsumption && rule.body.iter().any(|l| l.atom().is_none());
    while std::mem::take(&mut has_changed) {
        for literal in &rule.body {
            for (variable, supply) in offers(rules, rule, literal, &supplies, &is_recursive) {
                let own = &mut supplies[variable.index()];
                if own.is_none_or(|own| supply < own) {
                    (*own, has_changed) = (Some(supply), true);
                }
            }
        }
    }
    let mut head = rule.columns.iter().filter_map(|term| term.variable());
    head.any(|variable| supplies[variable.index()] == Some(Supply::Computed))
}

/// The variables that a literal can bind, given the supplies known so far.
fn offers(
    rules: &RuleSet,
    rule: &Rule,
    literal: &Literal,
    supplies: &[Option<Supply>],
    is_recursive: impl Fn(RelationId) -> bool,
) -> Vec<(Var, Supply)> {
    let widest = |variables: &mut dyn Iterator<Item = Var>, computes: bool| {
        let mut widest = Supply::Finite;
        for variable in variables {
            widest = widest.max(supplies[variable.index()]?);
        }
        Some(if computes && widest == Supply::Derived { Supply::Computed } else { widest })
    };
    let one = |variable, supply: Option<Supply>| Vec::from_iter(supply.map(|s| (variable, s)));
    match literal {
        Literal::Atom(atom) => {
            let supply = if is_recursive(atom.relation) { Supply::Derived } else { Supply::Finite };
            atom.variables().map(|variable| (variable, supply)).collect()
        }
        Literal::Negation(_) => Vec::new(),
        Literal::Condition(condition) => (condition.definitions())
            .flat_map(|(v, expr)| one(v, widest(&mut expr.variables(), expr.as_term().is_none())))
            .collect(),
        Literal::Record(record) => {
            let nests = matches!(rule.kind_of(Term::Variable(record.whole)),
                Kind::Compound(compound) if contains_itself(rules, compound));
            let whole = supplies[record.whole.index()];
            let fields = record.field_variables().flat_map(|field| one(field, whole));
            let packed = widest(&mut record.field_variables(), nests);
            fields
                .chain(one(record.whole, packed.filter(|_| !record.fields.contains(&None))))
                .collect()
        }
        Literal::Range(range) => {
            one(range.variable, widest(&mut range.arguments.iter().flat_map(Expr::variables), true))
        }
        Literal::Aggregate(aggregate) => {
            one(aggregate.result, widest(&mut aggregate.inputs.iter().copied(), true))
        }
    }
}

fn contains_itself(rules: &RuleSet, compound: CompoundId) -> bool {
    let (mut waiting, mut reached) = (vec![compound], hashbrown::HashSet::new());
    while let Some(outer) = waiting.pop() {
        let fields: Vec<&Kind> = match rules.compound(outer) {
            Compound::Record { fields, .. } => fields.iter().collect(),
            Compound::Adt { branches, .. } => branches.iter().flat_map(|b| &b.fields).collect(),
        };
        waiting.extend(fields.into_iter().filter_map(|kind| match *kind {
            Kind::Compound(inner) if reached.insert(inner) => Some(inner),
            _ => None,
        }));
    }
    reached.contains(&compound)
}
