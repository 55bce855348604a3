//! What the commands print: solutions, proofs, plans and statistics.

pub(super) mod live;
pub(super) mod plan;
pub(super) mod proof;
