//! The names of the rewrites and of the evaluator's shortcuts, and their switches.
//!
//! None of them changes a row. docs/optimisations.md describes each, and the tests compare each with
//! a naive evaluator.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

macro_rules! optimisations {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Optimisation {
            $($variant,)*
        }

        impl Optimisation {
            /// Each with its name for `--no-optimise`.
            pub const ALL: &[(&str, Self)] = &[$(($name, Self::$variant)),*];
        }
    };
}

optimisations! {
    MagicSets = "magic-sets",
    Equalities = "equalities",
    Transitivity = "transitivity",
    Subqueries = "subqueries",
    Copies = "copies",
    Instances = "instances",
    Propagation = "propagation",
    Partitioning = "partitioning",
    DeltaPruning = "delta-pruning",
    TableCopies = "table-copies",
    Layout = "layout",
    JoinOrder = "join-order",
    GenericJoin = "generic-join",
    Semijoins = "semijoins",
    Projections = "projections",
    RangeScans = "range-scans",
    WholeSets = "whole-sets",
    Singletons = "singletons",
    EarlyExit = "early-exit",
    Deduplication = "deduplication",
    Memoisation = "memoisation",
    ValueLookups = "value-lookups",
    Globs = "globs",
    EmptyAtoms = "empty-atoms",
    ComputedKeys = "computed-keys",
    DistinctElision = "distinct-elision",
}

/// Which optimisations a program may use, and which it has used. Clones share the latter.
#[derive(Clone, Debug, Default)]
pub(crate) struct Optimisations {
    disabled: u32,
    used: Arc<AtomicU32>,
    /// For tests: a seed from which the planner picks any plan that is valid. Shortcuts are then
    /// taken even where they do not pay, so that small inputs reach them.
    pub stress: Option<u64>,
}

impl Optimisations {
    pub fn disable(&mut self, optimisation: Optimisation) {
        self.disabled |= 1 << optimisation as u32;
    }

    #[inline]
    pub fn allows(&self, optimisation: Optimisation) -> bool {
        self.disabled >> optimisation as u32 & 1 == 0
    }

    /// The same, for a caller that will use it if it may.
    #[inline]
    pub fn apply(&self, optimisation: Optimisation) -> bool {
        // Reading first keeps the cache line shared between threads.
        if self.allows(optimisation) && !self.has_used(optimisation) {
            self.used.fetch_or(1 << optimisation as u32, Relaxed);
        }
        self.allows(optimisation)
    }

    #[inline]
    pub fn has_used(&self, optimisation: Optimisation) -> bool {
        self.used.load(Relaxed) >> optimisation as u32 & 1 == 1
    }

    /// The amount of work from which a shortcut pays.
    #[inline]
    pub fn threshold(&self, usual: usize) -> usize {
        if self.stress.is_some() { 0 } else { usual }
    }
}
