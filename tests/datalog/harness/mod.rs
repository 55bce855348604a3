//! What the tests of the engine share: random programs, their naive evaluation, and the data cases.
//!
//! `LVLOG_TEST_SCALE=100` runs a hundred times the seeds, and `LVLOG_TEST_SEED` sets the first.

#![allow(dead_code, unused_imports, reason = "each of the two test crates uses a part")]

pub mod corpus;
pub mod drive;
pub mod generate;
pub mod naive;
pub mod shrink;

use std::ops::Range;

pub fn seeds(count: u64) -> Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = setting("LVLOG_TEST_SEED", 0);
    first..first + count * setting("LVLOG_TEST_SCALE", 1)
}
