//! Runs an [`ir`](crate::datalog::ir) on differential-dataflow: it follows changes to the input,
//! and spreads the rows over processes.
//!
//! | file | holds |
//! | --- | --- |
//! | [`refusal`] | what this engine cannot run |
//! | [`layers`] | strata as plain rules, without `eqrel` and subsumption |
//! | [`plan`] | a tree of joins for each rule |
//! | [`row`], [`spelling`] | rows, within a process and between processes |
//! | [`dataflow`] | plans as operators |
//! | [`alarm`], [`gauge`] | how a run is stopped, and its limits |
//! | [`share`] | which process holds which input |
//! | [`cluster`] | the connections between processes |
//! | [`crew`] | what the workers of a process share |
//! | [`mailbox`], [`team`] | how workers talk, outside the dataflows |
//! | [`verdict`] | which failed operations are errors |
//! | [`circuit`] | one worker's dataflows |
//! | [`renewal`] | when they are built anew |
//! | [`service`] | the life of a worker |
//! | [`workers`] | their threads |
//! | [`driver`] | a run, as its caller sees it |

mod alarm;
mod circuit;
mod cluster;
mod crew;
mod dataflow;
mod driver;
mod gauge;
mod layers;
mod mailbox;
mod plan;
mod refusal;
mod renewal;
mod row;
mod service;
mod share;
mod spelling;
mod team;
mod verdict;
mod workers;

pub(crate) use cluster::{Cluster, Membership};
pub(crate) use driver::{Driver, Launch, OutputChanges};
pub(crate) use refusal::check_supported;
pub(crate) use share::Sieve;
