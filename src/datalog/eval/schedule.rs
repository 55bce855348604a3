//! Runs each stratum once those that it reads are complete, and frees a relation after its last reader.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicUsize, Ordering},
};

use super::{context::RunContext, profile::rule_profiles, semi_naive::SemiNaive};
use crate::{
    base::names::Id,
    datalog::{
        ir::{RelationId, RuleSet, Stratum},
        limits::{Halt, Settings},
        store::{Catalog, Model, RelationProfile, RuleProfile, StoredRelation, StoredRows},
        value::{Batch, Fault, Operations},
    },
};

/// A relation, from its input until its last reader is done.
#[derive(Default)]
struct RelationState {
    given: Batch,
    stored: Option<Arc<StoredRelation>>,
    /// The strata that have yet to finish with it, its own included.
    users: usize,
    is_output: bool,
    output: Option<StoredRows>,
    profile: Option<RelationProfile>,
}

#[derive(Default)]
struct StratumResult {
    halt: Option<Halt>,
    warnings: Vec<Fault>,
    rules: Vec<RuleProfile>,
}

#[derive(Default)]
struct StratumJob {
    lower: Vec<RelationId>,
    awaited: AtomicUsize,
    followers: Vec<usize>,
    result: Mutex<StratumResult>,
}

struct Schedule<'a> {
    context: RunContext<'a>,
    strata: &'a [Stratum],
    jobs: Vec<StratumJob>,
    relations: Vec<Mutex<RelationState>>,
}

/// Derives the outputs, on rayon's threads. `given` has, by relation, the rows from outside.
pub(crate) fn evaluate(
    rules: &RuleSet,
    strata: &[Stratum],
    operations: &Operations,
    given: Vec<Batch>,
    settings: Settings,
) -> Result<Model, Halt> {
    let context = RunContext::new(rules, strata, operations, settings);
    let mut relations = Vec::from_iter(
        given.into_iter().map(|given| RelationState { given, ..RelationState::default() }),
    );
    relations.resize_with(rules.relations.len(), RelationState::default);
    rules.outputs.iter().for_each(|output| relations[output.relation.index()].is_output = true);
    let jobs = jobs(rules, strata);
    for (job, stratum) in jobs.iter().zip(strata) {
        job.lower.iter().chain(&stratum.relations).for_each(|id| relations[id.index()].users += 1);
    }
    let schedule = Schedule {
        context,
        strata,
        jobs,
        relations: relations.into_iter().map(Mutex::new).collect(),
    };
    let is_ready = |&at: &usize| schedule.jobs[at].awaited.load(Ordering::Relaxed) == 0;
    let ready = Vec::from_iter((0..strata.len()).filter(is_ready));
    rayon::scope(|scope| ready.into_iter().rev().for_each(|at| schedule.start(at, scope)));
    schedule.into_model()
}

fn jobs(rules: &RuleSet, strata: &[Stratum]) -> Vec<StratumJob> {
    let (mut jobs, mut homes): (Vec<StratumJob>, _) = (Vec::new(), vec![0; rules.relations.len()]);
    let mut last_numbering = None;
    for (at, stratum) in strata.iter().enumerate() {
        stratum.relations.iter().for_each(|id| homes[id.index()] = at);
        let lower = stratum.lower_relations(rules);
        let mut awaited = Vec::from_iter(lower.iter().map(|id| homes[id.index()]));
        // They share a counter, whose numbers must not depend on the threads.
        if stratum.relations.iter().any(|id| rules.numbered.contains(id)) {
            awaited.extend(last_numbering.replace(at));
        }
        awaited.iter().for_each(|&earlier| jobs[earlier].followers.push(at));
        jobs.push(StratumJob { lower, awaited: awaited.len().into(), ..StratumJob::default() });
    }
    jobs
}

