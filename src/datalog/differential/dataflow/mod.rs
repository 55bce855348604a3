//! Builds plans into timely dataflows, one for each layer.
//!
//! | file | holds |
//! | --- | --- |
//! | [`column`] | how an arrangement stores its values |
//! | [`operators`] | the few operators of timely and differential that all plans are made of |
//! | [`errors`] | the bindings for which an operation has failed |
//! | [`context`] | what the operators of one worker share |
//! | [`steps`] | runs stages and folds |
//! | [`render`] | turns nodes into operators, each once |
//! | [`traces`] | the arrangements that pass from one layer to later ones |
//! | [`layer`] | a layer's inputs, its loop, and its results |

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
