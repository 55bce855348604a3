//! Runs a query on complete relations, any number of times, with other given values each time.

use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use super::{
    budget::{Account, Allowance, Budget, Meter, Stop},
    context::{Culprit, RunContext},
    join::Join,
    plan::{JoinPlan, LayoutChooser, Outlook, Query, plan},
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
/// The steps that a plan may waste before another is tried.
const FIRST_PATIENCE: isize = 1 << 20;

/// What probes run on.
pub(crate) struct Prober<'a> {
    context: RunContext<'a>,
    catalog: &'a Catalog,
}

pub(crate) struct Probe<'r> {
    /// It has no `value`, so that each solution is a frame.
    query: Query<'r>,
    plan: Option<JoinPlan<'r>>,
    runs: usize,
    /// How often a plan has been given up as wasteful. The two kinds of plan take turns.
    setbacks: u32,
    waste: AtomicIsize,
    /// Its mishaps are not reported: a probe may try values that no run would.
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

impl<'r> Probe<'r> {
    pub fn new(query: Query<'r>) -> Self {
        let (plan, runs, setbacks, memory) = Default::default();
        Self { query, plan, runs, setbacks, waste: FIRST_PATIENCE.into(), memory }
    }

    fn plan(&mut self, prober: &Prober) {
        let optimisations = &prober.context.rules.optimisations;
        let is_wary = self.setbacks % 2 == 1 && optimisations.apply(Optimisation::GenericJoin);
        let outlook = Outlook { is_wary, ..Outlook::of_runs((2 * self.runs) as f64) };
        self.plan = Some(plan(&self.query, prober.catalog, outlook, optimisations));
    }
}

impl<'a> Prober<'a> {
    pub fn new(
        rules: &'a RuleSet,
        catalog: &'a Catalog,
        operations: &'a Operations,
        settings: Settings<'a>,
    ) -> Self {
        let layouts = LayoutChooser::new(rules, &[]);
        let budget = Budget::new(settings, &operations.values);
        Self {
            context: RunContext { rules, operations, layouts, budget, counter: 0.into() },
            catalog,
        }
    }

    pub fn operations(&self) -> &'a Operations {
        self.context.operations
    }

    /// The solutions, each by variable. `given` is by variable too.
    pub fn solve(&self, probe: &mut Probe, given: &[Value]) -> Result<Vec<Vec<Value>>, Halt> {
        probe.runs += 1;
        if REPLANNING_FACTOR.pow(probe.runs.ilog(REPLANNING_FACTOR)) == probe.runs {
            probe.plan(self);
        }
        loop {
            match self.run(probe, given) {
                Err(Stop::Wasteful) => {
                    probe.setbacks += 1;
                    probe.waste = (FIRST_PATIENCE << probe.setbacks.min(30)).into();
                    probe.plan(self);
                }
                result => {
                    let (relation, at) = (probe.query.rule.head, probe.query.rule.at);
                    let culprit = Culprit { relation, at, may_be_endless: false };
                    return result.map_err(|stop| self.context.halt(stop, culprit));
                }
            }
        }
    }

    fn run(&self, probe: &mut Probe, given: &[Value]) -> Result<Vec<Vec<Value>>, Stop> {
        let Probe { query, plan, waste, memory, .. } = probe;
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
