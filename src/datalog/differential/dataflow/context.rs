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
    differential::{
        layers::LayeredProgram,
        monitor::Monitor,
        plan::Stage,
        row::{PackedRow, RowCodec},
    },
    ir::{Kind, RelationId, Term},
    value::{Operations, Values},
};

pub(crate) struct WorkerContext {
    pub program: Arc<LayeredProgram>,
    pub operations: Arc<Operations>,
    pub codec: RefCell<RowCodec>,
    pub monitor: Rc<Monitor>,
    /// Whether some workers are in other processes.
    pub is_distributed: bool,
    pub(super) errors: RefCell<ErrorLog>,
    /// The changes to the outputs, once somebody follows them.
    pub changelog: RefCell<Option<Vec<(RelationId, PackedRow, i64)>>>,
}

impl WorkerContext {
    pub fn new(
        program: Arc<LayeredProgram>,
        operations: Arc<Operations>,
        codec: RowCodec,
        monitor: Rc<Monitor>,
        is_distributed: bool,
    ) -> Self {
        let (errors, changelog) = Default::default();
        Self {
            program,
            operations,
            codec: codec.into(),
            monitor,
            is_distributed,
            errors,
            changelog,
        }
    }

    pub fn pool(&self) -> &Values {
        &self.operations.values
    }

    pub fn encode(&self, kinds: &[Kind], row: &PackedRow) -> PackedRow {
        self.codec.borrow_mut().encode_row(self.pool(), kinds, row)
    }

    pub fn decode(&self, kinds: &[Kind], row: &PackedRow) -> PackedRow {
        self.codec.borrow_mut().decode_row(self.pool(), kinds, row)
    }

    pub fn errors(&self) -> Vec<RuntimeError> {
        self.errors
            .borrow_mut()
            .errors(|stage, binding| self.encode(&self.kinds_read(stage), binding))
    }

    pub fn stage_of(&self, error: &RuntimeError) -> Rc<Stage> {
        self.errors.borrow().stage(error.stage)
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
pub(crate) enum Severity {
    /// The rest of the body accepts the binding.
    Error,
    /// An operation has failed, but the rest of the body has not seen the binding.
    Unconfirmed,
    Warning,
}

/// Every worker builds the same stages in the same order, and so gives them the same ids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct StageId(pub usize);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct RuntimeError {
    pub severity: Severity,
    pub stage: StageId,
    /// The values that the stage has read, spelled out. Blank for a suspicion.
    pub binding: PackedRow,
}

#[derive(Default)]
pub(super) struct ErrorLog {
    stages: Vec<Rc<Stage>>,
    bindings: BTreeMap<(Severity, StageId), HashMap<PackedRow, Count>>,
    /// The stages whose doubts have been told, and are no longer counted.
    warned: Vec<StageId>,
}

impl ErrorLog {
    pub fn register(&mut self, stage: &Rc<Stage>) -> StageId {
        self.stages.push(Rc::clone(stage));
        StageId(self.stages.len() - 1)
    }

    pub fn stage(&self, id: StageId) -> Rc<Stage> {
        Rc::clone(&self.stages[id.0])
    }

    /// Says whether the binding is kept.
    pub fn count(
        &mut self,
        severity: Severity,
        stage: StageId,
        binding: PackedRow,
        count: Count,
    ) -> bool {
        if severity == Severity::Warning && self.warned.contains(&stage) {
            return false;
        }
        match self.bindings.entry((severity, stage)).or_default().entry(binding) {
            Entry::Occupied(entry) if entry.get() + count == Wrapping(0) => drop(entry.remove()),
            entry => *entry.or_default() += count,
        }
        true
    }

    /// One for each stage and gravity: that of the least spelling, whichever worker has it.
    pub fn errors(
        &mut self,
        mut encode: impl FnMut(&Stage, &PackedRow) -> PackedRow,
    ) -> Vec<RuntimeError> {
        self.bindings.retain(|_, bindings| !bindings.is_empty());
        let errors = Vec::from_iter(self.bindings.iter().map(|(&(severity, stage), bindings)| {
            let shown = bindings.keys().take_while(|_| severity != Severity::Unconfirmed);
            let binding = shown.map(|binding| encode(&self.stages[stage.0], binding)).min();
            RuntimeError { severity, stage, binding: binding.unwrap_or(PackedRow::BLANK) }
        }));
        let warnings = self.bindings.extract_if(.., |key, _| key.0 == Severity::Warning);
        self.warned.extend(warnings.map(|((_, stage), _)| stage));
        errors
    }
}
