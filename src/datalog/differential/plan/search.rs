//! Searches for the order of joins that handles the fewest bindings.
//!
//! A dataflow is fixed once it is built, and keeps every intermediate result of a join. So orders
//! are compared as wholes, in a beam: after each join only the cheapest drafts go on.

use std::rc::Rc;

use hashbrown::HashSet;

use super::{
    node::{PlanNode, StageInput},
    partial::{JoinOption, PartialPlan, RISKY, SAFE},
    pipeline::{Pipeline, PlanContext, terms},
    statistics::Statistics,
};
use crate::{
    base::stack::recurse,
    datalog::{
        differential::layers::LayeredProgram,
        ir::{
            Aggregate, Fallibility, Kind, Literal, Optimisation, RelationId, RuleId, Term, Value,
            Var,
        },
    },
};

/// This many keeps every subset of atoms of a body with up to six.
const WIDEST_BEAM: usize = 32;
/// About how many joins are weighed for one body. Long bodies get a narrower beam.
const JOINS_WEIGHED: usize = 8192;
/// A key that may fail to compute is used, if another is at hand, only to save this factor.
const WORTH_A_RISK: f64 = 4.0;

pub(crate) struct RulePlan {
    /// The rows of the head, as keys.
    pub node: Rc<PlanNode>,
    /// Whether each is there once.
    pub is_distinct: bool,
}

pub(crate) fn plan_rule(
    program: &LayeredProgram,
    statistics: &Statistics,
    is_in_loop: &dyn Fn(RelationId) -> bool,
    id: RuleId,
) -> RulePlan {
    let (context, rule) =
        (PlanContext { program, statistics, is_in_loop, rule: id }, program.rules.rule(id));
    let wanted: Rc<[Var]> = rule.columns.iter().filter_map(|term| term.variable()).collect();
    let pipeline = Beam { width: WIDEST_BEAM }.plan(starts(context, &rule.body, &wanted)).pipeline;
    let is_distinct = pipeline.projections_keeping(|variable| wanted.contains(&variable)) == 0;
    RulePlan { node: pipeline.node(rule.columns.clone(), Vec::new(), true), is_distinct }
}

/// A partial plan for each of the smallest atoms.
fn starts<'r>(
    context: PlanContext<'r>,
    body: &'r [Literal],
    wanted: &Rc<[Var]>,
) -> Vec<PartialPlan<'r>> {
    let mut atoms = Vec::from_iter(body.iter().filter_map(|literal| match literal {
        Literal::Atom(atom) => Some((literal, Pipeline::of_atom(context, atom))),
        _ => None,
    }));
    if atoms.is_empty() {
        return vec![PartialPlan::new(Pipeline::unit(context), body.iter(), Rc::clone(wanted))];
    }
    atoms.truncate(eligible(context, atoms.len()));
    atoms.sort_by(|one, other| one.1.estimate.rows.total_cmp(&other.1.estimate.rows));
    let plan = |(first, pipeline): (&Literal, _)| {
        PartialPlan::new(
            pipeline,
            body.iter().filter(|&literal| !std::ptr::eq(literal, first)),
            Rc::clone(wanted),
        )
    };
    atoms.into_iter().take(WIDEST_BEAM).map(plan).collect()
}

/// How many of the atoms that are left may come next. They are in the order written.
fn eligible(context: PlanContext, atoms: usize) -> usize {
    if atoms > 1 && !context.optimisations().apply(Optimisation::JoinOrder) { 1 } else { atoms }
}

#[derive(Clone, Copy)]
struct Beam {
    width: usize,
}

impl Beam {
    /// The cheapest way to finish one of some plans, which have equally many atoms left.
    fn plan(self, mut plans: Vec<PartialPlan>) -> PartialPlan {
        let atoms = plans[0].atoms.len() + 1;
        let width = (JOINS_WEIGHED / (atoms * atoms)).clamp(1, self.width);
        // Every candidate plans the aggregates anew, so nested ones get narrower beams.
        let inner = Beam { width: self.width.isqrt() };
        plans.truncate(width);
        for _ in 1..atoms {
            let mut moves = Vec::new();
            for (index, plan) in plans.iter_mut().enumerate() {
                let options = inner.options(plan);
                moves.extend(
                    options.into_iter().map(|option| (plan.cost + option.rows, index, option)),
                );
            }
            moves.sort_by(|one, other| one.0.total_cmp(&other.0));
            let mut seen = HashSet::new();
            moves.retain(|(_, index, option)| {
                let left =
                    plans[*index].atoms.iter().enumerate().filter(|it| it.0 != option.position);
                seen.len() < width
                    && seen.insert(Vec::from_iter(left.map(|(_, &atom)| std::ptr::from_ref(atom))))
            });
            plans = Vec::from_iter(moves.iter().map(|(_, index, option)| {
                let mut plan = plans[*index].clone();
                plan.join(option);
                plan
            }));
        }
        let best = plans.into_iter().min_by(|one, other| one.cost.total_cmp(&other.cost));
        inner.finish(best.expect("every draft has a way to go on"))
    }

