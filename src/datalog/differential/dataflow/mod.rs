//! Builds plans into timely dataflows, one for each layer. Every collection holds pairs of a key
//! and a value, and an *arrangement* is such a collection with an index on the key.

mod context;
mod layer;
mod operators;
mod render;
mod steps;

pub(super) use context::WorkerContext;
pub(super) use context::{RuntimeError, Severity};
pub(super) use layer::{LayerPlan, RowInput, add_layer};
pub(super) use operators::Epoch;
pub(super) use render::TraceManager;
pub(super) use steps::replay;
