//! The state that the workers of a process share, its partition of the input, and the messages
//! between the workers and their caller.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::{
    layers::LayeredProgram,
    monitor::{StopSignal, Usage},
    row::{PackedRow, RowCodec},
};
use crate::{
    base::{diagnostic::Diagnostic, names::Id},
    datalog::{
        ir::{RelationId, RuleSet, Value},
        limits::Halt,
        store::StoredRows,
        value::{Batch, Foreign, Operations, Values, hash_text, hash_words},
    },
};

pub(super) struct ProcessState {
    pub program: Arc<LayeredProgram>,
    pub partition: Partitioning,
    /// How many workers each process has.
    pub threads: usize,
    /// What to call each process, if there are several.
    pub process_names: Vec<String>,
    pub digest: InputDigest,
    pub follows_changes: bool,
    pub usage: Arc<Usage>,
    pub pools: ValuePools,
}

impl ProcessState {
    /// The worker that keeps an encoded input row.
    pub fn owner(&self, row: &PackedRow) -> usize {
        let (process, number) = self.partition.owner(row);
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
            // A blank row must keep its encoding, whatever kinds it is read as.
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

/// An encoded row that comes or goes.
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

/// A process's place among all.
#[derive(Clone, Copy, Debug)]
pub(super) struct Partitioning {
    pub process: usize,
    pub processes: usize,
}

impl Partitioning {
    /// The process of an encoded row, and a number that picks among its workers.
    pub fn owner(self, row: &PackedRow) -> (usize, usize) {
        let (digest, processes) = (row.digest(), self.processes as u64);
        ((digest % processes) as usize, (digest / processes) as u32 as usize)
    }
}

/// Stands for all the input that a process has seen.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct InputDigest {
    /// By relation.
    pub rows: Vec<u64>,
    pub symbols: u64,
}

/// Takes all the input, as it is read, and keeps one process's share.
pub(crate) struct InputPartition {
    pub(super) partition: Partitioning,
    pub(super) stop: Arc<StopSignal>,
    /// By relation, encoded.
    pub(super) kept: Vec<Vec<PackedRow>>,
    row_digests: Vec<u64>,
    codec: RowCodec,
}

impl InputPartition {
    /// For a process that is the only one.
    pub fn whole(rules: &RuleSet) -> Self {
        Self::new(rules, Partitioning { process: 0, processes: 1 }, Arc::default())
    }

    pub(super) fn new(rules: &RuleSet, partition: Partitioning, stop: Arc<StopSignal>) -> Self {
        // While the input is read, every symbol is a loaded one.
        let codec = RowCodec::new(rules.compounds.as_slice().into(), usize::MAX);
        let count = rules.relations.len();
        Self { partition, stop, kept: vec![Vec::new(); count], row_digests: vec![0; count], codec }
    }

    /// Empties the batches, which are by relation. Fails once another process is lost.
    pub fn absorb(
        &mut self,
        rules: &RuleSet,
        pool: &Values,
        given: &mut [Batch],
    ) -> Result<(), Halt> {
        for (index, batch) in given.iter_mut().enumerate().filter(|(_, batch)| !batch.is_empty()) {
            let columns = &rules.relation(RelationId::new(index)).columns;
            let kinds = Vec::from_iter(columns.iter().map(|column| column.kind));
            for values in std::mem::replace(batch, Batch::new(kinds.len())).rows() {
                let row = self.codec.encode(pool, &kinds, values);
                self.row_digests[index] = self.row_digests[index].wrapping_add(row.digest());
                if self.partition.owner(&row).0 == self.partition.process {
                    self.kept[index].push(row);
                }
            }
        }
        self.stop.check()
    }

    pub(super) fn digest(&self, pool: &Values) -> InputDigest {
        let symbols = (0..pool.symbol_count()).map(|id| hash_text(pool.text(Value(id as i64))));
        InputDigest { rows: self.row_digests.clone(), symbols: hash_words(symbols) }
    }
}
