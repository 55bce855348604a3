//! The default engine: semi-naive evaluation over sets, on the threads of one process.
//!
//! | file | holds |
//! | --- | --- |
//! | [`schedule`] | strata side by side, and relations freed after their last reader |
//! | [`context`] | what all strata of a run share |
//! | [`recursion`] | one stratum, round by round |
//! | [`round`] | one round: its joins, and the merging of their rows |
//! | [`ordered`] | a recursion that passes sets along a fixed graph, in that graph's order |
//! | [`parted`] | a recursion whose rows fall into parts, each of which is derived alone |
//! | [`oversight`] | limits and failures, between the rounds |
//! | [`agenda`] | which variants a stratum has, and which run when |
//! | [`variant`] | one rule with one atom on new rows: its plan, and its share of threads |
//! | [`join`] | the steps of a plan |
//! | [`intersect`] | the step that takes values from sets |
//! | [`compute`] | the steps that evaluate expressions and aggregates |
//! | [`task`] | what one thread needs to run a join |
//! | [`sink`] | where a join's results go |
//! | [`mishaps`] | failures and warnings |
//! | [`merge`] | how a relation takes new rows |
//! | [`classes`] | the classes of an `eqrel` |
//! | [`budget`] | the limits, and how much of them is used |
//! | [`chronicle`] | a stratum that notes the round in which each row came |
//! | [`probe`] | single queries on complete relations |
//! | [`profile`] | how a stratum was, or would be, stored and joined |

mod agenda;
mod budget;
mod chronicle;
mod classes;
mod compute;
mod context;
mod intersect;
mod join;
mod merge;
mod mishaps;
mod ordered;
mod oversight;
mod parted;
pub(super) mod plan;
mod probe;
mod profile;
mod recursion;
mod round;
mod schedule;
mod sink;
mod task;
mod variant;

pub(super) use chronicle::{Chronicle, chronicle};
pub(super) use probe::{Probe, Prober};
pub(crate) use profile::outline;
pub(crate) use schedule::evaluate;
