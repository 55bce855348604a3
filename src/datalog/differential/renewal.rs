//! When a run that follows changes builds its dataflows anew: to plan for inputs that have grown,
//! and to leave behind the values that no row holds any more. Either takes growth in proportion to
//! what is there, which pays for the work.

use serde::{Deserialize, Serialize};

use super::{crew::RowChange, gauge::BYTES_PER_UPDATE};
use crate::base::names::Id;

/// A pool is not worth replacing until it has grown by this much.
const LEAST_GARBAGE_BYTES: usize = 1 << 20;
/// An input has outgrown the plans once it has this many times the rows that they were made for,
const OUTGROWN_FACTOR: usize = 8;
/// and this many more.
const OUTGROWN_ROWS: usize = 1000;

/// What one worker holds, or all together.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Holdings {
    /// By relation.
    pub given_rows: Vec<usize>,
    /// In the largest pool.
    pub pool_bytes: usize,
    /// In the arrangements of the process that has the most.
    pub updates: usize,
}

impl Holdings {
    pub fn add(&mut self, other: Holdings) {
        self.given_rows.resize(other.given_rows.len(), 0);
        self.given_rows.iter_mut().zip(other.given_rows).for_each(|(sum, rows)| *sum += rows);
        self.pool_bytes = self.pool_bytes.max(other.pool_bytes);
        self.updates = self.updates.max(other.updates);
    }
}

#[derive(Default)]
pub(super) struct Renewal {
    /// When the dataflows were built.
    pub first: Holdings,
    pub latest: Holdings,
}

impl Renewal {
    /// Whether the next commit, of these changes, should start over.
    pub fn is_due(&self, changes: &[RowChange]) -> bool {
        let Self { first, latest } = self;
        let allowance =
            LEAST_GARBAGE_BYTES.max(first.pool_bytes).max(latest.updates * BYTES_PER_UPDATE / 4);
        let mut rows = latest.given_rows.clone();
        let added = changes.iter().filter(|change| change.is_added);
        added.for_each(|change| rows[change.relation().index()] += 1);
        let is_outgrown =
            |(&now, &then): (&usize, &usize)| now > then * OUTGROWN_FACTOR + OUTGROWN_ROWS;
        latest.pool_bytes > first.pool_bytes + allowance
            || rows.iter().zip(&first.given_rows).any(is_outgrown)
    }
}
