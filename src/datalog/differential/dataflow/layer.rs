//! Builds the dataflow of one layer: its inputs, its loop, and its results.

use std::{num::Wrapping, rc::Rc};

use differential_dataflow::{AsCollection, operators::iterate::Variable, trace::Navigable};
use timely::{
    container::CapacityContainerBuilder,
    dataflow::{
        InputHandle, ProbeHandle, Scope,
        operators::{Concatenate, Input, Probe},
    },
    order::Product,
    worker::Worker,
};

use super::{
    context::WorkerContext,
    operators::{
        Arrangement, Epoch, Joinable, PairBatch, Pairs, Round, Time, Updates, distinct,
        for_each_key, observe, scan,
    },
    render::{Imports, OuterScope, Renderer, TraceManager, unchanged},
};
use crate::datalog::{
    differential::{
        layers::{Definition, Layer},
        plan::{PairShape, PlanNode, Routing, RulePlan},
        row::PackedRow,
    },
    ir::{Optimisation, RelationId},
};

/// A round of a loop takes about as long as reading so many rows.
const STEPS_PER_ROUND: usize = 1000;

/// A changed output row is copied on its way to the caller. The copies that exist at one time take
/// about as much as so many updates.
const UPDATES_PER_ANSWER: usize = 3;

pub(crate) struct LayerPlan<'a> {
    pub layer: &'a Layer,
    /// For each definition, those of its rules that can give rows.
    pub rules: Vec<Vec<RulePlan>>,
    /// Whether a relation is read once the layer is complete.
    pub is_wanted: &'a dyn Fn(RelationId) -> bool,
}

/// Where the facts and given rows of a relation enter.
pub(crate) struct RowInput(InputHandle<Epoch, CapacityContainerBuilder<Updates<Epoch>>>);

impl RowInput {
    pub fn send(&mut self, row: PackedRow, is_added: bool) {
        let count = Wrapping(if is_added { 1 } else { -1 });
        self.0.send(((row, PackedRow::BLANK), *self.0.time(), count));
    }

    pub fn advance_to(&mut self, epoch: Epoch) {
        self.0.advance_to(epoch);
    }
}

/// Adds the layer's relations to the traces, and has the probe follow them.
pub(crate) fn add_layer(
    worker: &mut Worker,
    context: &Rc<WorkerContext>,
    traces: &mut TraceManager,
    probe: &ProbeHandle<Epoch>,
    plan: &LayerPlan,
) -> Vec<(RelationId, RowInput)> {
    worker.dataflow(|scope| {
        let mut inputs = Vec::new();
        let given = Vec::from_iter(plan.layer.definitions.iter().map(|definition| {
            let (relation, (handle, pairs)) = (definition.input?, scope.new_input());
            inputs.push((relation, RowInput(handle)));
            Some(pairs)
        }));
        let mut imports = Imports { traces, scope };
        let mut renderer = Renderer::new(scope, context, &mut imports, false);
        let results = match plan.layer.is_recursive() {
            true => derive_in_loop(scope, context, &mut renderer, plan, given),
            false => derive_in_order(scope, context, &mut renderer, plan, given),
        };
        for (relation, rows) in results {
            let is_output = context.program.outputs.contains(&relation);
            let rows = if is_output { logged(context, relation, rows) } else { rows };
            rows.stream.probe_with(probe);
        }
        for (selection, route, arrangement) in renderer.into_selections() {
            traces.by_selection.entry((selection, route)).or_insert(arrangement.trace);
        }
        inputs
    })
}

fn derive_in_order<'s>(
    scope: Scope<'s, Epoch>,
    context: &Rc<WorkerContext>,
    renderer: &mut Renderer<'_, 's, Epoch>,
    plan: &LayerPlan,
    given: Vec<Option<Pairs<'s, Epoch>>>,
) -> Vec<(RelationId, Arrangement<'s, Epoch>)> {
    let definitions = plan.layer.definitions.iter().zip(&plan.rules).zip(given);
    Vec::from_iter(definitions.map(|((definition, rules), given)| {
        let pairs =
            scope.concatenate(rules.iter().map(|rule| renderer.pairs(&rule.node)).chain(given));
        (definition.relation, define(context, renderer, definition, rules, pairs, 0))
    }))
}

