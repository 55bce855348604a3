//! One variant of a rule: when it is planned, and how threads share its work.
//!
//! A plan is made when the variant first has rows to read, and again when the sizes have changed.
//! Estimates can be wrong, so each plan has a work budget. One that exceeds it is replaced by a
//! generic join, and the other way round with a larger budget. A rule thus costs at most a small
//! multiple of the better of the two.

use std::{
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use rayon::iter::{IndexedParallelIterator, IntoParallelIterator, ParallelIterator};

use super::{
    budget::{Account, Allowance, Meter, Stop},
    join::Join,
    plan::{JoinPlan, PlanHints, Query, may_overflow, plan},
    sink::NewRows,
    task::{Morsel, Task, TaskMemory},
};
use crate::datalog::{
    ir::{Literal, Optimisation, Optimisations, RelationId, RuleId},
    store::{Bits, Catalog, SetTable},
    value::Operations,
};

/// Less work than this is not worth handing to another thread.
pub(super) const STEPS_TO_SHARE: usize = 3000;
/// A join that was thought short starts again on all threads after this, about a millisecond.
const MOST_STEPS_ALONE: usize = 200_000;
/// Enough to even out skew, and few enough that the steps before the shared loop stay cheap.
const TASKS_PER_THREAD: usize = 8;
/// Planning takes about as long as this many steps.
const STEPS_OF_PLANNING: usize = 2000;
/// In the planner's units.
const COST_PER_STEP: f64 = 3.0;
/// How many more rounds a recursion that has just begun is expected to take.
const FEWEST_RUNS: usize = 8;
/// The steps that a plan may waste: about a millisecond's, and what indexing its tables would take.
const LEAST_WORK_BUDGET: usize = 100_000;
const WORK_BUDGET_PER_ROW: usize = 8;
/// It leaves room for the credit that each run adds.
const UNLIMITED: isize = isize::MAX / 8;

/// What a variant runs on.
#[derive(Clone, Copy)]
pub(super) struct RoundInput<'a> {
    pub catalog: &'a Catalog,
    pub operations: &'a Operations,
    pub account: &'a Account<'a>,
    /// Whether every rule's steps count against the limit.
    pub meters_all: bool,
    pub threads: usize,
}

/// The rows that a variant has derived in this round. Each thread that runs it has one.
#[derive(Debug, Default)]
pub(super) struct OutputBuffer {
    pub rows: SetTable,
    pub memory: TaskMemory,
    buffers: [Vec<Bits>; 2],
}

/// The sizes for which a plan was made, and what it has done since.
#[derive(Clone, Copy, Default)]
struct PlanBasis {
    delta_rows: usize,
    recursive_rows: usize,
    steps: usize,
    /// The rows of the deltas for those steps.
    rows_read: usize,
    /// The most that one run's estimate adds to the work budget. A plan that expects to cost more
    /// may be far from the best.
    most_credit: f64,
}

pub(super) struct Variant<'r> {
    pub id: RuleId,
    pub query: Query<'r>,
    optimisations: &'r Optimisations,
    /// The head's position among the stratum's relations, and that of the relation with the delta.
    pub head: usize,
    pub trigger: Option<usize>,
    pub may_be_endless: bool,
    pub plan: Option<JoinPlan<'r>>,
    /// How many it has made.
    pub plans: usize,
    basis: PlanBasis,
    /// How often a plan has exceeded its work budget. After an odd number, the plan is a generic join.
    overruns: u32,
    waste: AtomicIsize,
    outputs: Mutex<Vec<OutputBuffer>>,
    pub runs: usize,
    steps: usize,
    /// Those of the last run.
    pub last_steps: usize,
    pub rows: usize,
    pub time: Duration,
}

