//! The delta rules of a stratum. A recursive rule has one variant for each of its recursive atoms,
//! in which that atom reads only the delta: the rows that the last round added.

use super::{
    plan::{LayoutChooser, Query},
    variant::Variant,
};
use crate::datalog::{
    ir::{Literal, MergePolicy, RelationId, RuleSet, Stratum, termination::may_be_endless},
    store::{Catalog, Properties, StoredRelation},
    value::Batch,
};

/// Variants are named by their positions, and relations by theirs in the stratum.
#[derive(Default)]
pub(super) struct DeltaRules {
    /// By variant. They ascend.
    pub heads: Vec<usize>,
    /// Those that read only lower strata.
    pub once: Vec<usize>,
    /// By relation: those that derive from its new rows.
    pub deriving: Vec<Vec<usize>>,
    /// If there are subsumptions, the same for those that remove new rows, and then old ones.
    pub subsuming: Vec<Vec<Vec<usize>>>,
    pub may_be_endless: bool,
}

impl DeltaRules {
    pub fn new<'r>(
        rules: &'r RuleSet,
        stratum: &Stratum,
        catalog: &Catalog,
    ) -> (Self, Vec<Variant<'r>>) {
        let by_relation = || vec![Vec::new(); stratum.relations.len()];
        let (mut delta_rules, mut variants) =
            (Self { deriving: by_relation(), ..Self::default() }, Vec::new());
        let mut ids = stratum.rules.clone();
        ids.sort_by_key(|&id| rules.rule(id).head);
        for (id, rule) in ids.into_iter().map(|id| (id, rules.rule(id))) {
            let head = catalog.own_position(rule.head).expect("a stratum has its rules' heads");
            let query = Query::of_rule(rule, catalog.own[head].columns());
            let triggers =
                Vec::from_iter(rule.body.iter().enumerate().filter_map(|(position, literal)| {
                    let Literal::Atom(atom) = literal else { return None };
                    Some((position, catalog.own_position(atom.relation)?))
                }));
            if triggers.is_empty() {
                delta_rules.once.push(variants.len());
                variants.push(Variant::new((id, &rules.optimisations), query, head, None));
                continue;
            }
            let is_endless = may_be_endless(rules, rule, |id| catalog.own_position(id).is_some());
            delta_rules.may_be_endless |= is_endless;
            for (position, trigger) in triggers {
                let readers = if rule.is_subsumption {
                    delta_rules.subsuming.resize_with(2, by_relation);
                    &mut delta_rules.subsuming[usize::from(position > 0)]
                } else {
                    &mut delta_rules.deriving
                };
                readers[trigger].push(variants.len());
                let query = Query { delta: Some(position), ..query.clone() };
                let mut variant =
                    Variant::new((id, &rules.optimisations), query, head, Some(trigger));
                variant.may_be_endless = is_endless;
                variants.push(variant);
            }
        }
        delta_rules.heads = variants.iter().map(|variant| variant.head).collect();
        (delta_rules, variants)
    }

    pub fn is_recursive(&self) -> bool {
        self.once.len() < self.heads.len()
    }

    /// Leaves in `active`, in order, the readers of the changed relations.
    pub fn select(readers: &[Vec<usize>], changed: &[usize], active: &mut Vec<usize>) {
        active.clear();
        active.extend(changed.iter().flat_map(|&relation| &readers[relation]));
        active.sort_unstable();
    }
}

/// The stratum's relations, without rows.
pub(super) fn own_relations(
    rules: &RuleSet,
    stratum: &Stratum,
    layouts: &LayoutChooser,
    catalog: &Catalog,
    given: &[Batch],
) -> Vec<(RelationId, StoredRelation)> {
    let relations = stratum.relations.iter().zip(layouts.set_columns(stratum, catalog, given));
    Vec::from_iter(relations.map(|(&id, set_column)| {
        let predicate = rules.relation(id);
        let properties = Properties {
            grows: false,
            shrinks: predicate.shrinks(),
            is_symmetric: matches!(predicate.merge, MergePolicy::Equivalence),
        };
        (id, StoredRelation::new(predicate.columns.len(), set_column, properties))
    }))
}
