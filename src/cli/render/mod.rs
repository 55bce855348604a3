//! What the commands print: solutions, proofs, plans and statistics.

pub(super) mod live;
mod live_csv;
pub(super) mod plan;
pub(super) mod proof;
pub(super) mod relation;
pub(super) mod statistics;
pub(super) mod why;
