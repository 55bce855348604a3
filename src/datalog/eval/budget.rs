//! Counts the rows, bytes and steps of a run for its [`Quota`]. A [`Budget`] is the run's, an
//! [`Account`] a stratum's, and a [`Meter`] a task's.

use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

use crate::datalog::{
    ir::{Location, RelationId},
    limits::{LimitKind, Quota, Settings},
    store::StoredRelation,
    value::Values,
};

/// A report touches shared counters, so a task makes one only after so many steps.
const STEPS_BETWEEN_REPORTS: isize = 1 << 13;
/// Progress is for a person to read, and needs far fewer updates.
const STEPS_BETWEEN_PROGRESS: usize = 1 << 20;
/// Small rounds are many, and their rows are soon counted with their relations.
const UNCOUNTED_BYTES: isize = 256;
/// Storing a row far from all others takes many times as long as reading one.
const STORED_BYTES_PER_STEP: usize = 4;
/// Making a symbol or a record takes longer still.
const COMPUTED_BYTES_PER_STEP: usize = 2;
/// The steps that a plan may take for each result before they count as waste.
const STEPS_PER_RESULT: usize = 32;

/// Why a join was broken off.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stop {
    /// Its plan is far worse than was thought.
    Wasteful,
    /// It runs on one thread, but is worth sharing.
    Long,
    Exceeded(LimitKind),
    LongRange(Location),
    /// By the caller, or because a lower stratum has failed.
    Cancelled,
}

pub(super) struct Budget<'a> {
    pub settings: Settings<'a>,
    pub quota: Quota,
    values: &'a Values,
    rows: AtomicUsize,
    bytes: AtomicIsize,
    pub peak_bytes: AtomicUsize,
    steps: AtomicUsize,
    /// Those above it stop.
    pub failed_stratum: AtomicUsize,
}

impl<'a> Budget<'a> {
    #[inline]
    pub fn new(settings: Settings<'a>, values: &'a Values) -> Self {
        let (rows, bytes, peak_bytes, steps) = Default::default();
        // A table that grows doubles.
        let quota = Quota::new(settings.limits, 1);
        Self {
            settings,
            quota,
            values,
            rows,
            bytes,
            peak_bytes,
            steps,
            failed_stratum: usize::MAX.into(),
        }
    }

    #[inline]
    pub fn add_rows(&self, rows: usize) -> Result<(), Stop> {
        self.rows.fetch_add(rows, Relaxed);
        self.check_rows(0)
    }

    #[inline]
    fn check_rows(&self, more: usize) -> Result<(), Stop> {
        self.quota.check_rows(self.rows.load(Relaxed) + more).map_err(Stop::Exceeded)
    }

    #[inline]
    pub fn add_bytes(&self, bytes: isize) {
        if bytes != 0 {
            self.bytes.fetch_add(bytes, Relaxed);
        }
    }

    /// Stops counting the memory of a relation that is about to go.
    pub fn release(&self, relation: &StoredRelation) {
        self.add_bytes(-relation.counted_bytes.swap(0, Relaxed).cast_signed());
    }

    pub fn check_room_for(&self, more: usize) -> Result<(), Stop> {
        let bytes = self.bytes.load(Relaxed).max(0).cast_unsigned() + self.values.bytes() + more;
        if bytes > self.peak_bytes.load(Relaxed) {
            self.peak_bytes.fetch_max(bytes, Relaxed);
        }
        self.quota.check_memory(bytes).map_err(Stop::Exceeded)
    }
}

/// A stratum's use of the budget.
pub(super) struct Account<'a> {
    pub budget: &'a Budget<'a>,
    pub stratum: usize,
    /// The memory of rows that are derived but not yet merged.
    pending_bytes: AtomicIsize,
    metered_steps: AtomicUsize,
    /// The memory of computed values that has been metered, or was there before.
    value_bytes: AtomicUsize,
}

impl<'a> Account<'a> {
    pub fn new(budget: &'a Budget<'a>, stratum: usize) -> Self {
        let value_bytes = budget.values.bytes().into();
        Self { budget, stratum, pending_bytes: 0.into(), metered_steps: 0.into(), value_bytes }
    }

    /// Pending rows now count as their relations'.
    #[inline]
    pub fn settle(&mut self) {
        self.budget.add_bytes(-std::mem::take(self.pending_bytes.get_mut()));
    }

