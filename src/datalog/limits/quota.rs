//! The limits, the checks against them, and the reasons for which a run may stop early.

use std::{
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use super::machine;
use crate::{
    base::diagnostic::{Error, counted, quoted},
    datalog::ir::{Location, RelationId, RuleSet},
};

/// Asking the system takes some microseconds, and little can be allocated in this time.
const PROBE_INTERVAL: Duration = Duration::from_millis(2);
/// One operation, or the messages between two checks, may take this much in a run of any size.
const SPARE_BYTES: usize = 16 << 20;

/// Where a run stops with an error, so that rules that derive without end cannot hang the machine
/// or exhaust its memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How many rows the rules may derive in all, and how long one `range` may be.
    pub rows: usize,
    /// How many MiB the rows, indexes and computed values may take, by estimate. By default it is
    /// most of what the machine or its control group has, or of what `ulimit -v` and `-d` leave.
    /// Whatever is set here, a run stops before it would pass those two.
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
            machine::memory().map_or(USUAL_MEMORY_MIB, |bytes| ((bytes >> 20) * 3 / 4).max(1));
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

impl<'a> Settings<'a> {
    /// Without a profile, and without reports of progress.
    pub fn new(limits: Limits, cancelled: &'a AtomicBool) -> Self {
        Self { limits, profiles: false, on_progress: &|_, _| {}, cancelled }
    }
}

/// Why a run gave no model.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Failed(Error),
    /// An operation has failed that would have a result if numbers wrapped around.
    Overflow(Error),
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

/// The [`Limits`] of a run in progress.
pub(crate) struct Quota {
    pub limits: Limits,
    /// The limit on memory that is in force, which `ulimit` may have lowered.
    memory_mib: AtomicUsize,
    /// How many times its estimate an engine may allocate between two checks.
    headroom: usize,
    /// When to look at the address space again. `None` once it is known to have no limit.
    next_probe: Mutex<Option<Instant>>,
}

impl Quota {
    pub fn new(limits: Limits, headroom: usize) -> Self {
        let (memory_mib, next_probe) = (limits.memory_mib.into(), Some(Instant::now()).into());
        Self { limits, memory_mib, headroom, next_probe }
    }

    #[inline]
    pub fn check_rows(&self, rows: usize) -> Result<(), LimitKind> {
        if rows <= self.limits.rows { Ok(()) } else { Err(LimitKind::Rows) }
    }

    #[inline]
    pub fn check_steps(&self, steps: usize) -> Result<(), LimitKind> {
        if steps <= self.limits.steps { Ok(()) } else { Err(LimitKind::Steps) }
    }

    /// `bytes` is the engine's estimate of all that it holds.
    pub fn check_memory(&self, bytes: usize) -> Result<(), LimitKind> {
        let mib = bytes >> 20;
        if mib > 0 && self.is_nearly_out_of_address_space(bytes) {
            self.memory_mib.fetch_min(mib, Relaxed);
        }
        if mib < self.memory_mib.load(Relaxed) { Ok(()) } else { Err(LimitKind::Memory) }
    }

    /// Past `ulimit` an allocation fails, and that aborts the process. The estimate cannot prevent
    /// this, since stacks, malloc arenas, the input and spare capacity count too. So what is mapped
    /// is measured, and room is kept for what the engine may allocate next.
    fn is_nearly_out_of_address_space(&self, bytes: usize) -> bool {
        let Ok(mut next_probe) = self.next_probe.try_lock() else { return false };
        if next_probe.is_none_or(|due| Instant::now() < due) {
            return false;
        }
        let free = machine::free_address_space();
        *next_probe = free.map(|_| Instant::now() + PROBE_INTERVAL);
        free.is_some_and(|free| free < self.headroom * bytes + SPARE_BYTES)
    }

    /// Blames the relation that was growing, at its rule or declaration.
    pub fn exceeded(
        &self,
        kind: LimitKind,
        rules: &RuleSet,
        (relation, at): (RelationId, Location),
        may_be_endless: bool,
    ) -> Halt {
        let Limits { rows, steps, .. } = self.limits;
        let message = match kind {
            LimitKind::Rows => {
                format!("the rules derive more than the limit of {}", counted(rows, "row"))
            }
            LimitKind::Memory => {
                let most = self.memory_mib.load(Relaxed);
                format!("the rules need more than the limit of {most} MiB of memory")
            }
            LimitKind::Steps => {
                format!(
                    "this recursion has not ended within the limit of {}",
                    counted(steps, "step")
                )
            }
        };
        let name = quoted(&rules.relation(relation).name);
        let advice = (kind != LimitKind::Steps).then(|| {
            if may_be_endless {
                "a recursion that computes new values needs a bound, such as `x < 1000`".to_owned()
            } else {
                format!("{name} is finite; if it should be smaller, look for atoms that share no variable")
            }
        });
        let ulimit =
            (kind == LimitKind::Memory && machine::free_address_space().is_some()).then(|| {
                "`ulimit -v` or `-d` limits this process too, and no setting can raise that"
                    .to_owned()
            });
        let error =
            Error::limit(message).at(rules.sources.place(at), format!("{name} was growing"));
        Halt::Exceeded(kind, error.help(advice).help(ulimit))
    }

    pub fn range_too_long(&self, rules: &RuleSet, at: Location) -> Halt {
        let message =
            format!("this range is longer than the limit of {}", counted(self.limits.rows, "row"));
        Halt::Exceeded(LimitKind::Rows, rules.sources.limit(at, message))
    }
}
