//! Runs an [`ir`](crate::datalog::ir) on differential-dataflow: it follows changes to the input,
//! and spreads the rows over processes.
//!
//! | file | holds |
//! | --- | --- |
//! | [`unsupported`] | what this engine cannot run |
//! | [`layers`] | strata as plain rules, without `eqrel` and subsumption |
//! | [`plan`] | a tree of joins for each rule |
//! | [`row`], [`codec`] | rows, within a process and between processes |
//! | [`dataflow`] | plans as operators |
//! | [`stop`], [`monitor`] | how a run is stopped, and its limits |
//! | [`partition`] | which process holds which input |
//! | [`cluster`] | the connections between processes |
//! | [`process`] | what the workers of a process share |
//! | [`mailbox`], [`communicator`] | how workers talk, outside the dataflows |
//! | [`errors`] | which failed operations are errors |
//! | [`circuit`] | one worker's dataflows |
//! | [`rebuild_policy`] | when they are built anew |
//! | [`worker`] | the life of a worker |
//! | [`workers`] | their threads |
//! | [`driver`] | a run, as its caller sees it |

mod circuit;
mod cluster;
mod communicator;
mod dataflow;
mod driver;
mod errors;
mod layers;
mod monitor;
mod plan;
mod process;
mod row;
mod unsupported;
mod worker;

pub(crate) use cluster::{Cluster, Membership};
pub(crate) use driver::{Driver, Launch, OutputChanges};
pub(crate) use process::InputPartition;
pub(crate) use unsupported::check_supported;
