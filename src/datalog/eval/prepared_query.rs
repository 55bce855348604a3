//! Runs a query on complete relations, any number of times, with other given values each time.

use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use super::{
    budget::{Account, Allowance, Meter, Stop},
    context::RunContext,
    join::Join,
    plan::{JoinPlan, PlanHints, Query, plan},
    sink::Sink,
    task::{Task, TaskMemory},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{Optimisation, RuleSet, Value},
        limits::{Halt, Settings},
        store::{Bits, Catalog},
        value::Operations,
    },
};

/// A query is planned again whenever the number of its runs has grown by this factor.
const REPLANNING_FACTOR: usize = 4;
/// The steps that a plan may waste before another is tried: some milliseconds' worth.
const FIRST_WORK_BUDGET: isize = 1 << 20;

/// What queries run on.
pub(crate) struct QueryRunner<'a> {
    context: RunContext<'a>,
    catalog: &'a Catalog,
}

pub(crate) struct PreparedQuery<'r> {
    /// It has no `value`, so that each solution is a frame.
    query: Query<'r>,
    plan: Option<JoinPlan<'r>>,
    runs: usize,
    /// How often a plan has exceeded its work budget. After an odd number, the plan is a generic join.
    overruns: u32,
    waste: AtomicIsize,
    /// Its failures are not reported: it may be asked about values that no run would.
    memory: TaskMemory,
}

struct Frames {
    variables: usize,
    frames: Vec<Vec<Value>>,
}

impl Sink for Frames {
    fn emit(&mut self, frame: &[Value], _: &[Bits], _: &mut Meter) {
        self.frames.push(frame[..self.variables].to_vec());
    }
}

impl<'r> PreparedQuery<'r> {
    pub fn new(query: Query<'r>) -> Self {
        let (plan, runs, overruns, memory) = Default::default();
        Self { query, plan, runs, overruns, waste: FIRST_WORK_BUDGET.into(), memory }
    }

    fn plan(&mut self, runner: &QueryRunner) {
        let optimisations = &runner.context.rules.optimisations;
        let is_generic_join =
            self.overruns % 2 == 1 && optimisations.apply(Optimisation::GenericJoin);
        let hints = PlanHints { is_generic_join, ..PlanHints::of_runs((2 * self.runs) as f64) };
        self.plan = Some(plan(&self.query, runner.catalog, hints, optimisations));
    }
}

impl<'a> QueryRunner<'a> {
    pub fn new(
        rules: &'a RuleSet,
        catalog: &'a Catalog,
        operations: &'a Operations,
        settings: Settings<'a>,
    ) -> Self {
        Self { context: RunContext::new(rules, &[], operations, settings), catalog }
    }

    pub fn operations(&self) -> &'a Operations {
        self.context.operations
    }

    /// The solutions, each by variable. `given` is by variable too.
    pub fn solve(
        &self,
        prepared: &mut PreparedQuery,
        given: &[Value],
    ) -> Result<Vec<Vec<Value>>, Halt> {
        prepared.runs += 1;
        if REPLANNING_FACTOR.pow(prepared.runs.ilog(REPLANNING_FACTOR)) == prepared.runs {
            prepared.plan(self);
        }
        loop {
            match self.run(prepared, given) {
                Err(Stop::Wasteful) => {
                    prepared.overruns += 1;
                    prepared.waste = (FIRST_WORK_BUDGET << prepared.overruns.min(30)).into();
                    prepared.plan(self);
                }
                result => {
                    let site = (prepared.query.rule.head, prepared.query.rule.at);
                    return result.map_err(|stop| self.context.halt(stop, site, false));
                }
            }
        }
    }

    fn run(&self, prepared: &mut PreparedQuery, given: &[Value]) -> Result<Vec<Vec<Value>>, Stop> {
        let PreparedQuery { query, plan, waste, memory, .. } = prepared;
        let plan = plan.as_ref().expect("a plan is made before it runs");
        waste.fetch_add(plan.cost.min(1e9) as isize, Relaxed);
        let (account, relation) = (&Account::new(&self.context.budget, 0), query.rule.head);
        let allowance =
            Allowance { account, relation, is_metered: false, waste, steps_alone: usize::MAX };
        let (catalog, operations) = (self.catalog, self.context.operations);
        let mut task = Task { catalog, operations, meter: Meter::new(allowance), memory };
        let mut join = Join::new(plan, catalog);
        query.given.iter().for_each(|own| join.frame[own.index()] = given[own.index()]);
        let mut sink = Frames { variables: query.rule.variables.len(), frames: Vec::new() };
        join.run(&mut task, &mut sink)?;
        account.check(task.meter.flush()?, relation)?;
        Ok(sink.frames)
    }
}
