//! Joins the processes of one run, and notices when one of them is lost.
//!
//! timely's own way to connect waits for ever and prints, and its threads panic when a connection
//! breaks. So it is given connections that are already open, and that never report an error.

mod failure_detector;
mod mesh;

pub(super) use mesh::Channel;
pub(crate) use mesh::{Cluster, Membership};
