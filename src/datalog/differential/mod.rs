//! The incremental and distributed engine, on differential dataflow (McSherry, Murray, Isaacs and
//! Isard, CIDR 2013).
//!
//! [`layers`] turns the strata into plain rules, [`plan`] orders the joins of each rule, and
//! [`dataflow`] builds the operators. The caller talks to a [`driver`], which runs a [`worker`] on
//! each thread, and [`cluster`] connects the processes.
//!
//! All workers make the same plans, and build the same operators and channels in the same order. So
//! whatever decides a plan is first gathered from all of them.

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
