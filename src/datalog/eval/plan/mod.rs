//! Chooses how to store relations and in which order to join them, from their present sizes.
//!
//! | file | holds |
//! | --- | --- |
//! | [`layout`] | which column of a relation its sets hold |
//! | [`scores`] | the rules' points for that column |
//! | [`query`] | what is asked: literals, given variables and results |
//! | [`info`] | what is known of a query before an order is chosen |
//! | [`partial`] | a query of which some literals are placed, and the moves from there |
//! | [`cost`] | the ways to read an atom, and what each would cost |
//! | [`moves`] | what a move does to a partial |
//! | [`search`] | the cheapest moves that can be found in a reasonable time |
//! | [`step`] | a plan, as the steps that a join runs |
//! | [`compile`] | from moves to steps |
//! | [`subquery`] | the queries of aggregates, and of failures |
//! | [`early_exit`] | which loops can stop at their first solution |

mod compile;
mod cost;
mod early_exit;
mod info;
mod layout;
mod overflow;
mod partial;
mod query;
mod search;
mod step;
mod subquery;

pub(crate) use compile::plan;
pub(crate) use layout::LayoutChooser;
pub(crate) use overflow::may_overflow;
pub(crate) use query::{PlanHints, Query};
pub(crate) use step::{
    AggregateStep, Enumeration, FaultSite, JoinPlan, JoinStep, KeyLoop, Pattern, SetUse, Slot,
    ValueLoop,
};