    /// The joins that may come next. A cross product is the last resort.
    fn options<'r>(self, plan: &mut PartialPlan<'r>) -> Vec<JoinOption<'r>> {
        loop {
            plan.filter(SAFE);
            let [safe, risky] = [SAFE, RISKY].map(|risk| {
                let closure = plan.closure(risk);
                Vec::from_iter(
                    (0..eligible(plan.pipeline.context, plan.atoms.len()))
                        .map(|position| plan.option(position, &closure, risk)),
                )
            });
            let has_key = |option: &JoinOption| !option.key.is_empty();
            if safe.iter().any(has_key) {
                let better = |(safe, risky): (JoinOption<'r>, JoinOption<'r>)| {
                    if risky.rows * WORTH_A_RISK < safe.rows { risky } else { safe }
                };
                return safe
                    .into_iter()
                    .zip(risky)
                    .filter(|pair| has_key(&pair.0))
                    .map(better)
                    .collect();
            }
            if risky.iter().any(has_key) {
                return risky.into_iter().filter(has_key).collect();
            }
            if !self.generate(plan, RISKY) {
                return safe;
            }
        }
    }

    fn finish(self, mut plan: PartialPlan) -> PartialPlan {
        while [SAFE, RISKY].into_iter().any(|risk| {
            plan.filter(risk);
            self.generate(&mut plan, risk)
        }) {}
        plan.define_the_rest();
        plan
    }

    /// Binds a variable by an aggregate or a range, if one is ready.
    fn generate(self, plan: &mut PartialPlan, risk: Fallibility) -> bool {
        let closure = plan.closure(risk);
        let is_ready =
            |aggregate: &&Aggregate| aggregate.inputs.iter().all(|&it| closure.knows(it));
        let Some(position) = plan.aggregates.iter().position(is_ready) else {
            return risk == RISKY && plan.enumerate(&closure);
        };
        let (context, (aggregate, outer)) =
            (plan.pipeline.context, plan.open_aggregate(position, &closure));
        let groups =
            Pipeline::reading(context, &outer, StageInput::Pairs).distinct_by(outer.key.clone());
        let seed = Some(Pipeline::reading(context, &groups, StageInput::Pairs))
            .filter(|_| !groups.key.is_empty());
        let solutions = recurse(|| self.solutions(context, aggregate, seed));
        plan.close_aggregate(aggregate, outer, &groups, solutions);
        true
    }

    /// Plans an aggregate's body, from the bindings of its inputs if it has any.
    fn solutions<'r>(
        self,
        context: PlanContext<'r>,
        aggregate: &'r Aggregate,
        seed: Option<Pipeline<'r>>,
    ) -> Rc<PlanNode> {
        let mut distinguishing = [&aggregate.inputs[..], &aggregate.counted].concat();
        distinguishing.extend(aggregate.target.and_then(Term::variable));
        distinguishing.sort_unstable();
        distinguishing.dedup();
        let wanted = Rc::from(&distinguishing[..]);
        let plans = match seed {
            Some(seed) => vec![PartialPlan::new(seed, aggregate.body.iter(), wanted)],
            None => starts(context, &aggregate.body, &wanted),
        };
        let mut pipeline = self.plan(plans).pipeline;
        if !aggregate.aggregator.selects()
            && pipeline.projections_keeping(|it| distinguishing.contains(&it)) > 0
        {
            pipeline = Pipeline::reading(
                context,
                &pipeline.distinct_by(distinguishing),
                StageInput::Pairs,
            );
        }
        let one = Term::Constant(Value(1), Kind::Number);
        pipeline.node(terms(&aggregate.inputs), vec![one, aggregate.target.unwrap_or(one)], false)
    }
}
