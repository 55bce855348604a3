//! Which process holds an input row, and whether all processes have read the same.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{codec::RowCodec, monitor::StopSignal, row::PackedRow};
use crate::{
    base::names::Id,
    datalog::{
        ir::{RelationId, RuleSet, Value},
        limits::Halt,
        value::{Batch, Values, hash_text, hash_words},
    },
};

/// A process's place among all.
#[derive(Clone, Copy, Debug)]
pub(super) struct Partitioning {
    pub process: usize,
    pub processes: usize,
}

impl Partitioning {
    /// The process of a spelled row, and a number that picks among its workers.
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
    pub(super) partitioning: Partitioning,
    pub(super) stop: Arc<StopSignal>,
    /// By relation, spelled.
    pub(super) kept: Vec<Vec<PackedRow>>,
    row_digests: Vec<u64>,
    codec: RowCodec,
}

impl InputPartition {
    /// For a process that is the only one.
    pub fn whole(rules: &RuleSet) -> Self {
        Self::new(rules, Partitioning { process: 0, processes: 1 }, Arc::default())
    }

    pub(super) fn new(rules: &RuleSet, partitioning: Partitioning, stop: Arc<StopSignal>) -> Self {
        // While the input is read, every symbol is a loaded one.
        let codec = RowCodec::new(rules.compounds.as_slice().into(), usize::MAX);
        let count = rules.relations.len();
        Self {
            partitioning,
            stop,
            kept: vec![Vec::new(); count],
            row_digests: vec![0; count],
            codec,
        }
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
                if self.partitioning.owner(&row).0 == self.partitioning.process {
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
