//! What the commands print: solutions, proofs, plans and statistics.

pub(super) mod live;
pub(super) mod profile;
pub(super) mod proof;
