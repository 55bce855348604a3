//! One worker's dataflows: built layer by layer, each planned once the sizes of its inputs are known.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use timely::dataflow::ProbeHandle;

use super::{
    communicator::{Bulletin, Team},
    dataflow::{Epoch, LayerPlan, RowInput, Shelf, add_layer},
    errors::Rulings,
    layers::{Layer, relations_read},
    plan::{RulePlan, Selection, Sizes, Sketch, plan_rule},
    row::{PackedRow, Packer},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{RelationId, RuleId, Value},
        limits::Halt,
    },
};

#[derive(Default)]
pub(super) struct Circuit {
    pub shelf: Shelf,
    inputs: HashMap<RelationId, RowInput>,
    probe: ProbeHandle<Epoch>,
    /// The time of the changes that come next.
    epoch: Epoch,
}

impl Circuit {
    /// Derives everything from this worker's share of the input, which is spelled and by relation.
    /// Unless changes follow, that is used up. With `stops_at_failure`, no later layer is built.
    pub fn build(
        team: &mut Team,
        given: &mut [HashSet<PackedRow>],
        rulings: &mut Rulings,
        stops_at_failure: bool,
    ) -> Result<Self, Halt> {
        let (program, follows_changes) =
            (Arc::clone(&team.workplace.program), team.crew.follows_changes);
        let (mut circuit, mut sizes) =
            (Self { epoch: 1, ..Self::default() }, Sizes::new(&program.rules));
        let last_readers = program.last_readers();
        let mut kept =
            HashSet::<_>::from_iter(program.outputs.iter().copied().chain([program.unit]));
        for (number, layer) in program.layers.iter().enumerate() {
            let (rules, suspects) = plan_layer(team, &mut sizes, layer);
            let tried = suspects.iter().flat_map(|&rule| relations_read(program.rules.rule(rule)));
            let tried = HashSet::<_>::from_iter(tried);
            if follows_changes {
                kept.extend(&tried);
            }
            let is_read_later = |relation: RelationId| last_readers[relation.index()] > number;
            let is_wanted = &|relation| {
                is_read_later(relation) || kept.contains(&relation) || tried.contains(&relation)
            };
            circuit.run_layer(team, given, &LayerPlan { layer, rules, is_wanted })?;

            let measured =
                Vec::from_iter(layer.relations().filter(|&relation| is_read_later(relation)));
            let incidents = if stops_at_failure { team.workplace.incidents() } else { Vec::new() };
            let sketches =
                measured.iter().map(|&relation| circuit.sketch(team, relation)).collect();
            let bulletins = team.confer(&Bulletin { incidents, sketches })?;
            for (position, &relation) in measured.iter().enumerate() {
                sizes.measure(
                    relation,
                    bulletins.iter().map(|bulletin| &bulletin.sketches[position]),
                );
            }
            let incidents = bulletins.into_iter().flat_map(|bulletin| bulletin.incidents);
            let is_own = |rule| layer.rules().any(|own| own == rule);
            let incidents = incidents
                .filter(|incident| is_own(team.workplace.stage_of(incident).rule))
                .collect();
            rulings.judge(team, &circuit.shelf, incidents)?;
            rulings.failure.take().map_or(Ok(()), Err)?;
            circuit.shelf.retain(|selection| {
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
        team: &mut Team,
        given: &mut [HashSet<PackedRow>],
        plan: &LayerPlan,
    ) -> Result<(), Halt> {
        let (workplace, follows_changes) = (&team.workplace, team.crew.follows_changes);
        for (relation, mut input) in
            add_layer(&mut team.worker, workplace, &mut self.shelf, &self.probe, plan)
        {
            let (kinds, declared) =
                (workplace.program.kinds(relation), workplace.program.rules.relation(relation));
            let facts = HashSet::<_>::from_iter(declared.facts.iter().filter(|_| team.is_first()));
            let mut packer = Packer::default();
            facts.into_iter().for_each(|fact| input.send(packer.pack(fact.iter().copied()), true));
            let rows = &mut given[relation.index()];
            rows.iter().for_each(|row| input.send(workplace.resolve(&kinds, row), true));
            if follows_changes && declared.takes_rows {
                input.advance_to(self.epoch);
                self.inputs.insert(relation, input);
            } else {
                *rows = HashSet::new();
            }
        }
        // A dataflow that gets no changes ends, and so frees what later layers do not read.
        team.work_until(|worker| match follows_changes {
            true => (!self.probe.less_than(&self.epoch)).then_some(()),
            false => (!worker.has_dataflows()).then_some(()),
        })
    }

    fn sketch(&self, team: &Team, relation: RelationId) -> Sketch {
        let rules = &team.workplace.program.rules;
        let mut values = vec![Value::NIL; rules.relation(relation).columns.len()];
        let mut sketch = Sketch::new(values.len());
        self.shelf.for_each_row(rules, relation, &mut |row| {
            row.unpack_into(&mut values);
            sketch.add_row(&values);
        });
        sketch
    }

    /// Whether an output depends on a relation's given rows.
    pub fn input(&mut self, relation: RelationId) -> Option<&mut RowInput> {
        self.inputs.get_mut(&relation)
    }

    /// Derives the consequences of what was sent to the inputs.
    pub fn advance(&mut self, team: &mut Team) -> Result<(), Halt> {
        self.shelf.compact(self.epoch);
        self.epoch += 1;
        self.inputs.values_mut().for_each(|input| input.advance_to(self.epoch));
        team.work_until(|_| (!self.probe.less_than(&self.epoch)).then_some(()))
    }

    pub fn is_out_of_time(&self) -> bool {
        self.epoch == Epoch::MAX
    }
}

/// The plans by derivation, and the rules in which a failure may need the default engine's verdict.
fn plan_layer(team: &Team, sizes: &mut Sizes, layer: &Layer) -> (Vec<Vec<RulePlan>>, Vec<RuleId>) {
    let program = &team.workplace.program;
    sizes.guess(&program.rules, layer);
    let looping = HashSet::<_>::from_iter(layer.relations().filter(|_| layer.is_recursive()));
    let mut suspects = Vec::new();
    let mut plan = |&rule: &RuleId| {
        if !team.crew.follows_changes && sizes.starves(program.rules.rule(rule)) {
            return None;
        }
        let plan = plan_rule(program, sizes, &|relation| looping.contains(&relation), rule);
        suspects.extend(plan.node.may_suspect().then_some(rule));
        Some(plan)
    };
    let plans = layer
        .definitions
        .iter()
        .map(|it| it.rules.iter().filter_map(&mut plan).collect())
        .collect();
    (plans, suspects)
}
