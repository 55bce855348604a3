//! One worker's dataflows: built layer by layer, each planned once the sizes of its inputs are known.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use timely::dataflow::ProbeHandle;

use super::{
    communicator::{Communicator, Summary},
    dataflow::{Epoch, LayerPlan, RowInput, TraceManager, add_layer},
    errors::ErrorReporter,
    layers::{Layer, relations_read},
    plan::{RulePlan, Selection, Sketch, Statistics, plan_rule},
    row::{PackedRow, Packer},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{Optimisation, RelationId, RuleId, Value},
        limits::Halt,
    },
};

#[derive(Default)]
pub(super) struct Circuit {
    pub traces: TraceManager,
    inputs: HashMap<RelationId, RowInput>,
    probe: ProbeHandle<Epoch>,
    /// The time of the changes that come next.
    epoch: Epoch,
}

impl Circuit {
    /// Derives everything from this worker's share of the input, which is encoded and by relation.
    /// Unless changes follow, that is used up. With `stops_at_failure`, no later layer is built.
    pub fn build(
        comm: &mut Communicator,
        given: &mut [HashSet<PackedRow>],
        reporter: &mut ErrorReporter,
        stops_at_failure: bool,
    ) -> Result<Self, Halt> {
        let (program, follows_changes) =
            (Arc::clone(&comm.context.program), comm.process.follows_changes);
        let (mut circuit, mut statistics) =
            (Self { epoch: 1, ..Self::default() }, Statistics::new(&program.rules));
        let last_readers = program.last_readers();
        let mut kept =
            HashSet::<_>::from_iter(program.outputs.iter().copied().chain([program.unit]));
        for (number, layer) in program.layers.iter().enumerate() {
            let (rules, unconfirmed) = plan_layer(comm, &mut statistics, layer);
            let tried =
                unconfirmed.iter().flat_map(|&rule| relations_read(program.rules.rule(rule)));
            let tried = HashSet::<_>::from_iter(tried);
            if follows_changes {
                kept.extend(&tried);
            }
            let is_read_later = |relation: RelationId| last_readers[relation.index()] > number;
            let is_wanted = &|relation| {
                is_read_later(relation) || kept.contains(&relation) || tried.contains(&relation)
            };
            circuit.run_layer(comm, given, &LayerPlan { layer, rules, is_wanted })?;

            let measured =
                Vec::from_iter(layer.relations().filter(|&relation| is_read_later(relation)));
            let errors = if stops_at_failure { comm.context.errors() } else { Vec::new() };
            let sketches =
                measured.iter().map(|&relation| circuit.sketch(comm, relation)).collect();
            let summaries = comm.all_gather(&Summary { errors, sketches })?;
            for (position, &relation) in measured.iter().enumerate() {
                statistics
                    .measure(relation, summaries.iter().map(|summary| &summary.sketches[position]));
            }
            let errors = summaries.into_iter().flat_map(|summary| summary.errors);
            let is_own = |rule| layer.rules().any(|own| own == rule);
            let errors = errors.filter(|error| is_own(comm.context.stage_of(error).rule)).collect();
            reporter.review(comm, &circuit.traces, errors)?;
            reporter.failure.take().map_or(Ok(()), Err)?;
            circuit.traces.retain(|selection| {
                let relation = selection.relation;
                is_read_later(relation)
                    || (kept.contains(&relation)
                        && *selection == Selection::whole(&program.rules, relation))
            });
        }
        Ok(circuit)
    }

    fn run_layer(
        &mut self,
        comm: &mut Communicator,
        given: &mut [HashSet<PackedRow>],
        plan: &LayerPlan,
    ) -> Result<(), Halt> {
        let (context, follows_changes) = (&comm.context, comm.process.follows_changes);
        for (relation, mut input) in
            add_layer(&mut comm.worker, context, &mut self.traces, &self.probe, plan)
        {
            let (kinds, declared) =
                (context.program.kinds(relation), context.program.rules.relation(relation));
            let facts = HashSet::<_>::from_iter(declared.facts.iter().filter(|_| comm.is_first()));
            let mut packer = Packer::default();
            facts.into_iter().for_each(|fact| input.send(packer.pack(fact.iter().copied()), true));
            let rows = &mut given[relation.index()];
            rows.iter().for_each(|row| input.send(context.decode(&kinds, row), true));
            if follows_changes && declared.takes_rows {
                input.advance_to(self.epoch);
                self.inputs.insert(relation, input);
            } else {
                *rows = HashSet::new();
            }
        }
        // A dataflow that gets no changes ends, and so frees what later layers do not read.
        comm.work_until(|worker| match follows_changes {
            true => (!self.probe.less_than(&self.epoch)).then_some(()),
            false => (!worker.has_dataflows()).then_some(()),
        })
    }

    fn sketch(&self, comm: &Communicator, relation: RelationId) -> Sketch {
        let rules = &comm.context.program.rules;
        let mut values = vec![Value::NIL; rules.relation(relation).columns.len()];
        let mut sketch = Sketch::new(values.len());
        self.traces.for_each_row(rules, relation, &mut |row| {
            row.unpack_into(&mut values);
            sketch.add_row(&values);
        });
        sketch
    }

    /// Where a relation's changes go, unless no output depends on them.
    pub fn input(&mut self, relation: RelationId) -> Option<&mut RowInput> {
        self.inputs.get_mut(&relation)
    }

    /// Derives the consequences of what was sent to the inputs.
    pub fn advance(&mut self, comm: &mut Communicator) -> Result<(), Halt> {
        self.traces.compact(self.epoch);
        self.epoch += 1;
        self.inputs.values_mut().for_each(|input| input.advance_to(self.epoch));
        comm.work_until(|_| (!self.probe.less_than(&self.epoch)).then_some(()))
    }

    pub fn is_out_of_epochs(&self) -> bool {
        self.epoch == Epoch::MAX
    }
}

/// The plans by definition, and the rules that may have unconfirmed errors.
fn plan_layer(
    comm: &Communicator,
    statistics: &mut Statistics,
    layer: &Layer,
) -> (Vec<Vec<RulePlan>>, Vec<RuleId>) {
    let program = &comm.context.program;
    statistics.guess(&program.rules, layer);
    let looping = HashSet::<_>::from_iter(layer.relations().filter(|_| layer.is_recursive()));
    let mut unconfirmed = Vec::new();
    let mut plan = |&rule: &RuleId| {
        if !comm.process.follows_changes
            && statistics.has_empty_atom(program.rules.rule(rule))
            && program.rules.optimisations.apply(Optimisation::EmptyAtoms)
        {
            return None;
        }
        let plan = plan_rule(program, statistics, &|relation| looping.contains(&relation), rule);
        unconfirmed.extend(plan.node.may_fail_early.then_some(rule));
        Some(plan)
    };
    let plans = layer
        .definitions
        .iter()
        .map(|it| it.rules.iter().filter_map(&mut plan).collect())
        .collect();
    (plans, unconfirmed)
}
