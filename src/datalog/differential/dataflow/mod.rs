//! Builds plans into timely dataflows, one for each layer.
//!
//! | file | holds |
//! | --- | --- |
//! | [`column`] | how an arrangement stores its values |
//! | [`operators`] | the few operators of timely and differential that all plans are made of |
//! | [`ledger`] | the bindings for which an operation has failed |
//! | [`workplace`] | what the operators of one worker share |
//! | [`steps`] | runs stages and folds |
//! | [`assembly`] | turns nodes into operators, each once |
//! | [`shelf`] | the arrangements that pass from one layer to later ones |
//! | [`layer`] | a layer's inputs, its loop, and its results |

mod assembly;
mod column;
mod layer;
mod ledger;
mod operators;
mod shelf;
mod steps;
mod workplace;

pub(super) use layer::{LayerPlan, RowInput, add_layer};
pub(super) use ledger::{Gravity, Incident};
pub(super) use operators::Epoch;
pub(super) use shelf::Shelf;
pub(super) use steps::replay;
pub(super) use workplace::Workplace;
