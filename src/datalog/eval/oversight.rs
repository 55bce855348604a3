//! What is looked at between a recursion's rounds: limits, failures, and indexes that no plan reads.

use super::{
    budget::Stop,
    context::Culprit,
    mishaps::Mishap,
    recursion::{Recursion, locked, unshared},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::RuleId,
        limits::{Halt, LimitKind},
        store::StoredRelation,
        value::Fault,
    },
};

/// What a round costs beside its joins.
const STEPS_PER_ROUND: usize = 4;
/// A recursion that has computed new values in so many rounds has all its work metered.
const ROUNDS_OF_GRACE: usize = 10_000;
/// How many small rounds may pass between two looks at the limits and at unused indexes.
const ROUNDS_PER_CHECK: usize = 32;

impl Recursion<'_> {
    /// Whether the steps of every rule count against the limit.
    pub(super) fn meters_all(&self) -> bool {
        self.endless_rounds > ROUNDS_OF_GRACE
    }

    pub(super) fn review_round(&mut self, active: &[usize], is_large: bool) -> Result<(), Halt> {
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
    pub(super) fn faults(
        &mut self,
        variants: impl Iterator<Item = usize>,
        are_errors: bool,
    ) -> Vec<Fault> {
        let mut all: Vec<(RuleId, Mishap)> = Vec::new();
        for at in variants {
            let variant = unshared(&mut self.variants[at]);
            let id = variant.id;
            let mishaps =
                variant.harvests().iter().flat_map(|harvest| harvest.memory.mishaps.iter());
            all.extend(mishaps.filter(|m| m.is_error == are_errors).map(|m| (id, m.clone())));
        }
        all.sort_by(|a, b| (a.0, a.1.rank()).cmp(&(b.0, b.1.rank())));
        all.into_iter().map(|(_, mishap)| mishap.fault).collect()
    }

    /// Frees the projections and indexes that no plan reads any more.
    pub(super) fn free_unused_indexes(&mut self) {
        let plans = self.variants.iter_mut().map(|variant| unshared(variant).plans).sum();
        if std::mem::replace(&mut self.plans, plans) == plans {
            return;
        }
        let (mut tables, mut routes) = (Vec::new(), vec![Vec::new(); self.catalog.own.len()]);
        for variant in &self.variants {
            locked(variant).plan.iter().for_each(|plan| plan.collect_tables(&mut tables));
        }
        for table in tables {
            if let Some(position) = self.catalog.own_position(table.relation) {
                routes[position].push(table.route);
            }
        }
        for (own, routes) in self.catalog.own.iter_mut().zip(routes) {
            own.keep_only(&routes);
        }
    }

    /// Counts the relations' memory first.
    pub(super) fn check_limits(&mut self, active: &[usize]) -> Result<(), Halt> {
        let relations = self.catalog.own.iter().chain(self.catalog.lower());
        self.context.budget.add_bytes(relations.map(StoredRelation::recount_bytes).sum());
        let relation = self.stratum.relations[self.changed.first().copied().unwrap_or(0)];
        let checked = self.account.check(ROUNDS_PER_CHECK * STEPS_PER_ROUND, relation);
        checked.map_err(|stop| self.halt(stop, active))
    }

    /// Blames a rule that could be endless, or else the one of these that has derived the most.
    pub(super) fn halt(&self, stop: Stop, active: &[usize]) -> Halt {
        let all = Vec::from_iter(0..self.variants.len());
        let is_endless = matches!(stop, Stop::Exceeded(LimitKind::Steps));
        let suspects =
            if is_endless { &all } else { active }.iter().map(|&at| locked(&self.variants[at]));
        let ranks = suspects.map(|v| (v.may_be_endless, v.rows, std::cmp::Reverse(v.id.index())));
        let rules = self.context.rules;
        let (relation, at) = match ranks.max() {
            Some((_, _, id)) => (rules.rules[id.0].head, rules.rules[id.0].at),
            None => (self.stratum.relations[0], rules.relation(self.stratum.relations[0]).at),
        };
        self.context
            .halt(stop, Culprit { relation, at, may_be_endless: self.agenda.may_be_endless })
    }
}
