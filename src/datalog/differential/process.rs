//! What the workers of one process share, and what they tell each other and their caller.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::{
    codec::RowCodec,
    layers::LayeredProgram,
    monitor::{StopSignal, Usage},
    partition::{InputDigest, Partitioning},
    row::PackedRow,
};
use crate::{
    base::{diagnostic::Diagnostic, names::Id},
    datalog::{
        ir::{RelationId, Value},
        limits::Halt,
        store::StoredRows,
        value::{Batch, Foreign, Operations, Values},
    },
};

pub(super) struct ProcessState {
    pub program: Arc<LayeredProgram>,
    pub partitioning: Partitioning,
    /// How many workers each process has.
    pub threads: usize,
    /// What to call each process, if there are several.
    pub process_names: Vec<String>,
    pub digest: InputDigest,
    pub follows_changes: bool,
    pub usage: Arc<Usage>,
    pub stop: Arc<StopSignal>,
    pub pools: ValuePools,
}

impl ProcessState {
    /// The worker that keeps a spelled input row.
    pub fn owner(&self, row: &PackedRow) -> usize {
        let (process, number) = self.partitioning.owner(row);
        process * self.threads + number % self.threads
    }

    pub fn codec(&self) -> RowCodec {
        RowCodec::new(self.program.rules.compounds.as_slice().into(), self.pools.loaded_symbols)
    }
}

/// A pool of values only grows. So a run that follows changes moves to a new one now and then,
/// which starts with just the loaded symbols.
pub(super) struct ValuePools {
    /// How often that has happened, and the latest.
    current: Mutex<(usize, Arc<Operations>)>,
    loaded_symbols: usize,
    functors: Vec<Option<Foreign>>,
    wraps: bool,
}

impl ValuePools {
    pub fn new(
        program: &LayeredProgram,
        mut values: Values,
        functors: Vec<Option<Foreign>>,
        wraps: bool,
    ) -> Self {
        if values.symbol_count() == 0 {
            // A blank row must keep its spelling, whatever kinds it is read as.
            values.load_symbol("");
        }
        let loaded_symbols = values.symbol_count();
        let first = Arc::new(Operations::new(&program.rules, values, functors.clone(), wraps));
        Self { current: Mutex::new((0, first)), loaded_symbols, functors, wraps }
    }

    /// The first worker to ask for a later generation makes it.
    pub fn generation(&self, generation: usize, program: &LayeredProgram) -> Arc<Operations> {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        if current.0 < generation {
            let mut values = Values::new(&program.rules);
            for id in values.symbol_count()..self.loaded_symbols {
                values.load_symbol(current.1.values.text(Value(id as i64)));
            }
            let operations =
                Operations::new(&program.rules, values, self.functors.clone(), self.wraps);
            *current = (generation, Arc::new(operations));
        }
        Arc::clone(&current.1)
    }
}

/// A spelled row that comes or goes.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct RowChange {
    relation: u32,
    pub row: PackedRow,
    pub is_added: bool,
}

impl RowChange {
    pub fn new(relation: RelationId, row: PackedRow, is_added: bool) -> Self {
        Self { relation: relation.index() as u32, row, is_added }
    }

    pub fn relation(&self) -> RelationId {
        RelationId::new(self.relation as usize)
    }
}

/// From the caller to the first worker, and from that to all.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Command {
    /// With `rebuilds`, the dataflows are planned and built again, on a new pool.
    Commit { changes: Vec<RowChange>, rebuilds: bool },
    /// Bring one output to the first worker.
    Show { output: usize },
    /// Bring all of them, and end.
    Finish,
}

/// From the first worker to the caller: after the start, and after each [`Command`].
#[derive(Default)]
pub(super) struct Response {
    pub warnings: Vec<Diagnostic>,
    /// Why a commit has no answer. The next one may mend that.
    pub failure: Option<Halt>,
    pub changes: Vec<RowChange>,
    pub shown: Batch,
    /// By relation.
    pub outputs: Vec<Option<StoredRows>>,
}
