//! The semi-naive loop of one stratum.
//!
//! Rules that read only lower strata run once. After that, each round runs the variants whose delta
//! is not empty, merges their rows into the relations, and applies the subsumptions. The rows that
//! were new are the next round's deltas. The loop ends when all deltas are empty.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use rayon::iter::{
    FromParallelIterator, IndexedParallelIterator, IntoParallelRefIterator,
    IntoParallelRefMutIterator, ParallelIterator,
};

use super::{
    budget::{Account, Stop},
    context::RunContext,
    delta_rules::{DeltaRules, own_relations},
    merge::Merger,
    propagation::derive_in_order,
    task::Failure,
    variant::{RoundInput, STEPS_TO_SHARE, Variant},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{RuleId, Stratum},
        limits::{Halt, LimitKind},
        store::{Catalog, IterationStamps, StoredRelation},
        value::{Batch, Fault},
    },
};

/// What starting a join costs.
const STEPS_PER_VARIANT: f64 = 20.0;
/// Fewer keys are merged in less time than it takes to wake a thread.
const KEYS_TO_SHARE: usize = 512;
/// What a round costs beside its joins.
const STEPS_PER_ROUND: usize = 4;
/// A recursion that has computed new values in so many rounds may well be endless, so all its work
/// is metered from then on.
const UNMETERED_ROUNDS: usize = 10_000;
/// Limits and unused indexes are checked only every so many small rounds, since a check costs more
/// than a round.
const ROUNDS_PER_CHECK: usize = 32;

pub(super) struct SemiNaive<'a> {
    pub context: &'a RunContext<'a>,
    pub stratum: &'a Stratum,
    pub catalog: Catalog,
    pub account: Account<'a>,
    pub mergers: Vec<Merger<'a>>,
    pub delta_rules: DeltaRules,
    /// Sorted by head. A lock is never contended: it lets threads take different ones.
    pub variants: Vec<Mutex<Variant<'a>>>,
    /// The positions of the relations that may have a delta.
    pub changed: Vec<usize>,
    pub rounds: usize,
    pub steps: usize,
    /// After how many steps it looks for parts, if it will.
    pub partition_after: Option<usize>,
    pub endless_rounds: usize,
    /// How many plans its variants had made when unused indexes were last freed.
    pub plans: usize,
    pub is_ordered: bool,
    /// Into how many parts its rows have been divided, or 0.
    pub parts: usize,
    /// If it is such a part, how many of them are unfinished.
    pub unfinished_parts: Option<Arc<AtomicUsize>>,
    /// By relation, if the rounds of its rows are to be noted.
    pub stamps: Option<Vec<IterationStamps>>,
}