fn derive_in_loop<'o>(
    outer_scope: Scope<'o, Epoch>,
    context: &Rc<WorkerContext>,
    outer: &mut Renderer<'_, 'o, Epoch>,
    plan: &LayerPlan,
    given: Vec<Option<Pairs<'o, Epoch>>>,
) -> Vec<(RelationId, Arrangement<'o, Epoch>)> {
    let is_metered = plan.layer.may_be_endless(&context.program.rules);
    let results = outer_scope.iterative::<u32, _, _>(|scope| {
        let mut entry = LoopEntry { outer, scope };
        let mut renderer = Renderer::new(scope, context, &mut entry, is_metered);
        let (mut feedbacks, mut results) = (Vec::new(), Vec::new());
        for ((definition, rules), given) in
            plan.layer.definitions.iter().zip(&plan.rules).zip(given)
        {
            let derived = if definition.is_fed_back {
                let (variable, next) = Variable::new(scope, Product::new(0, 1));
                feedbacks.push((variable, rules));
                next.inner
            } else {
                renderer.union(rules)
            };
            let given = given.map(|given| given.as_collection().enter(scope).inner);
            let pairs = scope.concatenate(given.into_iter().chain([derived]));
            let steps = if is_metered { STEPS_PER_ROUND } else { 0 };
            let rows = define(context, &mut renderer, definition, rules, pairs, steps);
            if (plan.is_wanted)(definition.relation) {
                let left = scan(rows, unchanged()).as_collection().leave(outer_scope).inner;
                results.push((definition.relation, left));
            }
        }
        for (variable, rules) in feedbacks {
            variable.set(renderer.union(rules).as_collection());
        }
        results
    });
    Vec::from_iter(results.into_iter().map(|(relation, pairs)| {
        // The loop has already sent each row to the worker of its key.
        let rows = outer.arrange(pairs, &shape_of(context, relation), Routing::Local);
        outer.define(relation, rows.clone());
        (relation, rows)
    }))
}

/// Makes a set of all the rows of a relation. Each batch of changes to it costs `steps`.
fn define<'s, T: Time>(
    context: &Rc<WorkerContext>,
    renderer: &mut Renderer<'_, 's, T>,
    definition: &Definition,
    rules: &[RulePlan],
    pairs: Pairs<'s, T>,
    steps: usize,
) -> Arrangement<'s, T> {
    let input = definition.input.map(|relation| context.program.rules.relation(relation));
    let lists =
        input.map_or(0, |it| usize::from(it.takes_rows) + usize::from(!it.facts.is_empty()));
    let is_set = lists + rules.len() <= 1
        && rules.iter().all(|rule| rule.is_distinct)
        && context.program.rules.optimisations.apply(Optimisation::DistinctElision);
    let rows = renderer.arrange(pairs, &shape_of(context, definition.relation), Routing::ByKey);
    let (context, relation) = (Rc::clone(context), definition.relation);
    let mut rows = if is_set { rows } else { distinct(rows) };
    if !rules.is_empty() {
        let count = move |batch: &PairBatch<T>| {
            let mut gained = 0;
            for_each_key(batch.cursor(), batch, |_, count| gained += count as isize);
            context.monitor.count_rows(relation, gained);
            context.monitor.spend(steps, true, context.pool(), relation);
        };
        rows = observe(rows, Box::new(count));
    }
    renderer.define(relation, rows.clone());
    rows
}

fn shape_of(context: &WorkerContext, relation: RelationId) -> PairShape {
    PairShape { key: context.program.kinds(relation), value: Vec::new() }
}

/// Adds the changes to an output to the changelog, if there is one.
fn logged<'s>(
    context: &Rc<WorkerContext>,
    relation: RelationId,
    rows: Arrangement<'s, Epoch>,
) -> Arrangement<'s, Epoch> {
    let context = Rc::clone(context);
    let log = move |batch: &PairBatch<Epoch>| {
        if let Some(log) = context.changelog.borrow_mut().as_mut() {
            context.monitor.retain(batch.updates * UPDATES_PER_ANSWER, relation);
            for_each_key(batch.cursor(), batch, |row, n| log.push((relation, row.clone(), n)));
        }
    };
    observe(rows, Box::new(log))
}

/// Hoists the nodes that do not depend on a loop out of it.
struct LoopEntry<'a, 'b, 'o, 's> {
    outer: &'a mut Renderer<'b, 'o, Epoch>,
    scope: Scope<'s, Round>,
}

impl<'s> OuterScope<'s, Round> for LoopEntry<'_, '_, '_, 's> {
    fn pairs(&mut self, node: &Rc<PlanNode>) -> Option<Pairs<'s, Round>> {
        (!node.is_recursive).then(|| self.outer.pairs(node).as_collection().enter(self.scope).inner)
    }

    fn joinable(&mut self, node: &Rc<PlanNode>, route: Routing) -> Option<Joinable<'s, Round>> {
        (!node.is_recursive)
            .then(|| Joinable::Entered(self.outer.own(node, route).enter(self.scope)))
    }
}
