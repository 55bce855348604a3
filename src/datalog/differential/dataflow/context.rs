//! What the operators of one worker share, with its log of runtime errors. Errors are counted as
//! rows are, so one that a later round or commit retracts is forgotten.

use std::{cell::RefCell, collections::BTreeMap, num::Wrapping, rc::Rc, sync::Arc};

use hashbrown::{HashMap, hash_map::Entry};
use serde::{Deserialize, Serialize};

use super::operators::Count;
use crate::datalog::{
    differential::{
        layers::LayeredProgram,
        monitor::Monitor,
        plan::Stage,
        process::ProcessState,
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
    log: RefCell<ErrorLog>,
    /// The changes to the outputs, once somebody follows them.
    pub changelog: RefCell<Option<Vec<(RelationId, PackedRow, i64)>>>,
}

impl WorkerContext {
    /// `generation` is that of the pool of values.
    pub(in crate::datalog::differential) fn new(
        process: &ProcessState,
        monitor: Rc<Monitor>,
        generation: usize,
    ) -> Rc<Self> {
        Rc::new(Self {
            program: Arc::clone(&process.program),
            operations: process.pools.generation(generation, &process.program),
            codec: process.codec().into(),
            monitor,
            is_distributed: process.partition.processes > 1,
            log: RefCell::default(),
            changelog: RefCell::default(),
        })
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

    pub(super) fn register(&self, stage: &Rc<Stage>) -> StageId {
        let stages = &mut self.log.borrow_mut().stages;
        stages.push(Rc::clone(stage));
        StageId(stages.len() - 1)
    }

    pub fn stage_of(&self, error: &RuntimeError) -> Rc<Stage> {
        Rc::clone(&self.log.borrow().stages[error.stage.0])
    }

    pub(super) fn kinds_read(&self, stage: &Stage) -> Vec<Kind> {
        let rule = self.program.rules.rule(stage.rule);
        stage.reads.iter().flatten().map(|&it| rule.kind_of(Term::Variable(it))).collect()
    }

    /// Logs an error, or with a negative count retracts it.
    pub(super) fn log(
        &self,
        RuntimeError { severity, stage, binding }: RuntimeError,
        count: Count,
    ) {
        let ErrorLog { stages, bindings, warned } = &mut *self.log.borrow_mut();
        if severity == Severity::Warning && warned.contains(&stage) {
            return;
        }
        self.monitor.retain(1, self.program.rules.rule(stages[stage.0].rule).head);
        match bindings.entry((severity, stage)).or_default().entry(binding) {
            Entry::Occupied(entry) if entry.get() + count == Wrapping(0) => drop(entry.remove()),
            entry => *entry.or_default() += count,
        }
    }

    /// One for each stage and severity. It is the one with the least encoding, so that the message
    /// does not depend on which worker has which binding.
    pub fn errors(&self) -> Vec<RuntimeError> {
        let ErrorLog { stages, bindings, warned } = &mut *self.log.borrow_mut();
        bindings.retain(|_, bindings| !bindings.is_empty());
        let errors = Vec::from_iter(bindings.iter().map(|(&(severity, stage), bindings)| {
            let kinds = self.kinds_read(&stages[stage.0]);
            let shown = bindings.keys().take_while(|_| severity != Severity::Unconfirmed);
            let binding = shown.map(|binding| self.encode(&kinds, binding)).min();
            RuntimeError { severity, stage, binding: binding.unwrap_or(PackedRow::BLANK) }
        }));
        let warnings = bindings.extract_if(.., |key, _| key.0 == Severity::Warning);
        warned.extend(warnings.map(|((_, stage), _)| stage));
        errors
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
    /// The values that the stage has read, encoded. Blank if it is unconfirmed.
    pub binding: PackedRow,
}

#[derive(Default)]
struct ErrorLog {
    stages: Vec<Rc<Stage>>,
    bindings: BTreeMap<(Severity, StageId), HashMap<PackedRow, Count>>,
    /// The stages that have given a warning. Each gives only one.
    warned: Vec<StageId>,
}
