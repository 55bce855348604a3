//! How a run is steered, and why it may stop early.

use std::sync::atomic::AtomicBool;

use crate::{base::diagnostic::Error, datalog::ir::RelationId};

/// Where a run stops with an error, so that rules that derive without end cannot hang the machine
/// or exhaust its memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How many rows the rules may derive in all, and how long one `range` may be.
    pub rows: usize,
    /// How many MiB the rows, indexes and computed values may take, by estimate. By default it is
    /// most of what the machine or its control group has.
    pub memory_mib: usize,
    /// How much work may go into recursions that compute new values, which alone can be endless.
    /// A step is about the work of reading one row.
    pub steps: usize,
}

/// The limit on a system that does not tell its memory.
const USUAL_MEMORY_MIB: usize = 12 << 10;

impl Default for Limits {
    fn default() -> Self {
        // The estimate leaves out what the allocator wastes.
        let memory_mib =
            super::machine::memory().map_or(USUAL_MEMORY_MIB, |bytes| (bytes >> 20) * 3 / 4);
        let rows = usize::try_from(100_000_000_000_u64).unwrap_or(usize::MAX);
        Self { rows, memory_mib, steps: 300_000_000 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub limits: Limits,
    /// Whether to fill the model's profile.
    pub profiles: bool,
    /// Told from time to time how many rows have been derived, and which relation is at work.
    pub on_progress: &'a (dyn Fn(usize, RelationId) + Sync),
    /// The run stops soon after this is set.
    pub cancelled: &'a AtomicBool,
}

/// Why a run gave no model.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Failed(Error),
    /// The error says what grew, but not how to raise the limit.
    Exceeded(LimitKind, Error),
    Cancelled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LimitKind {
    Rows,
    Memory,
    Steps,
}
