//! Stops all the threads of a run, for the first reason that any of them has.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::datalog::limits::Halt;

#[derive(Default)]
pub(crate) struct Alarm {
    reason: OnceLock<Halt>,
    /// The same as a flag, which the default engine takes.
    pub flag: AtomicBool,
}

impl Alarm {
    pub fn raise(&self, halt: Halt) {
        self.reason.get_or_init(|| halt);
        self.flag.store(true, Relaxed);
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.reason.get().is_some()
    }

    pub fn check(&self) -> Result<(), Halt> {
        self.reason.get().cloned().map_or(Ok(()), Err)
    }
}
