//! How a stratum was, or would be, stored and joined.

use std::sync::Arc;

use super::{
    delta_rules::{DeltaRules, own_relations},
    plan::LayoutChooser,
    propagation::plan_in_order,
    variant::Variant,
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{RuleSet, Stratum},
        store::{Catalog, Profile, RelationProfile, RuleProfile, StoredRelation},
        value::Batch,
    },
};

/// The storage and the orders that a run would choose if all relations were of one size.
pub(crate) fn outline(rules: &RuleSet, strata: &[Stratum]) -> Profile {
    let layouts = LayoutChooser::new(rules, strata);
    let mut stored: Vec<Option<Arc<StoredRelation>>> = vec![None; rules.relations.len()];
    let mut profile = Profile::default();
    for (position, stratum) in strata.iter().enumerate() {
        let lower = stratum.lower_relations(rules).into_iter();
        let mut catalog =
            Catalog::new(lower.filter_map(|id| Some((id, stored[id.index()].clone()?))));
        let given = vec![Batch::default(); stratum.relations.len()];
        for (id, mut relation) in own_relations(rules, stratum, &layouts, &catalog, &given) {
            relation.assume_rows();
            catalog.add_own(id, relation);
        }
        let (delta_rules, mut variants) = DeltaRules::new(rules, stratum, &catalog);
        let is_recursive = delta_rules.is_recursive();
        catalog.own.iter_mut().for_each(|relation| relation.properties.grows = is_recursive);
        let mut recursive = Vec::from_iter(variants.iter_mut().filter(|v| v.trigger.is_some()));
        let is_ordered = is_recursive && plan_in_order(rules, &mut recursive, &catalog);
        let unplanned = variants.iter_mut().filter(|variant| variant.plan.is_none());
        unplanned.for_each(|variant| variant.make_plan(&catalog, None));
        profile.rules.extend(rule_profiles(&variants));
        for (&id, mut relation) in stratum.relations.iter().zip(catalog.own) {
            let own = RelationProfile { relation: id, stratum: position, ..Default::default() };
            profile.relations.push(RelationProfile { is_recursive, is_ordered, ..own });
            relation.complete();
            relation.assume_rows();
            stored[id.index()] = Some(Arc::new(relation));
        }
    }
    for own in &mut profile.relations {
        own.views = stored[own.relation.index()]
            .as_deref()
            .map(StoredRelation::layouts)
            .unwrap_or_default();
    }
    profile
}

pub(super) fn rule_profiles(variants: &[Variant]) -> Vec<RuleProfile> {
    let profile = |own: &[Variant]| RuleProfile {
        rule: own[0].id,
        runs: own.iter().map(|variant| variant.runs).sum(),
        rows: own.iter().map(|variant| variant.rows).sum(),
        time: own.iter().map(|variant| variant.time).sum(),
        orders: own
            .iter()
            .filter_map(|variant| Some(variant.plan.as_ref()?.order.clone()))
            .collect(),
    };
    variants.chunk_by(|a, b| a.id == b.id).map(profile).collect()
}
