//! Common subexpression elimination for whole relations. Rules read the original of a relation that
//! only copies another, and of one that an earlier instance of its component derives from the same
//! relations.

use hashbrown::HashMap;

use crate::{
    base::names::Id,
    datalog::ir::{
        Location, MergePolicy, Optimisation, Predicate, RelationId, Rule, RuleSet, Stratum,
        stratify,
    },
};

/// What two strata share if they may be equal: where they are declared, and what they read.
type Signature = (Vec<Location>, Vec<RelationId>);

/// Keeps the cost linear where many instances differ only in their facts.
const MOST_COMPARED: usize = 8;

pub(super) fn derive_once(rules: &mut RuleSet) {
    let Ok(strata) = stratify(rules) else { return };
    let mut originals = Vec::from_iter(RelationId::below(rules.relations.len()));
    let (mut known, mut repeats) = (HashMap::<Signature, Vec<&Stratum>>::new(), Vec::new());
    for stratum in &strata {
        for id in &stratum.rules {
            for literal in &mut rules.rules[id.index()].body {
                literal.replace_relations(&|relation| originals[relation.index()]);
            }
        }
        if !stratum.relations.iter().all(|&id| depends_on_rules_alone(rules.relation(id))) {
            continue;
        }
        if let Some(source) = copied_relation(rules, stratum)
            && rules.optimisations.apply(Optimisation::Copies)
        {
            originals[stratum.relations[0].index()] = source;
            continue;
        }
        let places = stratum.relations.iter().map(|&id| rules.relation(id).at).collect();
        let alike = known.entry((places, stratum.lower_relations(rules))).or_default();
        let first = alike.iter().rev().take(MOST_COMPARED).find(|it| are_equal(rules, it, stratum));
        match first.filter(|_| rules.optimisations.apply(Optimisation::Instances)) {
            Some(first) => {
                for (id, &original) in stratum.relations.iter().zip(&first.relations) {
                    originals[id.index()] = original;
                }
                repeats.extend(&stratum.relations);
            }
            None => alike.push(stratum),
        }
    }
    // An output keeps its name, so a repeat stays as a copy.
    repeats.sort_unstable();
    rules.rules.retain(|rule| repeats.binary_search(&rule.head).is_err());
    for id in repeats {
        let repeat = &mut rules.relations[id.index()];
        (repeat.merge, repeat.is_subsumed, repeat.facts) = (MergePolicy::Union, false, Vec::new());
        repeat.size_limit = None;
        rules.rules.push(repeat.copy_rule(originals[id.index()], id));
    }
}

/// Whether the same rules would give another relation the same rows.
fn depends_on_rules_alone(relation: &Predicate) -> bool {
    !relation.takes_rows && !matches!(relation.merge, MergePolicy::Numbering)
}

/// The lower relation whose rows are all that the stratum has.
fn copied_relation(rules: &RuleSet, stratum: &Stratum) -> Option<RelationId> {
    let (&[id], &[rule]) = (&stratum.relations[..], &stratum.rules[..]) else { return None };
    let (relation, rule) = (rules.relation(id), rules.rule(rule));
    let atom = rule.copied_atom()?;
    let is_copy = atom.arguments.iter().copied().eq(rule.columns.iter().copied().map(Some))
        && relation.facts.is_empty()
        && relation.is_plain();
    (is_copy && atom.relation != id).then_some(atom.relation)
}

fn are_equal(rules: &RuleSet, one: &Stratum, other: &Stratum) -> bool {
    let in_one = |id| other.relations.binary_search(&id).map_or(id, |at| one.relations[at]);
    let declares_alike = |(&a, &b): (&RelationId, &RelationId)| {
        let [a, b] = [a, b].map(|id| rules.relation(id));
        a.facts == b.facts
            && a.columns.iter().map(|own| own.kind).eq(b.columns.iter().map(|own| own.kind))
            && (&a.merge, a.size_limit) == (&b.merge, b.size_limit)
    };
    one.rules.len() == other.rules.len()
        && one.relations.iter().zip(&other.relations).all(declares_alike)
        && one.rules.iter().zip(&other.rules).all(|(&own, &its)| {
            let mut renamed =
                Rule { head: in_one(rules.rule(its).head), ..rules.rule(its).clone() };
            renamed.body.iter_mut().for_each(|literal| literal.replace_relations(&in_one));
            *rules.rule(own) == renamed
        })
}
