//! Propagation in topological order, as data-flow solvers do it, in place of rounds.
//!
//! It applies to a linear recursion whose rules only pass the set of one key on to others, perhaps
//! through masks. The keys then form a [`graph`] that does not depend on the sets. Its copy edges
//! are [`contract`]ed, and [`solve`] takes its strongly connected components in topological order.
//! Most sets are written once, and equal ones are shared.

mod contract;
mod graph;
mod solve;
mod transfer;

use std::{sync::atomic::AtomicIsize, time::Instant};

use super::{
    budget::{Account, Allowance, Meter, Stop},
    task::{Task, TaskMemory},
    variant::Variant,
};
use crate::datalog::{
    ir::{Literal, Optimisation, RuleSet},
    store::{Catalog, SetTable},
    value::Operations,
};
use graph::KeyGraph;
use solve::propagate;
use transfer::TransferRule;

/// The graph may have so many edges for each row that it is made from, and for each of its nodes. A
/// denser one would take more memory than rounds do.
const EDGES_PER_ROW: usize = 8;
/// A smaller part of the graph is not worth a task of its own.
const SMALLEST_PART: usize = 2048;
/// A join that takes more steps for each edge is no cheaper than rounds would be.
const STEPS_PER_EDGE: usize = 16;
/// Room for keys is reserved on a guess, and this bounds what a wrong one costs.
const MOST_RESERVED_KEYS: usize = 1 << 18;

/// The stratum's recursive rules, if they all only pass sets on.
fn transfer_rules<'r>(
    rules: &RuleSet,
    variants: &[&mut Variant<'r>],
    catalog: &Catalog,
) -> Option<Vec<TransferRule<'r>>> {
    let is_eligible = |variant: &&mut Variant| {
        let (rule, delta) = (variant.query.rule, variant.query.delta);
        let is_linear = rule.body.iter().enumerate().all(|(at, literal)| {
            Some(at) == delta
                || literal.atom().is_none_or(|it| catalog.own_position(it.relation).is_none())
        });
        // Computed keys might never end.
        let only_joins =
            |it: &Literal| !it.can_fail() && !it.modes().iter().any(|mode| mode.computes);
        is_linear && rules.relation(rule.head).is_plain() && rule.body.iter().all(only_joins)
    };
    let optimisations = &rules.optimisations;
    let transfers = variants.iter().map(|it| TransferRule::of(&it.query, catalog, optimisations));
    let is_allowed = optimisations.allows(Optimisation::Propagation);
    if is_allowed && variants.iter().all(is_eligible) { transfers.collect() } else { None }
}

/// Gives the recursive variants the plans that [`derive_in_order`] would, and says if it could.
pub(super) fn plan_in_order(
    rules: &RuleSet,
    variants: &mut [&mut Variant],
    catalog: &Catalog,
) -> bool {
    let Some(transfers) = transfer_rules(rules, variants, catalog) else { return false };
    variants.iter_mut().zip(transfers).for_each(|(variant, rule)| variant.plan = Some(rule.plan));
    true
}

/// Completes the stratum's relations, which have the rows of its other rules. If it says that it
/// has not, they may have gained keys, but no rows.
pub(super) fn derive_in_order(
    rules: &RuleSet,
    variants: &mut [&mut Variant],
    catalog: &mut Catalog,
    operations: &Operations,
    account: &Account,
) -> Result<bool, Stop> {
    let start = Instant::now();
    let Some(transfers) = transfer_rules(rules, variants, catalog) else { return Ok(false) };
    let mut tables =
        Vec::from_iter(catalog.own.iter_mut().map(|own| std::mem::take(own.table_mut())));
    let rows_before: usize = tables.iter().map(SetTable::rows).sum();
    let sources = catalog
        .lower()
        .map(|lower| lower.table().rows())
        .chain(tables.iter().map(|t| t.keys().len()));
    let most_edges = sources.fold(1024, usize::saturating_add).saturating_mul(EDGES_PER_ROW);
    // Masks may stop every value long before the keys end, so then keys earn no edges.
    let per_node =
        if transfers.iter().all(|rule| rule.masks.is_empty()) { EDGES_PER_ROW } else { 0 };

    let waste = AtomicIsize::new(
        most_edges.saturating_mul(STEPS_PER_EDGE).try_into().unwrap_or(isize::MAX),
    );
    let relation = variants[0].query.rule.head;
    let allowance =
        Allowance { account, relation, is_metered: false, waste: &waste, steps_alone: usize::MAX };
    let meter = Meter::new(allowance);
    let mut task = Task { catalog, operations, meter, memory: &mut TaskMemory::default() };
    let largest = catalog.lower().map(|lower| lower.table().keys().len()).max().unwrap_or(0);
    let expected_keys = (largest + largest / 8).min(MOST_RESERVED_KEYS / tables.len());
    let graph = KeyGraph::explore(&transfers, &mut tables, &mut task, expected_keys, |nodes| {
        most_edges.saturating_add(nodes * per_node)
    });
    let is_done = match graph {
        Ok(Some(graph)) => {
            waste.store(isize::MAX, std::sync::atomic::Ordering::Relaxed);
            rules.optimisations.apply(Optimisation::Propagation);
            let least_part = rules.optimisations.threshold(SMALLEST_PART);
            propagate(graph, &mut tables, least_part, allowance).map(|()| true)
        }
        Ok(None) | Err(Stop::Wasteful) => Ok(false),
        Err(stop) => Err(stop),
    };
    let rows = tables.iter().map(SetTable::rows).sum::<usize>() - rows_before;
    catalog.own.iter_mut().zip(tables).for_each(|(own, table)| *own.table_mut() = table);
    if is_done? {
        // The rules work together, so they share the time and the rows evenly.
        let (time, count) = (start.elapsed(), variants.len());
        for (variant, rule) in variants.iter_mut().zip(transfers) {
            (variant.plan, variant.runs) = (Some(rule.plan), 1);
            (variant.time, variant.rows) = (time / count as u32, rows / count);
        }
        return account.budget.add_rows(rows).map(|()| true);
    }
    Ok(false)
}
