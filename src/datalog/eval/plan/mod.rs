//! The query planner. It chooses how to store relations and in which order to join them, from their
//! present sizes.
//!
//! [`layout`] chooses the set column of each relation. For a [`query`], [`search`] extends a
//! [`partial`] plan one move at a time, by the estimates of [`cost`], and [`compile`] turns the
//! moves into [`step`]s. Every sequence of moves that the search can make gives the same rows.
//!
//! A *generic join* (Ngo, Ré and Rudra, "Skew strikes back", 2013) binds one variable at a time, to
//! the intersection of all the atoms that have it. It is the worst-case optimal plan, which the
//! engine falls back on when estimates have failed.

mod compile;
mod cost;
mod early_exit;
mod info;
mod layout;
mod moves;
mod partial;
mod query;
mod search;
mod step;

pub(crate) use compile::plan;
pub(crate) use early_exit::may_overflow;
pub(crate) use layout::LayoutChooser;
pub(crate) use query::{PlanHints, Query};
pub(crate) use step::{
    AggregateStep, Enumeration, FaultSite, JoinPlan, JoinStep, KeyLoop, Pattern, SetUse, Slot,
    ValueLoop,
};
