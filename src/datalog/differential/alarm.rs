//! Stops all the threads of a run, for the first reason that any of them has.

use std::sync::OnceLock;

use crate::datalog::limits::Halt;

#[derive(Default)]
pub(crate) struct Alarm(OnceLock<Halt>);

impl Alarm {
    pub fn raise(&self, halt: Halt) {
        self.0.get_or_init(|| halt);
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn check(&self) -> Result<(), Halt> {
        self.0.get().cloned().map_or(Ok(()), Err)
    }
}
