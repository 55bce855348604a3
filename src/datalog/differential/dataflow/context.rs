//! What the operators of one worker share.
//!
//! The bindings for which an operation has failed, or has given a doubtful result.
//!
//! They are counted as rows are, so one that a later round or commit takes back is forgotten.

use std::{cell::RefCell, collections::BTreeMap, num::Wrapping, rc::Rc, sync::Arc};

use hashbrown::{HashMap, hash_map::Entry};
use serde::{Deserialize, Serialize};

use super::operators::Count;
use crate::datalog::{
    differential::{codec::Speller, layers::Layered, monitor::Gauge, plan::Stage, row::PackedRow},
    ir::{Kind, RelationId, Term},
    value::{Operations, Values},
};

pub(crate) struct Workplace {
    pub program: Arc<Layered>,
    pub operations: Arc<Operations>,
    pub speller: RefCell<Speller>,
    pub gauge: Rc<Gauge>,
    /// Whether some workers are in other processes.
    pub is_spread: bool,
    pub(super) ledger: RefCell<Ledger>,
    /// The changes to the outputs, once somebody follows them.
    pub journal: RefCell<Option<Vec<(RelationId, PackedRow, i64)>>>,
}

impl Workplace {
    pub fn new(
        program: Arc<Layered>,
        operations: Arc<Operations>,
        speller: Speller,
        gauge: Rc<Gauge>,
        is_spread: bool,
    ) -> Self {
        let (ledger, journal) = Default::default();
        Self { program, operations, speller: speller.into(), gauge, is_spread, ledger, journal }
    }

    pub fn pool(&self) -> &Values {
        &self.operations.values
    }

    pub fn spell(&self, kinds: &[Kind], row: &PackedRow) -> PackedRow {
        self.speller.borrow_mut().spell_row(self.pool(), kinds, row)
    }

    pub fn resolve(&self, kinds: &[Kind], row: &PackedRow) -> PackedRow {
        self.speller.borrow_mut().resolve_row(self.pool(), kinds, row)
    }

    pub fn incidents(&self) -> Vec<Incident> {
        self.ledger
            .borrow_mut()
            .incidents(|stage, binding| self.spell(&self.kinds_read(stage), binding))
    }

    pub fn stage_of(&self, incident: &Incident) -> Rc<Stage> {
        self.ledger.borrow().stage(incident.stage)
    }

    pub(super) fn kinds_read(&self, stage: &Stage) -> Vec<Kind> {
        let rule = self.program.rules.rule(stage.rule);
        stage
            .reads
            .iter()
            .flatten()
            .map(|&variable| rule.kind_of(Term::Variable(variable)))
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Gravity {
    /// The rest of the body accepts the binding.
    Failure,
    /// An operation has failed, but the rest of the body has not seen the binding.
    Suspicion,
    Doubt,
}

/// Every worker builds the same stages in the same order, and so gives them the same ids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct StageId(pub usize);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Incident {
    pub gravity: Gravity,
    pub stage: StageId,
    /// The values that the stage has read, spelled out. Blank for a suspicion.
    pub binding: PackedRow,
}

#[derive(Default)]
pub(super) struct Ledger {
    stages: Vec<Rc<Stage>>,
    bindings: BTreeMap<(Gravity, StageId), HashMap<PackedRow, Count>>,
    /// The stages whose doubts have been told, and are no longer counted.
    doubted: Vec<StageId>,
}

impl Ledger {
    pub fn enrol(&mut self, stage: &Rc<Stage>) -> StageId {
        self.stages.push(Rc::clone(stage));
        StageId(self.stages.len() - 1)
    }

    pub fn stage(&self, id: StageId) -> Rc<Stage> {
        Rc::clone(&self.stages[id.0])
    }

    /// Says whether the binding is kept.
    pub fn count(
        &mut self,
        gravity: Gravity,
        stage: StageId,
        binding: PackedRow,
        count: Count,
    ) -> bool {
        if gravity == Gravity::Doubt && self.doubted.contains(&stage) {
            return false;
        }
        match self.bindings.entry((gravity, stage)).or_default().entry(binding) {
            Entry::Occupied(entry) if entry.get() + count == Wrapping(0) => drop(entry.remove()),
            entry => *entry.or_default() += count,
        }
        true
    }

    /// One for each stage and gravity: that of the least spelling, whichever worker has it.
    pub fn incidents(
        &mut self,
        mut spell: impl FnMut(&Stage, &PackedRow) -> PackedRow,
    ) -> Vec<Incident> {
        self.bindings.retain(|_, bindings| !bindings.is_empty());
        let incidents =
            Vec::from_iter(self.bindings.iter().map(|(&(gravity, stage), bindings)| {
                let shown = bindings.keys().take_while(|_| gravity != Gravity::Suspicion);
                let binding = shown.map(|binding| spell(&self.stages[stage.0], binding)).min();
                Incident { gravity, stage, binding: binding.unwrap_or(PackedRow::BLANK) }
            }));
        let doubts = self.bindings.extract_if(.., |key, _| key.0 == Gravity::Doubt);
        self.doubted.extend(doubts.map(|((_, stage), _)| stage));
        incidents
    }
}
