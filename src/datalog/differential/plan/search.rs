//! Searches for the order of joins that handles the fewest bindings.
//!
//! A dataflow is fixed once it is built, and keeps every intermediate result of a join. So orders
//! are compared as wholes, in a beam: after each join only the cheapest drafts go on.

use std::rc::Rc;

use hashbrown::HashSet;

use super::{
    binding::Daring,
    node::{Feed, PlanNode},
    partial::{Approach, PartialPlan},
    pipeline::{Flow, PlanningGround, terms},
    statistics::Sizes,
};
use crate::{
    base::stack::recurse,
    datalog::{
        differential::layers::Layered,
        ir::{Aggregate, Kind, Literal, RelationId, RuleId, Term, Value, Var},
    },
};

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
    program: &Layered,
    sizes: &Sizes,
    is_in_loop: &dyn Fn(RelationId) -> bool,
    id: RuleId,
) -> RulePlan {
    let (around, rule) =
        (PlanningGround { program, sizes, is_in_loop, rule: id }, program.rules.rule(id));
    let wanted: Rc<[Var]> = rule.columns.iter().filter_map(|term| term.variable()).collect();
    let flow = Beam { width: WIDEST_BEAM }.plan(starts(around, &rule.body, &wanted)).flow;
    let is_distinct = flow.merges_keeping(|variable| wanted.contains(&variable)) == 0;
    RulePlan { node: flow.node(rule.columns.clone(), Vec::new(), true), is_distinct }
}

/// A draft for each of the smallest atoms.
fn starts<'r>(
    around: PlanningGround<'r>,
    body: &'r [Literal],
    wanted: &Rc<[Var]>,
) -> Vec<PartialPlan<'r>> {
    let mut atoms = Vec::from_iter(body.iter().filter_map(|literal| match literal {
        Literal::Atom(atom) => Some((literal, Flow::of_atom(around, atom))),
        _ => None,
    }));
    if atoms.is_empty() {
        return vec![PartialPlan::new(Flow::unit(around), body.iter(), Rc::clone(wanted))];
    }
    atoms.sort_by(|one, other| one.1.rows.total_cmp(&other.1.rows));
    let draft = |(first, flow): (&Literal, _)| {
        PartialPlan::new(
            flow,
            body.iter().filter(|&literal| !std::ptr::eq(literal, first)),
            Rc::clone(wanted),
        )
    };
    atoms.into_iter().take(WIDEST_BEAM).map(draft).collect()
}

#[derive(Clone, Copy)]
struct Beam {
    width: usize,
}

impl Beam {
    /// The cheapest way to finish one of some drafts, which have equally many atoms left.
    fn plan(self, mut drafts: Vec<PartialPlan>) -> PartialPlan {
        let atoms = drafts[0].atoms.len() + 1;
        let width = (JOINS_WEIGHED / (atoms * atoms)).clamp(1, self.width);
        // Every draft plans the aggregates anew, so nested ones get narrower beams.
        let inner = Beam { width: self.width.isqrt() };
        drafts.truncate(width);
        for _ in 1..atoms {
            let mut moves = Vec::new();
            for (index, draft) in drafts.iter_mut().enumerate() {
                let approaches = inner.approaches(draft);
                moves.extend(
                    approaches
                        .into_iter()
                        .map(|approach| (draft.cost + approach.rows, index, approach)),
                );
            }
            moves.sort_by(|one, other| one.0.total_cmp(&other.0));
            let mut seen = HashSet::new();
            moves.retain(|(_, index, approach)| {
                let left =
                    drafts[*index].atoms.iter().enumerate().filter(|it| it.0 != approach.position);
                seen.len() < width
                    && seen.insert(Vec::from_iter(left.map(|(_, &atom)| std::ptr::from_ref(atom))))
            });
            drafts = Vec::from_iter(moves.iter().map(|(_, index, approach)| {
                let mut draft = drafts[*index].clone();
                draft.join(approach);
                draft
            }));
        }
        let best = drafts.into_iter().min_by(|one, other| one.cost.total_cmp(&other.cost));
        inner.finish(best.expect("every draft has a way to go on"))
    }

    /// The joins that may come next. A cross product is the last resort.
    fn approaches<'r>(self, draft: &mut PartialPlan<'r>) -> Vec<Approach<'r>> {
        loop {
            draft.filter(Daring::Safe);
            let [safe, risky] = [Daring::Safe, Daring::Risky].map(|daring| {
                let reach = draft.reach(daring);
                Vec::from_iter(
                    (0..draft.atoms.len()).map(|position| draft.approach(position, &reach, daring)),
                )
            });
            let has_key = |approach: &Approach| !approach.key.is_empty();
            if safe.iter().any(has_key) {
                let better = |(safe, risky): (Approach<'r>, Approach<'r>)| {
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
            if !self.generate(draft, Daring::Risky) {
                return safe;
            }
        }
    }

    fn finish(self, mut draft: PartialPlan) -> PartialPlan {
        while [Daring::Safe, Daring::Risky].into_iter().any(|daring| {
            draft.filter(daring);
            self.generate(&mut draft, daring)
        }) {}
        draft.define_the_rest();
        draft
    }

    /// Binds a variable by an aggregate or a range, if one is ready.
    fn generate(self, draft: &mut PartialPlan, daring: Daring) -> bool {
        let reach = draft.reach(daring);
        let is_ready = |aggregate: &&Aggregate| aggregate.inputs.iter().all(|&it| reach.knows(it));
        let Some(position) = draft.aggregates.iter().position(is_ready) else {
            return daring == Daring::Risky && draft.enumerate(&reach);
        };
        let (around, (aggregate, outer)) =
            (draft.flow.around, draft.open_aggregate(position, &reach));
        let groups = Flow::reading(around, &outer, Feed::Pairs).seal_distinct(outer.key.clone());
        let seed =
            Some(Flow::reading(around, &groups, Feed::Pairs)).filter(|_| !groups.key.is_empty());
        let solutions = recurse(|| self.solutions(around, aggregate, seed));
        draft.close_aggregate(aggregate, outer, &groups, solutions);
        true
    }

    /// Plans an aggregate's body, from the bindings of its inputs if it has any.
    fn solutions<'r>(
        self,
        around: PlanningGround<'r>,
        aggregate: &'r Aggregate,
        seed: Option<Flow<'r>>,
    ) -> Rc<PlanNode> {
        let mut telling = [&aggregate.inputs[..], &aggregate.counted].concat();
        telling.extend(aggregate.target.and_then(Term::variable));
        telling.sort_unstable();
        telling.dedup();
        let wanted = Rc::from(&telling[..]);
        let drafts = match seed {
            Some(seed) => vec![PartialPlan::new(seed, aggregate.body.iter(), wanted)],
            None => starts(around, &aggregate.body, &wanted),
        };
        let mut flow = self.plan(drafts).flow;
        if !aggregate.aggregator.selects() && flow.merges_keeping(|it| telling.contains(&it)) > 0 {
            flow = Flow::reading(around, &flow.seal_distinct(telling), Feed::Pairs);
        }
        let one = Term::Constant(Value(1), Kind::Number);
        flow.node(terms(&aggregate.inputs), vec![one, aggregate.target.unwrap_or(one)], false)
    }
}
