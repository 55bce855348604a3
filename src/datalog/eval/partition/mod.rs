//! Partitioning: a recursion whose rows fall into parts that never meet, as those of different
//! functions do, is finished one part at a time.
//!
//! [`keys`] chooses the partition keys, and [`components`] finds the connected components of their
//! values. Each part is then a small semi-naive loop of its own. It stays in the processor's cache,
//! its thread waits for no other, and its indexes are freed when it is done.

mod components;
mod keys;

use std::{
    cmp::Reverse,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::semi_naive::{SemiNaive, locked, unshared};
use crate::{
    base::{csr::Csr, names::Id, union_find::PartId},
    datalog::{
        ir::{Optimisation, RelationId},
        limits::Halt,
        store::{Catalog, EntryId, StoredRelation},
    },
};
use components::{Partition, divide, reading_cost};
use keys::partitioned_relations;

/// The least size of a part, in words of sets. It still fits the second-level cache.
const PART_WORDS: usize = 12_000;
/// Each part plans every variant anew, and must be large enough to pay for that.
const WORDS_PER_VARIANT: usize = 500;
/// Parts are sought once the rounds have taken a step for so many values that the search reads.
const VALUES_PER_STEP: usize = 4;

/// The relations of which each part has its own.
struct PartitionedCatalog<'d> {
    whole: &'d Catalog,
    entries: Vec<(RelationId, Csr<PartId, EntryId>)>,
}

impl<'a> SemiNaive<'a> {
    fn least_part(&self) -> usize {
        self.context
            .rules
            .optimisations
            .threshold(PART_WORDS + WORDS_PER_VARIANT * self.variants.len())
            .max(1)
    }

    /// After how many steps it is worth looking for parts: once there may be several.
    pub(super) fn steps_before_parts(&self) -> usize {
        self.context.rules.optimisations.threshold(8 * self.least_part() / VALUES_PER_STEP)
    }

    /// Completes the stratum's relations, or leaves them as they are and perhaps says when to try again.
    pub(super) fn derive_in_parts(&mut self) -> Result<bool, Halt> {
        let optimisations = &self.context.rules.optimisations;
        // The steps of a recursion that may be endless are limited for the whole of it.
        if self.delta_rules.may_be_endless || !optimisations.allows(Optimisation::Partitioning) {
            return Ok(false);
        }
        let variants = self.variants.iter_mut().map(unshared);
        let mut rules = Vec::from_iter(variants.filter_map(|v| v.trigger.map(|_| v.query.rule)));
        rules.dedup_by(|a, b| std::ptr::eq(*a, *b));
        let Some(keyed) =
            partitioned_relations(self.context.rules, self.stratum, &rules, &self.catalog)
        else {
            return Ok(false);
        };
        let cost = optimisations.threshold(reading_cost(&keyed, &self.catalog) / VALUES_PER_STEP);
        if self.steps < cost {
            self.partition_after = Some(cost.max(2 * self.steps));
            return Ok(false);
        }
        let Some(Partition { weights, entries }) = divide(&keyed, &self.catalog, self.least_part())
        else {
            return Ok(false);
        };
        optimisations.apply(Optimisation::Partitioning);
        self.catalog.own.iter_mut().for_each(|own| own.keep_only(&[]));
        let ids = keyed.iter().filter(|relation| relation.is_divided).map(|relation| relation.id);
        let divided =
            PartitionedCatalog { whole: &self.catalog, entries: ids.zip(entries).collect() };
        let mut order = Vec::from_iter(PartId::below(weights.len()));
        order.sort_by_key(|part| Reverse(weights[part.index()]));

        let mut empty = Vec::from_iter(self.catalog.own.iter().map(|own| own.with_entries(&[])));
        empty.iter_mut().for_each(StoredRelation::complete);
        let (results, unfinished) =
            (Mutex::new((empty, 0)), Arc::new(AtomicUsize::new(order.len())));
        order.into_iter().par_bridge().try_for_each(|part| {
            let mut own = SemiNaive::of_catalog(self.context, self.place(), divided.catalog(part));
            own.unfinished_parts = Some(Arc::clone(&unfinished));
            own.derive_in_rounds()?;
            unfinished.fetch_sub(1, Relaxed);
            self.collect(own, &mut results.lock().unwrap_or_else(PoisonError::into_inner));
            Ok(())
        })?;
        let (relations, rounds) = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        let old = std::mem::replace(&mut self.catalog.own, relations);
        old.iter().for_each(|relation| self.context.budget.release(relation));
        (self.rounds, self.parts) = (self.rounds + rounds, weights.len());
        Ok(true)
    }

    /// Adds a finished part to the relations, and to the most rounds that a part has taken.
    fn collect(&self, part: SemiNaive<'a>, (relations, rounds): &mut (Vec<StoredRelation>, usize)) {
        let budget = &self.context.budget;
        for (whole, variant) in self.variants.iter().zip(&part.variants) {
            locked(whole).add_work_of(&mut locked(variant));
        }
        *rounds = part.rounds.max(*rounds);
        let Catalog { own, lower, .. } = part.catalog;
        lower.into_iter().filter_map(Arc::into_inner).for_each(|copy| budget.release(&copy));
        for (whole, own) in relations.iter_mut().zip(own) {
            budget.release(&own);
            whole.absorb(&mut own.into_table(), &mut Vec::new());
            budget.add_bytes(whole.recount_bytes());
        }
    }
}

impl PartitionedCatalog<'_> {
    fn catalog(&self, part: PartId) -> Catalog {
        self.whole.copy_with(|id, whole| {
            let (_, entries) = self.entries.iter().find(|divided| divided.0 == id)?;
            Some(whole.with_entries(&entries[part]))
        })
    }
}
