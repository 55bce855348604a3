//! Rewrites from [`ir`](super::ir) to `ir`, which both engines share.
//!
//! Two of them remove what an engine need not know: [`numbering`] and [`subsumption`]. The others
//! are optimisations. Each keeps the rows of every output, and each has a switch.

mod common_relations;
mod equalities;
mod magic;
mod numbering;
mod subqueries;
mod subsumption;
mod transitivity;

use hashbrown::HashMap;

use super::ir::{RelationId, RuleSet, stratify};

/// The rules as an engine should run them. Every relation keeps its id, and new ones follow.
pub(crate) fn optimise(mut rules: RuleSet) -> RuleSet {
    numbering::number_solutions(&mut rules);
    let mut rules = magic::derive_on_demand(rules);
    equalities::substitute(&mut rules);
    subsumption::make_strict(&mut rules);
    let ordered = order_dependent_strata(&rules);
    transitivity::linearise(&mut rules, &ordered);
    subqueries::extract(&mut rules, &ordered);
    common_relations::derive_once(&mut rules);
    rules
}

/// The relations of the strata whose rounds must stay as they are, each with its stratum's first.
fn order_dependent_strata(rules: &RuleSet) -> HashMap<RelationId, RelationId> {
    let has_some = rules.relations.iter().any(|relation| !relation.is_monotone());
    let strata = has_some.then(|| stratify(rules).ok()).flatten().unwrap_or_default();
    let ordered = strata.iter().filter(|stratum| stratum.depends_on_order(rules));
    ordered.flat_map(|it| it.relations.iter().map(|&id| (id, it.relations[0]))).collect()
}
