//! Termination analysis. A recursion can go on for ever only through a rule that computes a value
//! for its head from one that the recursion has derived.

use std::iter::repeat;

use super::{
    rule::{Literal, RelationId, Rule, Term},
    rule_set::RuleSet,
    value::{Compound, CompoundId, Kind},
};
use crate::base::names::Id;

/// Where a variable's values come from, from the most limited on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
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
    let mut origins: Vec<Option<Origin>> = vec![None; rule.variables.len()];
    let mut has_changed = !rule.is_subsumption && rule.body.iter().any(|l| l.atom().is_none());
    while std::mem::take(&mut has_changed) {
        for (literal, mode) in rule.body.iter().flat_map(|l| repeat(l).zip(l.modes())) {
            let mut needed = mode.needs.iter().map(|variable| origins[variable.index()]);
            let origin = match needed.try_fold(Origin::Finite, |a, b| Some(a.max(b?))) {
                None => continue,
                _ if literal.atom().is_some_and(|it| is_recursive(it.relation)) => Origin::Derived,
                Some(Origin::Derived) if mode.computes && !is_flat_record(rules, rule, literal) => {
                    Origin::Computed
                }
                Some(widest) => widest,
            };
            for variable in mode.binds {
                let own = &mut origins[variable.index()];
                if own.is_none_or(|own| origin < own) {
                    (*own, has_changed) = (Some(origin), true);
                }
            }
        }
    }
    let mut head = rule.columns.iter().filter_map(|term| term.variable());
    head.any(|variable| origins[variable.index()] == Some(Origin::Computed))
}

/// Whether the literal is a record of a type that cannot nest without end.
fn is_flat_record(rules: &RuleSet, rule: &Rule, literal: &Literal) -> bool {
    let Literal::Record(record) = literal else { return false };
    !matches!(rule.kind_of(Term::Variable(record.whole)),
        Kind::Compound(compound) if contains_itself(rules, compound))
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
