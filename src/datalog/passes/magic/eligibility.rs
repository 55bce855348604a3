//! Which relations must be derived whole, and the levels that keep the result stratified.

use super::sideways::MOST_LITERALS;
use crate::{
    base::names::Id,
    datalog::ir::{Kind, Literal, RelationId, RuleId, RuleSet, Stratum},
};

/// What the pass knows of one relation.
#[derive(Clone, Default)]
pub(super) struct RelationInfo {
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
pub(super) fn analyse(rules: &RuleSet, strata: &[Stratum]) -> Vec<RelationInfo> {
    let mut infos = vec![RelationInfo::default(); rules.relations.len()];
    for stratum in strata {
        let is_long = |&id: &RuleId| rules.rule(id).body.len() > MOST_LITERALS;
        let is_fixed = stratum.depends_on_order(rules) || stratum.rules.iter().any(is_long);
        let mut level = 0;
        for &id in &stratum.rules {
            let rule = rules.rule(id);
            infos[rule.head.index()].rules.push(id);
            for (atom, barrier) in rule.reads() {
                let read = &mut infos[atom.relation.index()];
                let needs_all = is_fixed || barrier.is_some();
                read.is_whole |= needs_all;
                level = level.max(read.level + usize::from(needs_all || read.is_fixed));
            }
        }
        for &relation in &stratum.relations {
            let info = &mut infos[relation.index()];
            info.is_whole |= is_fixed || !may_be_partial(rules, relation, &info.rules);
            (info.is_fixed, info.level) = (is_fixed, level);
        }
    }
    rules.outputs.iter().for_each(|output| infos[output.relation.index()].is_whole = true);
    infos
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
        && relation.is_plain()
        && literals().any(|literal| matches!(literal, Literal::Atom(_)))
        && !literals().any(binds_float)
}