impl<'r> Variant<'r> {
    pub fn new(
        (id, optimisations): (RuleId, &'r Optimisations),
        query: Query<'r>,
        head: usize,
        trigger: Option<usize>,
    ) -> Self {
        let (plan, basis, overruns, waste, outputs, runs, steps, rows, time) = Default::default();
        Self {
            id,
            query,
            optimisations,
            head,
            trigger,
            may_be_endless: false,
            plan,
            plans: 0,
            basis,
            overruns,
            waste,
            outputs,
            runs,
            steps,
            last_steps: 0,
            rows,
            time,
        }
    }

    #[inline]
    pub fn outputs(&mut self) -> &mut Vec<OutputBuffer> {
        self.outputs.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// For the profile: counts what the same variant has done for a part of the rows.
    pub fn add_work_of(&mut self, part: &mut Self) {
        self.plan = part.plan.take().or(self.plan.take());
        self.runs += part.runs;
        self.rows += part.rows;
        self.time += part.time;
    }

    fn atoms(&self) -> impl Iterator<Item = (usize, RelationId)> {
        self.query.literals.iter().enumerate().filter_map(|(position, literal)| match literal {
            Literal::Atom(atom) => Some((position, atom.relation)),
            _ => None,
        })
    }

    /// Whether it could find something that no other variant of its rule does.
    #[inline]
    pub fn can_derive(&self, catalog: &Catalog) -> bool {
        self.atoms().filter(|&(position, _)| Some(position) != self.query.delta).all(
            |(position, id)| {
                let relation = catalog.get(id);
                // If all rows of an earlier atom are new, that atom's variant finds everything.
                let is_covering =
                    Some(position) < self.query.delta && !self.query.rule.is_subsumption;
                let rows = relation.table().rows();
                match rows {
                    0 => !self.optimisations.apply(Optimisation::EmptyAtoms),
                    _ if is_covering && rows <= relation.delta().rows() => {
                        !self.optimisations.apply(Optimisation::DeltaPruning)
                    }
                    _ => true,
                }
            },
        )
    }

    #[inline]
    fn delta_rows(&self, catalog: &Catalog) -> usize {
        self.trigger.map_or(1, |trigger| catalog.own[trigger].delta().rows())
    }

    pub fn expected_steps(&self, catalog: &Catalog) -> f64 {
        let rows = self.delta_rows(catalog) as f64;
        match &self.plan {
            _ if self.basis.rows_read > 0 => {
                rows * self.basis.steps as f64 / self.basis.rows_read as f64
            }
            Some(plan) => plan.cost * rows / self.basis.delta_rows as f64,
            None => self.atoms().map(|(_, id)| catalog.get(id).table().keys().len() as f64).sum(),
        }
    }

    /// There are no `operations` before a run.
    pub fn make_plan(&mut self, catalog: &Catalog, operations: Option<&Operations>) {
        // A recursion is taken to go on for as many rounds, and as many rows, as it has had.
        let delta_rows = self.delta_rows(catalog);
        let runs = self.trigger.map_or(1, |trigger| {
            let is_shrinking = delta_rows < self.basis.delta_rows;
            let by_rows = if is_shrinking {
                0
            } else {
                catalog.own[trigger].table().rows() / delta_rows.max(1)
            };
            by_rows.max(self.runs).max(FEWEST_RUNS)
        }) as f64;
        let past_cost = self.steps as f64 * COST_PER_STEP;
        let turn = self.optimisations.stress.map_or(0, |seed| seed as usize % 2 + self.runs)
            + self.overruns as usize;
        let is_generic_join = turn % 2 == 1 && self.optimisations.apply(Optimisation::GenericJoin);
        let (is_thorough, fields) =
            (operations.is_some(), operations.and_then(Operations::field_range));
        let hints = PlanHints { runs, past_cost, is_generic_join, is_thorough, fields };
        self.plan = Some(plan(&self.query, catalog, hints, self.optimisations));
        self.plans += 1;
        let recursive_rows = self.recursive_rows(catalog);
        let most_credit = 4.0 * self.work_budget(catalog) as f64;
        self.basis = PlanBasis {
            delta_rows: delta_rows.max(1),
            recursive_rows,
            most_credit,
            ..PlanBasis::default()
        };
    }

    fn recursive_rows(&self, catalog: &Catalog) -> usize {
        let others = self.atoms().filter(|&(position, _)| Some(position) != self.query.delta);
        let relations = others.map(|(_, id)| catalog.get(id));
        relations.filter(|relation| relation.properties.grows).map(|r| r.table().rows()).sum()
    }

    /// Whether the sizes have changed so much, or the plan has run so long, that a new one may pay.
    #[inline]
    fn is_stale(&self, catalog: &Catalog, operations: &Operations) -> bool {
        let PlanBasis { delta_rows: then, recursive_rows, steps, .. } = self.basis;
        let now = self.delta_rows(catalog);
        let assumes = self.plan.as_ref().is_some_and(|plan| plan.assumes_no_overflow);
        if self.optimisations.stress.is_some()
            || assumes && may_overflow(self.query.rule, catalog, operations.field_range())
        {
            return true;
        }
        if steps + now * 4 < STEPS_OF_PLANNING {
            return false;
        }
        // Sizes must change by about an order of magnitude, or the work so far must have doubled.
        let has_shrunk = now * 8 < then && steps > 8 * STEPS_OF_PLANNING;
        now > then * 8
            || has_shrunk
            || self.recursive_rows(catalog) > recursive_rows * 3
            || steps > (self.steps - steps).max(8 * STEPS_OF_PLANNING)
    }

    /// The steps that a plan may waste beyond its estimate. It grows eightfold with every second overrun.
    fn work_budget(&self, catalog: &Catalog) -> isize {
        if !self.optimisations.allows(Optimisation::GenericJoin) {
            return UNLIMITED;
        }
        let atoms = self.query.rule.reads().map(|(atom, _)| catalog.get(atom.relation));
        let rows = atoms.fold(0_usize, |sum, relation| sum.saturating_add(relation.table().rows()));
        let first = self
            .optimisations
            .threshold(LEAST_WORK_BUDGET + rows.min(1 << 40) * WORK_BUDGET_PER_ROW)
            + 1;
        ((first as f64 * 8_f64.powi(self.overruns.cast_signed() / 2)) as isize).min(UNLIMITED)
    }

    /// Adds to the outputs what the rule derives from the relations as they are.
    pub fn run(&mut self, input: RoundInput) -> Result<(), Stop> {
        let start = input.account.budget.settings.profiles.then(Instant::now);
        let RoundInput { catalog, operations, .. } = input;
        if self.plan.is_none() || self.is_stale(catalog, operations) {
            let allowed = self.work_budget(catalog);
            let waste = self.waste.get_mut();
            *waste = if self.plan.is_none() { allowed } else { (*waste).max(allowed / 2) };
            self.make_plan(catalog, Some(operations));
        }
        let (mut expected, before) = (self.expected_steps(catalog), self.steps);
        let result = loop {
            let (steps, result) =
                self.copy(catalog).unwrap_or_else(|| self.run_plan(input, expected));
            self.steps += steps;
            self.basis.steps += steps;
            match result {
                Err(Stop::Long) => expected = f64::INFINITY,
                Err(Stop::Wasteful) => {
                    self.overruns += 1;
                    *self.waste.get_mut() = self.work_budget(catalog);
                    self.make_plan(catalog, Some(operations));
                }
                result => break result,
            }
        };
        (self.runs, self.last_steps) = (self.runs + 1, self.steps - before);
        self.basis.rows_read += self.delta_rows(catalog);
        start.into_iter().for_each(|start| self.time += start.elapsed());
        result
    }

    /// Takes a whole table at once, if the rule only copies one that is laid out like its head.
    fn copy(&mut self, catalog: &Catalog) -> Option<(usize, Result<(), Stop>)> {
        let Query { rule, key, value, delta: None, .. } = &self.query else { return None };
        let atom = rule.copied_atom()?;
        let source = catalog.get(atom.relation);
        let stored = source.columns().iter().map(|&column| atom.arguments[column]);
        let is_alike = stored.eq(key.iter().chain(value).copied().map(Some));
        if !(is_alike && self.optimisations.apply(Optimisation::TableCopies)) {
            return None;
        }
        let rows = source.table().clone();
        self.outputs().push(OutputBuffer { rows, ..OutputBuffer::default() });
        Some((source.table().keys().len(), Ok(())))
    }

    /// Says how many steps it took.
    fn run_plan(&mut self, input: RoundInput, expected: f64) -> (usize, Result<(), Stop>) {
        let (cost, shared_step) =
            self.plan.as_ref().map_or((0.0, None), |p| (p.cost, p.shared_step));
        let share = (self.delta_rows(input.catalog) as f64 / self.basis.delta_rows as f64).min(1.0);
        let waste = self.waste.get_mut();
        *waste = waste.saturating_add((cost * share).min(self.basis.most_credit) as isize);
        let threads = input.threads;
        let shared_step = shared_step.filter(|_| threads > 1);
        let share = self.optimisations.threshold(STEPS_TO_SHARE) as f64;
        let count = ((expected / share) as usize).min(threads * TASKS_PER_THREAD);
        let Some(step) = shared_step.filter(|_| count > 1) else {
            let steps_alone = shared_step.map_or(usize::MAX, |_| MOST_STEPS_ALONE);
            let mut all = std::mem::take(self.outputs());
            all.resize_with(all.len().max(1), || self.new_output());
            let outcome = self.run_task(input, (Morsel::WHOLE, steps_alone), &mut all[0]);
            *self.outputs() = all;
            return outcome;
        };
        let (steps, pool) =
            (AtomicUsize::new(0), || self.outputs.lock().unwrap_or_else(PoisonError::into_inner));
        let result = (0..count).into_par_iter().with_max_len(1).try_for_each(|index| {
            let mut output = pool().pop().unwrap_or_else(|| self.new_output());
            let (own, result) =
                self.run_task(input, (Morsel { step, index, count }, usize::MAX), &mut output);
            steps.fetch_add(own, Relaxed);
            pool().push(output);
            result
        });
        (steps.into_inner(), result)
    }

    fn new_output(&self) -> OutputBuffer {
        OutputBuffer { rows: SetTable::new(self.query.key.len()), ..OutputBuffer::default() }
    }

    fn run_task(
        &self,
        RoundInput { catalog, operations, account, meters_all, .. }: RoundInput,
        (morsel, steps_alone): (Morsel, usize),
        OutputBuffer { rows, memory, buffers }: &mut OutputBuffer,
    ) -> (usize, Result<(), Stop>) {
        let plan = self.plan.as_ref().expect("a plan is made before it runs");
        let (relation, is_metered) = (self.query.rule.head, meters_all || self.may_be_endless);
        let meter = Meter::new(Allowance {
            account,
            relation,
            is_metered,
            waste: &self.waste,
            steps_alone,
        });
        let mut task = Task { catalog, operations, meter, memory };
        let head = catalog.own[self.head].table();
        let known = (head.rows() > 0 && !self.query.rule.is_subsumption).then_some(head);
        let mut join = Join::new(plan, catalog);
        join.morsel = morsel;
        let result = join.run(&mut task, &mut NewRows { key: &plan.key, known, rows, buffers });
        rows.flush(&mut buffers[0]);
        (task.meter.steps(), result.and(task.meter.flush()).map(drop))
    }
}
