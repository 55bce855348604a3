//! What the operators of one worker share.

use std::{cell::RefCell, rc::Rc, sync::Arc};

use super::ledger::{Incident, Ledger};
use crate::datalog::{
    differential::{gauge::Gauge, layers::Layered, plan::Stage, row::PackedRow, spelling::Speller},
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
