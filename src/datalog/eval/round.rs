//! One round of a recursion: its variants run, and their relations take what they have derived.

use std::sync::atomic::Ordering::Relaxed;

use rayon::iter::{
    FromParallelIterator, IndexedParallelIterator, IntoParallelRefIterator,
    IntoParallelRefMutIterator, ParallelIterator,
};

use super::{
    agenda::Agenda,
    merge::Merger,
    recursion::{Recursion, locked, unshared},
    variant::{RoundInput, STEPS_TO_SHARE},
};
use crate::datalog::{limits::Halt, store::StoredRelation, value::Fault};

/// From so many keys on, threads share a round's merging.
const KEYS_TO_SHARE: usize = 512;

impl Recursion<'_> {
    /// How many threads may be free to help it.
    fn threads(&self) -> usize {
        let threads = rayon::current_num_threads();
        if self.siblings.as_ref().is_some_and(|parts| parts.load(Relaxed) >= threads) {
            1
        } else {
            threads
        }
    }

    /// Runs those of the variants that can derive something, and leaves only them in `active`.
    pub(super) fn run(&mut self, active: &mut Vec<usize>) -> Result<(), Halt> {
        let (operations, meters_all) = (self.context.operations, self.meters_all());
        let threads = self.threads();
        let (catalog, variants, mut steps) = (&self.catalog, &mut self.variants, 0.0);
        let has_several = active.len() > 1 && threads > 1;
        active.retain(|&at| {
            let variant = unshared(&mut variants[at]);
            let can_derive = variant.can_derive(catalog);
            steps += if can_derive && has_several {
                variant.expected_steps(catalog) + 20.0
            } else {
                0.0
            };
            can_derive
        });
        let input = RoundInput { catalog, operations, account: &self.account, meters_all, threads };
        let stopped = if active.len() > 1
            && steps > operations.optimisations.threshold(STEPS_TO_SHARE) as f64
        {
            let run = |&at: &usize| Some((at, locked(&variants[at]).run(input).err()?));
            active.par_iter().with_max_len(1).find_map_first(run)
        } else {
            active.iter().find_map(|&at| Some((at, unshared(&mut variants[at]).run(input).err()?)))
        };
        if let Some(fault) = self.faults(active.iter().copied(), true).first() {
            return Err(Halt::Failed(fault.error(&self.context.rules.sources)));
        }
        stopped.map_or(Ok(()), |(at, stop)| Err(self.halt(stop, &[at])))
    }

    /// Adds the variants' harvests to their relations, and says whether they were large.
    pub(super) fn merge(&mut self, active: &[usize]) -> Result<bool, Halt> {
        let (heads, mut keys) = (&self.agenda.heads, 0);
        for &at in active {
            let variant = unshared(&mut self.variants[at]);
            let own: usize = variant.harvests().iter().map(|h| h.rows.keys().len()).sum();
            self.steps += variant.last_steps;
            if own > 0 && self.changed.last() != Some(&heads[at]) {
                self.changed.push(heads[at]);
            }
            keys += own;
        }
        let least = self.context.rules.optimisations.threshold(KEYS_TO_SHARE);
        let (variants, is_shared) = (&self.variants, keys >= least && self.threads() > 1);
        let merge = |(head, (relation, merger)): (usize, (&mut StoredRelation, &mut Merger))| {
            let own = &active[active.partition_point(|&at| heads[at] < head)..];
            let before = merger.counted_rows(relation);
            for &at in own.iter().take_while(|&&at| heads[at] == head) {
                let (mut variant, before) = (locked(&variants[at]), relation.table().rows());
                merger.add_tables(relation, variant.harvests().iter_mut().map(|h| &mut h.rows))?;
                variant.rows += relation.table().rows().saturating_sub(before);
            }
            merger.finish_round(relation);
            Ok(merger.counted_rows(relation).saturating_sub(before))
        };
        let (own, changed) = (&mut self.catalog.own, &self.changed);
        let rows: Result<usize, Fault> = if is_shared && changed.len() > 1 {
            let all = own.par_iter_mut().zip(&mut self.mergers).enumerate();
            let all = all.with_max_len(8).filter(|(head, _)| changed.binary_search(head).is_ok());
            Vec::from_par_iter(all.map(merge)).into_iter().sum()
        } else {
            changed
                .iter()
                .map(|&head| merge((head, (&mut own[head], &mut self.mergers[head]))))
                .sum()
        };
        let rows = rows.map_err(|fault| Halt::Failed(fault.error(&self.context.rules.sources)))?;
        self.account.settle();
        self.context.budget.add_rows(rows).map_err(|stop| self.halt(stop, active))?;
        Ok(rows >= KEYS_TO_SHARE * 16)
    }

    /// Removes the new rows that some row subsumes, and then the old ones that those left subsume.
    pub(super) fn subsume(&mut self, active: &mut Vec<usize>) -> Result<(), Halt> {
        for phase in 0..self.agenda.subsuming.len() {
            Agenda::select(&self.agenda.subsuming[phase], &self.changed, active);
            self.run(active)?;
            for mut variant in active.iter().map(|&at| locked(&self.variants[at])) {
                let relation = &mut self.catalog.own[variant.head];
                let columns = relation.columns().to_vec();
                for harvest in variant.harvests() {
                    harvest.rows.drain_rows(&columns, |row| relation.remove_row(row));
                }
            }
        }
        Ok(())
    }
}
