//! The default engine: semi-naive evaluation over sets, on the threads of one process.
//!
//! | file | holds |
//! | --- | --- |
//! | [`schedule`] | strata side by side, and relations freed after their last reader |
//! | [`context`] | what all strata of a run share |
//! | [`semi_naive`] | one stratum, round by round |
//! | [`round`] | one round: its joins, and the merging of their rows |
//! | [`propagation`] | a recursion that passes sets along a fixed graph, in that graph's order |
//! | [`partition`] | a recursion whose rows fall into parts, each of which is derived alone |
//! | [`oversight`] | limits and failures, between the rounds |
//! | [`delta_rules`] | which variants a stratum has, and which run when |
//! | [`variant`] | one rule with one atom on new rows: its plan, and its share of threads |
//! | [`join`] | the steps of a plan |
//! | [`intersect`] | the step that takes values from sets |
//! | [`compute`] | the steps that evaluate expressions and aggregates |
//! | [`task`] | what one thread needs to run a join |
//! | [`sink`] | where a join's results go |
//! | [`failures`] | failures and warnings |
//! | [`merge`] | how a relation takes new rows |
//! | [`eqrel`] | the classes of an `eqrel` |
//! | [`budget`] | the limits, and how much of them is used |
//! | [`stamps`] | a stratum that notes the round in which each row came |
//! | [`prepared_query`] | single queries on complete relations |
//! | [`profile`] | how a stratum was, or would be, stored and joined |

mod budget;
mod context;
mod delta_rules;
mod eqrel;
mod join;
mod merge;
mod partition;
pub(super) mod plan;
mod prepared_query;
mod profile;
mod propagation;
mod schedule;
mod semi_naive;
mod sink;
mod stamps;
mod task;
mod variant;

pub(super) use prepared_query::{PreparedQuery, QueryRunner};
pub(crate) use profile::outline;
pub(crate) use schedule::evaluate;
pub(super) use stamps::{StampedStratum, evaluate_with_stamps};
