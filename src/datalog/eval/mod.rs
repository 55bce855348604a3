//! The default engine: semi-naive evaluation (Bancilhon, "Naive evaluation of recursively defined
//! relations", 1986) over bitsets, on the threads of one process.
//!
//! [`schedule`] starts each stratum when those that it reads are complete. [`semi_naive`] derives
//! it in rounds, unless [`propagation`] or [`partition`] has a quicker way. In a round each
//! [`variant`] of a rule runs a [`join`] that [`plan`] has ordered, and then [`merge`] adds the new
//! rows.
//!
//! Two invariants make the result independent of plans and threads. No table is written while a
//! join reads it. Whatever depends on an order, such as a choice or the error that is reported,
//! first sorts the values by their content.

mod budget;
mod context;
mod delta_rules;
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
