//! From the first run's model to the answer.

use std::sync::Arc;

use super::{
    absence::explain_absence,
    cone::Cone,
    descent::descend,
    finding::{Discovery, Goal},
    heights::Heights,
    lookup::find_row,
    twins::{Admitted, Twins},
};
use crate::{
    base::names::Id,
    datalog::{
        eval::{Prober, chronicle},
        ir::{MergePolicy, RelationId, RuleSet},
        limits::{Halt, Limits, Settings},
        store::{Catalog, Nature, StoredRelation, StoredRows},
        value::{Batch, Operations},
    },
};

/// `model` has the outputs of [`Cone::first_run`], and `given` what [`Cone::given_again`] kept.
pub(crate) fn examine(
    (rules, cone): (&RuleSet, &Cone),
    goal: &Goal,
    (model, given): (Vec<Option<StoredRows>>, &[Batch]),
    operations: &mut Operations,
    settings: Settings,
) -> Result<Discovery, Halt> {
    let complete = complete_relations(rules, model);
    let catalog = || Catalog::new(complete.iter().cloned());
    let first = catalog();
    let prober = Prober::new(rules, &first, operations, settings);
    if find_row(&prober, rules, goal)?.is_none() {
        return explain_absence(&prober, rules, goal);
    }
    // Among lasting rows the second run derives nothing that the first has not, so it ends.
    let unmetered =
        Settings { limits: Limits { steps: usize::MAX, ..settings.limits }, ..settings };
    for (admitted, settings) in [(Admitted::Lasting, unmetered), (Admitted::Passing, settings)] {
        let twins = Twins::new(rules, cone, goal, admitted);
        let (program, given) = ((&twins.rules, &twins.stratum), twins.given(given));
        let chronicle = chronicle(program, catalog(), given, operations, settings)?;
        let heights = Arc::new(Heights { twins, chronicle });
        let functor = heights.offer(operations);
        let prober =
            Prober::new(&heights.twins.rules, &heights.chronicle.catalog, operations, settings);
        if let Some(steps) = descend(&heights, functor, &prober)? {
            return Ok(Discovery::Proof(steps));
        }
    }
    let message = "the row holds, but has no proof: it depends on the order in which rows came";
    let advice = "a lattice's rules must be monotone, and a functor must give the same result for the same arguments";
    Err(Halt::Failed(
        rules.sources.invalid(rules.relation(goal.relation).at, message).help(advice.to_owned()),
    ))
}

fn complete_relations(
    rules: &RuleSet,
    model: Vec<Option<StoredRows>>,
) -> Vec<(RelationId, Arc<StoredRelation>)> {
    let kept = RelationId::below(rules.relations.len()).zip(model).filter_map(|(id, rows)| {
        let relation = rules.relation(id);
        let is_symmetric = matches!(relation.merge, MergePolicy::Equivalence);
        let nature = Nature { is_symmetric, ..Nature::default() };
        Some((id, Arc::new(rows?.into_relation(relation.columns.len(), nature))))
    });
    kept.collect()
}
