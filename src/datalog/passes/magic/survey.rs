//! Which relations must be derived whole, and the levels that keep the result stratified.

use super::sideways::MOST_LITERALS;
use crate::{
    base::names::Id,
    datalog::ir::{
        Expr, Kind, Literal, MergePolicy, Operator, RelationId, Rule, RuleId, RuleSet, Stratum,
        all_literals,
    },
};

/// What the pass knows of one relation.
#[derive(Clone, Default)]
pub(super) struct Standing {
    /// None if no output needs it.
    pub rules: Vec<RuleId>,
    pub is_whole: bool,
    /// Its rules stay as they are, and read only whole relations.
    pub is_fixed: bool,
    /// Above that of each relation that must be complete before it. Demand never leaves the
    /// level of the whole relation from which it starts, so no new cycle has a negation in it.
    pub level: usize,
}

/// By relation.
pub(super) fn survey(rules: &RuleSet, strata: &[Stratum]) -> Vec<Standing> {
    let mut standings = vec![Standing::default(); rules.relations.len()];
    for stratum in strata {
        let is_fixed = must_stay(rules, stratum);
        let mut level = 0;
        for &id in &stratum.rules {
            let rule = rules.rule(id);
            standings[rule.head.index()].rules.push(id);
            for (relation, is_plain) in reads(rule) {
                let read = &mut standings[relation.index()];
                let needs_all = is_fixed || !is_plain;
                read.is_whole |= needs_all;
                level = level.max(read.level + usize::from(needs_all || read.is_fixed));
            }
        }
        for &relation in &stratum.relations {
            let standing = &mut standings[relation.index()];
            standing.is_whole |= is_fixed || !may_be_partial(rules, relation, &standing.rules);
            (standing.is_fixed, standing.level) = (is_fixed, level);
        }
    }
    rules.outputs.iter().for_each(|output| standings[output.relation.index()].is_whole = true);
    standings
}

/// Each relation that the rule reads, and whether that is outside any negation and aggregate.
fn reads(rule: &Rule) -> impl Iterator<Item = (RelationId, bool)> {
    rule.body.iter().flat_map(|outer| {
        let atoms = all_literals(std::slice::from_ref(outer)).filter_map(Literal::atom);
        atoms.map(move |atom| (atom.relation, matches!(outer, Literal::Atom(_))))
    })
}

/// Whether the stratum's rows depend on the order in which they are found, or a rule is too long.
fn must_stay(rules: &RuleSet, stratum: &Stratum) -> bool {
    let refuses_rows = |&id: &RelationId| {
        let relation = rules.relation(id);
        relation.size_limit.is_some()
            || !matches!(relation.merge, MergePolicy::Union | MergePolicy::Equivalence)
    };
    let stays = |rule: &Rule| {
        let mut calls =
            all_literals(&rule.body).flat_map(Literal::expressions).flat_map(Expr::calls);
        rule.is_subsumption
            || rule.body.len() > MOST_LITERALS
            || calls.any(|call| call.operator == Operator::Autoinc)
    };
    stratum.relations.iter().any(refuses_rows)
        || stratum.rules.iter().any(|&id| stays(rules.rule(id)))
}

fn may_be_partial(rules: &RuleSet, id: RelationId, own_rules: &[RuleId]) -> bool {
    let relation = rules.relation(id);
    let literals = || own_rules.iter().flat_map(|&rule| &rules.rule(rule).body);
    // An `=` that bound a float would now test it, and would let `0.0` pass for `-0.0`.
    let binds_float = |literal: &Literal| match literal {
        Literal::Condition(test) => test.kind == Kind::Float && test.definitions().next().is_some(),
        _ => false,
    };
    relation.is_magic
        && matches!(relation.merge, MergePolicy::Union)
        && literals().any(|literal| matches!(literal, Literal::Atom(_)))
        && !literals().any(binds_float)
}
