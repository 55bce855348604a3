//! Provenance: why a row holds, or why it does not.
//!
//! An ordinary run says whether it holds. If so, the rules run again, all in one recursion, so that
//! the round in which a row is derived is the least height of its proofs. A search then goes
//! backwards from the row, and takes at each step a solution whose rows all came earlier. Proofs of
//! minimal height are those of Zhao, Subotić and Scholz (TOPLAS 2020).

mod cone;
mod goal;
mod instrumentation;
mod literal_groups;
mod proof_search;
mod spanning_forest;
mod why_not;

use std::sync::Arc;

use crate::{
    base::names::Id,
    datalog::{
        eval::{QueryRunner, evaluate_with_stamps},
        ir::{MergePolicy, RelationId, RuleSet},
        limits::{Halt, Limits, Settings},
        store::{Catalog, Properties, StoredRelation, StoredRows},
        value::{Batch, Operations},
    },
};
use goal::find_row;
use instrumentation::{Instrumented, Premises};
use proof_search::{Heights, find_proof};
use why_not::explain_absence;

pub(crate) use cone::Cone;
pub(crate) use goal::{Answer, Attempt, Conflict, Goal, Justification, ProofNode};
pub(crate) use literal_groups::{definitions, evaluable};

/// `model` has the outputs of [`Cone::first_run`], and `given` what [`Cone::given_again`] kept.
pub(crate) fn explain(
    (rules, cone): (&RuleSet, &Cone),
    goal: &Goal,
    (model, given): (Vec<Option<StoredRows>>, &[Batch]),
    operations: &mut Operations,
    settings: Settings,
) -> Result<Answer, Halt> {
    let complete = complete_relations(rules, model);
    let catalog = || Catalog::new(complete.iter().cloned());
    let first = catalog();
    let runner = QueryRunner::new(rules, &first, operations, settings);
    if find_row(&runner, rules, goal)?.is_none() {
        return explain_absence(&runner, rules, goal);
    }
    // Among final rows the second run derives nothing that the first has not, so it ends.
    let unmetered =
        Settings { limits: Limits { steps: usize::MAX, ..settings.limits }, ..settings };
    for (premises, settings) in [(Premises::Final, unmetered), (Premises::Superseded, settings)] {
        let program = Instrumented::new(rules, cone, goal, premises);
        let (recursion, given) = ((&program.rules, &program.stratum), program.given(given));
        let stamps = evaluate_with_stamps(recursion, catalog(), given, operations, settings)?;
        let heights = Arc::new(Heights { program, stamps });
        let functor = heights.register_functor(operations);
        let runner =
            QueryRunner::new(&heights.program.rules, &heights.stamps.catalog, operations, settings);
        if let Some(steps) = find_proof(&heights, functor, &runner)? {
            return Ok(Answer::Proof(steps));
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
        let properties = Properties { is_symmetric, ..Properties::default() };
        Some((id, Arc::new(rows?.into_relation(relation.columns.len(), properties))))
    });
    kept.collect()
}
