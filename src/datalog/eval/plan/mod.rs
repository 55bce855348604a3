//! Chooses how to store relations and in which order to join them, from their present sizes.
//!
//! | file | holds |
//! | --- | --- |
//! | [`layout`] | which column of a relation its sets hold |
//! | [`ballot`] | the rules' votes for that column |
//! | [`query`] | what is asked: literals, given variables and results |
//! | [`survey`] | what is known of a query before an order is chosen |
//! | [`draft`] | a query of which some literals are placed, and the moves from there |
//! | [`access`] | the ways to read an atom, and what each would cost |
//! | [`moves`] | what a move does to a draft |
//! | [`search`] | the cheapest moves that can be found in a reasonable time |
//! | [`step`] | a plan, as the steps that a join runs |
//! | [`compile`] | from moves to steps |
//! | [`subquery`] | the queries of aggregates, and of failures |
//! | [`witness`] | which loops can stop at their first solution |

mod access;
mod ballot;
mod compile;
mod draft;
mod layout;
mod moves;
mod overflow;
mod query;
mod search;
mod step;
mod subquery;
mod survey;
mod witness;

pub(crate) use compile::plan;
pub(crate) use layout::LayoutChooser;
pub(crate) use overflow::may_overflow;
pub(crate) use query::{Outlook, Query};
pub(crate) use step::{
    AggregateStep, FaultSite, JoinPlan, JoinStep, KeyLoop, Pattern, SetUse, Slot, Taking, ValueLoop,
};