    #[inline]
    pub fn meter_steps(&self, steps: usize) -> Result<(), Stop> {
        let total = self.metered_steps.fetch_add(steps, Relaxed) + steps;
        self.budget.quota.check_steps(total).map_err(Stop::Exceeded)
    }

    fn meter_values(&self) -> Result<(), Stop> {
        let bytes = self.budget.values.bytes();
        let new = bytes.saturating_sub(self.value_bytes.fetch_max(bytes, Relaxed));
        self.meter_steps(new / COMPUTED_BYTES_PER_STEP)
    }

    /// Tells of progress, and checks what may stop a run at any time.
    pub fn check(&self, steps: usize, relation: RelationId) -> Result<(), Stop> {
        let Budget { settings, rows, failed_stratum, .. } = self.budget;
        let before = self.budget.steps.fetch_add(steps, Relaxed);
        if before % STEPS_BETWEEN_PROGRESS + steps >= STEPS_BETWEEN_PROGRESS {
            (settings.on_progress)(rows.load(Relaxed), relation);
        }
        if settings.cancelled.load(Relaxed) || failed_stratum.load(Relaxed) < self.stratum {
            return Err(Stop::Cancelled);
        }
        self.budget.check_room_for(0)
    }
}

/// The limits under which one task runs.
#[derive(Clone, Copy)]
pub(super) struct Allowance<'a> {
    pub account: &'a Account<'a>,
    pub relation: RelationId,
    /// Whether its steps count against the limit.
    pub is_metered: bool,
    /// What is left of the plan's work budget, for steps that give no result.
    pub waste: &'a AtomicIsize,
    /// After so many steps it stops, so that its work can be split among threads.
    pub steps_alone: usize,
}

/// Counts one task's work without touching shared memory, and reports it now and then.
pub(super) struct Meter<'a> {
    allowance: Allowance<'a>,
    fuel: isize,
    reported_steps: usize,
    /// New rows, in all.
    pub rows: usize,
    /// These two are since the last report.
    pub results: usize,
    pub bytes: isize,
}

impl<'a> Meter<'a> {
    pub fn new(allowance: Allowance<'a>) -> Self {
        Self {
            allowance,
            fuel: STEPS_BETWEEN_REPORTS,
            reported_steps: 0,
            rows: 0,
            results: 0,
            bytes: 0,
        }
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.fuel -= steps.cast_signed();
        if self.fuel < 0 { self.report() } else { Ok(()) }
    }

    /// The `extra` steps of a slow operation are no waste, since any plan would take them.
    #[inline]
    pub fn spend_on_operation(&mut self, extra: usize) -> Result<(), Stop> {
        self.results += extra / STEPS_PER_RESULT;
        self.spend(2 + extra)
    }

    #[inline]
    pub fn steps(&self) -> usize {
        self.reported_steps + (STEPS_BETWEEN_REPORTS - self.fuel).cast_unsigned()
    }

    pub fn row_limit(&self) -> usize {
        self.allowance.account.budget.settings.limits.rows
    }

    #[cold]
    fn report(&mut self) -> Result<(), Stop> {
        let steps = self.flush()?;
        let Allowance { account, relation, waste, steps_alone, .. } = self.allowance;
        account.check(steps, relation)?;
        if self.allowance.is_metered {
            account.meter_values()?;
        }
        account.budget.check_rows(self.rows)?;
        if waste.load(Relaxed) < 0 {
            return Err(Stop::Wasteful);
        }
        if self.reported_steps > steps_alone { Err(Stop::Long) } else { Ok(()) }
    }

    /// Hands in what has not been reported, and says how many steps that was.
    #[inline]
    pub fn flush(&mut self) -> Result<usize, Stop> {
        let Allowance { account, is_metered, waste, .. } = self.allowance;
        let steps = self.steps() - self.reported_steps;
        (self.reported_steps, self.fuel) = (self.steps(), STEPS_BETWEEN_REPORTS);
        let wasted = steps.saturating_sub(std::mem::take(&mut self.results) * STEPS_PER_RESULT);
        if wasted > 0 {
            waste.fetch_sub(wasted.cast_signed(), Relaxed);
        }
        let bytes = std::mem::take(&mut self.bytes);
        if bytes.abs() > UNCOUNTED_BYTES {
            account.pending_bytes.fetch_add(bytes, Relaxed);
            account.budget.add_bytes(bytes);
        }
        if is_metered {
            account.meter_steps(steps + bytes.max(0).cast_unsigned() / STORED_BYTES_PER_STEP)?;
        }
        Ok(steps)
    }
}