impl Schedule<'_> {
    fn state(&self, id: RelationId) -> MutexGuard<'_, RelationState> {
        self.relations[id.index()].lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start<'s>(&'s self, at: usize, scope: &rayon::Scope<'s>) {
        scope.spawn(move |scope| {
            let (job, failed) = (&self.jobs[at], &self.context.budget.failed_stratum);
            if failed.load(Ordering::Relaxed) < at {
                return;
            }
            let result = self.derive(at);
            if result.halt.is_some() {
                failed.fetch_min(at, Ordering::Relaxed);
            } else {
                job.lower.iter().chain(&self.strata[at].relations).for_each(|&id| self.release(id));
                for &next in job.followers.iter().rev() {
                    if self.jobs[next].awaited.fetch_sub(1, Ordering::AcqRel) == 1 {
                        self.start(next, scope);
                    }
                }
            }
            *job.result.lock().unwrap_or_else(PoisonError::into_inner) = result;
        });
    }

    fn derive(&self, at: usize) -> StratumResult {
        let stratum = &self.strata[at];
        let lower =
            self.jobs[at].lower.iter().filter_map(|&id| Some((id, self.state(id).stored.clone()?)));
        let given = stratum.relations.iter().map(|&id| std::mem::take(&mut self.state(id).given));
        let given = Vec::from_iter(given);
        let mut recursion =
            SemiNaive::new(&self.context, (at, stratum), Catalog::new(lower), &given);
        let halt = recursion.derive(given).err();
        let warnings = recursion.faults(0..recursion.variants.len(), false);
        let is_recursive = recursion.delta_rules.is_recursive();
        let SemiNaive { catalog, variants, rounds, parts, is_ordered, .. } = recursion;
        let variants = Vec::from_iter(variants.into_iter().flat_map(Mutex::into_inner));
        let profiles = self.context.budget.settings.profiles;
        for (&id, mut relation) in stratum.relations.iter().zip(catalog.own) {
            relation.complete();
            if self.state(id).users > 1 {
                // Its readers would take these one after the other.
                relation.statistics();
            }
            let mut state = self.state(id);
            state.stored = Some(Arc::new(relation));
            let profile = || RelationProfile {
                relation: id,
                stratum: at,
                is_recursive,
                rounds,
                parts,
                is_ordered,
                ..Default::default()
            };
            state.profile = profiles.then(profile);
        }
        StratumResult {
            halt,
            warnings,
            rules: if profiles { rule_profiles(&variants) } else { Vec::new() },
        }
    }

    fn release(&self, id: RelationId) {
        let mut state = self.state(id);
        state.users -= 1;
        let is_unused = state.users == 0;
        let Some(relation) = state.stored.take_if(|_| is_unused).and_then(Arc::into_inner) else {
            return;
        };
        self.context.budget.add_bytes(relation.recount_bytes());
        let (table, bytes) = (relation.table(), relation.counted_bytes.load(Ordering::Relaxed));
        if let Some(profile) = &mut state.profile {
            (profile.rows, profile.keys) = (table.rows(), table.keys().len());
            (profile.views, profile.bytes) = (relation.layouts(), bytes);
        }
        let kept = if state.is_output { table.bytes() } else { 0 };
        self.context.budget.add_bytes(kept.cast_signed() - bytes.cast_signed());
        state.output = state.is_output.then(|| StoredRows::from_relation(relation));
    }

    fn into_model(self) -> Result<Model, Halt> {
        let (mut model, mut warned) = (Model::default(), hashbrown::HashSet::new());
        for result in self.jobs.into_iter().flat_map(|job| job.result.into_inner()) {
            result.halt.map_or(Ok(()), Err)?;
            let new = result.warnings.iter().filter(|fault| warned.insert(fault.at()));
            model.warnings.extend(new.map(|fault| fault.warning(&self.context.rules.sources)));
            model.profile.rules.extend(result.rules);
        }
        for state in self.relations.into_iter().flat_map(Mutex::into_inner) {
            model.relations.push(state.output);
            model.profile.relations.extend(state.profile);
        }
        model.profile.relations.sort_by_key(|profile| profile.stratum);
        model.profile.peak_bytes = self.context.budget.peak_bytes.into_inner();
        Ok(model)
    }
}