pub(super) fn locked<'m, 'a>(variant: &'m Mutex<Variant<'a>>) -> MutexGuard<'m, Variant<'a>> {
    variant.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn unshared<'m, 'a>(variant: &'m mut Mutex<Variant<'a>>) -> &'m mut Variant<'a> {
    variant.get_mut().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> SemiNaive<'a> {
    /// `catalog` has the lower relations, and `given` the rows from outside, in the stratum's order.
    pub fn new(
        context: &'a RunContext<'a>,
        (position, stratum): (usize, &'a Stratum),
        mut catalog: Catalog,
        given: &[Batch],
    ) -> Self {
        for (id, relation) in
            own_relations(context.rules, stratum, &context.layouts, &catalog, given)
        {
            catalog.add_own(id, relation);
        }
        Self::of_catalog(context, (position, stratum), catalog)
    }

    /// `catalog` has the stratum's own relations too.
    pub fn of_catalog(
        context: &'a RunContext<'a>,
        (position, stratum): (usize, &'a Stratum),
        catalog: Catalog,
    ) -> Self {
        let RunContext { rules, operations, budget, counter, .. } = context;
        let merger = |&id| Merger::new(rules.relation(id), operations, counter);
        let (delta_rules, variants) = DeltaRules::new(rules, stratum, &catalog);
        Self {
            context,
            stratum,
            catalog,
            account: Account::new(budget, position),
            mergers: stratum.relations.iter().map(merger).collect(),
            delta_rules,
            variants: variants.into_iter().map(Mutex::new).collect(),
            changed: Vec::new(),
            rounds: 0,
            steps: 0,
            partition_after: None,
            endless_rounds: 0,
            plans: 0,
            is_ordered: false,
            parts: 0,
            unfinished_parts: None,
            stamps: None,
        }
    }

    /// The stratum, and its position among all.
    pub fn place(&self) -> (usize, &'a Stratum) {
        (self.account.stratum, self.stratum)
    }

    pub fn derive(&mut self, given: Vec<Batch>) -> Result<(), Halt> {
        self.load(given)?;
        let mut active = self.delta_rules.once.clone();
        self.run(&mut active, true)?;
        self.merge(&active)?;
        self.check_limits(&active)?;
        if !self.delta_rules.is_recursive() {
            return Ok(());
        }
        self.is_ordered = self.stamps.is_none() && self.derive_in_order()?;
        if self.is_ordered {
            return self.check_limits(&active);
        }
        self.partition_after =
            self.stamps.is_none().then(|| self.steps + self.steps_before_parts());
        self.catalog.own.iter_mut().for_each(StoredRelation::begin_recursion);
        self.derive_in_rounds()
    }

    /// Starts from the deltas that the relations have.
    pub fn derive_in_rounds(&mut self) -> Result<(), Halt> {
        let mut active = Vec::new();
        self.changed = (0..self.catalog.own.len()).collect();
        loop {
            self.subsume(&mut active)?;
            self.changed.retain(|&position| self.catalog.own[position].delta().rows() > 0);
            self.stamp_deltas();
            if self.changed.is_empty() || self.has_reached_size_limit() {
                self.confirm_errors()?;
                self.free_unused_indexes();
                return self.check_limits(&active);
            }
            if self.partition_after.take_if(|steps| self.steps >= *steps).is_some()
                && self.derive_in_parts()?
            {
                return self.check_limits(&active);
            }
            DeltaRules::select(&self.delta_rules.deriving, &self.changed, &mut active);
            self.run(&mut active, self.delta_rules.subsuming.is_empty())?;
            self.changed.drain(..).for_each(|position| self.catalog.own[position].start_round());
            let is_large = self.merge(&active)?;
            self.rounds += 1;
            self.review_round(&active, is_large)?;
        }
    }

    /// A failure for a row that is later subsumed is no error. So with subsumptions, errors wait until
    /// the end, and then the rules run once more on the rows that are left.
    fn confirm_errors(&mut self) -> Result<(), Halt> {
        let mut all = self.delta_rules.deriving.concat();
        if self.faults(all.iter().copied(), true).is_empty() {
            return Ok(());
        }
        all.iter().for_each(|&at| unshared(&mut self.variants[at]).outputs().clear());
        self.catalog.own.iter_mut().for_each(StoredRelation::begin_recursion);
        self.run(&mut all, true)
    }

    fn derive_in_order(&mut self) -> Result<bool, Halt> {
        let all = self.variants.iter_mut().flat_map(Mutex::get_mut);
        let mut recursive = Vec::from_iter(all.filter(|variant| variant.trigger.is_some()));
        let RunContext { rules, operations, .. } = self.context;
        let is_done =
            derive_in_order(rules, &mut recursive, &mut self.catalog, operations, &self.account);
        self.account.settle();
        is_done.map_err(|stop| self.halt(stop, &self.delta_rules.deriving.concat()))
    }

    fn load(&mut self, given: Vec<Batch>) -> Result<(), Halt> {
        let relations = self.catalog.own.iter_mut().zip(&self.stratum.relations);
        for (((relation, &id), merger), rows) in relations.zip(&mut self.mergers).zip(given) {
            let facts = &self.context.rules.relation(id).facts;
            let loaded = merger.load(relation, &rows);
            let loaded = loaded
                .and_then(|()| facts.iter().try_for_each(|row| merger.add_row(relation, row)));
            loaded.map_err(|fault| fault.halt(&self.context.rules.sources))?;
            merger.finish_round(relation);
        }
        Ok(())
    }

    fn stamp_deltas(&mut self) {
        let Some(stamps) = &mut self.stamps else { return };
        for &position in &self.changed {
            let bytes = stamps[position].note(self.catalog.own[position].delta(), self.rounds);
            self.context.budget.add_bytes(bytes.cast_signed());
        }
    }

    fn has_reached_size_limit(&self) -> bool {
        self.changed.iter().any(|&position| {
            let limit = self.context.rules.relation(self.stratum.relations[position]).size_limit;
            limit.is_some_and(|limit| self.catalog.own[position].table().rows() >= limit)
        })
    }

    /// How many threads may be free to help it.
    fn threads(&self) -> usize {
        let threads = rayon::current_num_threads();
        let busy = self.unfinished_parts.as_ref().map_or(0, |parts| parts.load(Relaxed));
        if busy >= threads { 1 } else { threads }
    }

    /// Runs those of the variants that can derive something, and leaves only them in `active`.
    fn run(&mut self, active: &mut Vec<usize>, reports_errors: bool) -> Result<(), Halt> {
        let (operations, meters_all) = (self.context.operations, self.meters_all());
        let threads = self.threads();
        let (catalog, variants, mut steps) = (&self.catalog, &mut self.variants, 0.0);
        let has_several = active.len() > 1 && threads > 1;
        active.retain(|&at| {
            let variant = unshared(&mut variants[at]);
            let can_derive = variant.can_derive(catalog);
            steps += if can_derive && has_several {
                variant.expected_steps(catalog) + STEPS_PER_VARIANT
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
        if reports_errors && let Some(fault) = self.faults(active.iter().copied(), true).first() {
            return Err(fault.halt(&self.context.rules.sources));
        }
        stopped.map_or(Ok(()), |(at, stop)| Err(self.halt(stop, &[at])))
    }

    /// Adds the variants' outputs to their relations, and says whether they were large.
    fn merge(&mut self, active: &[usize]) -> Result<bool, Halt> {
        let (heads, mut keys) = (&self.delta_rules.heads, 0);
        for &at in active {
            let variant = unshared(&mut self.variants[at]);
            let own: usize = variant.outputs().iter().map(|h| h.rows.keys().len()).sum();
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
                merger.add_tables(relation, variant.outputs().iter_mut().map(|h| &mut h.rows))?;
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
        let rows = rows.map_err(|fault| fault.halt(&self.context.rules.sources))?;
        self.account.settle();
        self.context.budget.add_rows(rows).map_err(|stop| self.halt(stop, active))?;
        Ok(rows >= KEYS_TO_SHARE * 16)
    }

    /// Removes the new rows that some row subsumes, and then the old ones that those left subsume.
    fn subsume(&mut self, active: &mut Vec<usize>) -> Result<(), Halt> {
        for phase in 0..self.delta_rules.subsuming.len() {
            DeltaRules::select(&self.delta_rules.subsuming[phase], &self.changed, active);
            self.run(active, true)?;
            for mut variant in active.iter().map(|&at| locked(&self.variants[at])) {
                let relation = &mut self.catalog.own[variant.head];
                let columns = relation.columns().to_vec();
                for output in variant.outputs() {
                    output.rows.drain_rows(&columns, |row| relation.remove_row(row));
                }
            }
        }
        Ok(())
    }

    /// Whether the steps of every rule count against the limit.
    fn meters_all(&self) -> bool {
        self.endless_rounds > UNMETERED_ROUNDS
    }

    fn review_round(&mut self, active: &[usize], is_large: bool) -> Result<(), Halt> {
        if active.iter().any(|&at| unshared(&mut self.variants[at]).may_be_endless) {
            self.endless_rounds += 1;
            if self.endless_rounds.is_multiple_of(ROUNDS_PER_CHECK) {
                let metered = self.account.meter_steps(ROUNDS_PER_CHECK * STEPS_PER_ROUND);
                metered.map_err(|stop| self.halt(stop, active))?;
            }
        }
        let is_due = is_large || self.rounds.is_multiple_of(ROUNDS_PER_CHECK);
        if !is_due {
            return Ok(());
        }
        self.free_unused_indexes();
        self.check_limits(active)
    }

    /// The errors, or the warnings, of these variants, in the order of their rules and values.
    pub fn faults(
        &mut self,
        variants: impl Iterator<Item = usize>,
        are_errors: bool,
    ) -> Vec<Fault> {
        let mut all: Vec<(RuleId, Failure)> = Vec::new();
        for at in variants {
            let variant = unshared(&mut self.variants[at]);
            let id = variant.id;
            let failures =
                variant.outputs().iter().flat_map(|output| output.memory.failures.iter());
            all.extend(failures.filter(|m| m.is_error == are_errors).map(|m| (id, m.clone())));
        }
        all.sort_by(|a, b| (a.0, a.1.rank()).cmp(&(b.0, b.1.rank())));
        all.into_iter().map(|(_, failure)| failure.fault).collect()
    }

    /// Frees the projections and indexes that no plan reads any more.
    fn free_unused_indexes(&mut self) {
        let plans = self.variants.iter_mut().map(|variant| unshared(variant).plans).sum();
        if std::mem::replace(&mut self.plans, plans) == plans {
            return;
        }
        let (mut tables, mut paths) = (Vec::new(), vec![Vec::new(); self.catalog.own.len()]);
        for variant in &self.variants {
            locked(variant).plan.iter().for_each(|plan| plan.collect_tables(&mut tables));
        }
        for table in tables {
            if let Some(position) = self.catalog.own_position(table.relation) {
                paths[position].push(table.path);
            }
        }
        for (own, paths) in self.catalog.own.iter_mut().zip(paths) {
            own.keep_only(&paths);
        }
    }

    /// Counts the relations' memory first.
    fn check_limits(&mut self, active: &[usize]) -> Result<(), Halt> {
        let relations = self.catalog.own.iter().chain(self.catalog.lower());
        self.context.budget.add_bytes(relations.map(StoredRelation::recount_bytes).sum());
        let relation = self.stratum.relations[self.changed.first().copied().unwrap_or(0)];
        let checked = self.account.check(ROUNDS_PER_CHECK * STEPS_PER_ROUND, relation);
        checked.map_err(|stop| self.halt(stop, active))
    }

    /// Blames a rule that could be endless, or else the one of these that has derived the most.
    fn halt(&self, stop: Stop, active: &[usize]) -> Halt {
        let all = Vec::from_iter(0..self.variants.len());
        let is_endless = matches!(stop, Stop::Exceeded(LimitKind::Steps));
        let candidates =
            if is_endless { &all } else { active }.iter().map(|&at| locked(&self.variants[at]));
        let ranks = candidates.map(|v| (v.may_be_endless, v.rows, std::cmp::Reverse(v.id.index())));
        let rules = self.context.rules;
        let site = match ranks.max() {
            Some((_, _, id)) => (rules.rules[id.0].head, rules.rules[id.0].at),
            None => (self.stratum.relations[0], rules.relation(self.stratum.relations[0]).at),
        };
        self.context.halt(stop, site, self.delta_rules.may_be_endless)
    }
}
