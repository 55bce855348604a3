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

use super::ir::RuleSet;

/// The rules as an engine should run them. Every relation keeps its id, and new ones follow.
pub(crate) fn optimise(mut rules: RuleSet) -> RuleSet {
    numbering::number_solutions(&mut rules);
    let mut rules = magic::derive_on_demand(rules);
    equalities::substitute(&mut rules);
    subsumption::make_strict(&mut rules);
    transitivity::linearise(&mut rules);
    subqueries::extract(&mut rules);
    common_relations::derive_once(&mut rules);
    rules
}
