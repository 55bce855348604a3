//! Chooses a tree of binary joins for each rule, from the statistics of the relations that it
//! reads.

mod node;
mod partial;
mod pipeline;
mod search;
mod statistics;

pub(super) use node::{
    Aggregation, JoinSide, NodeKind, PairShape, PlanNode, Routing, Selection, Stage, StageInput,
    StageStep,
};
pub(super) use search::{RulePlan, plan_rule};
pub(super) use statistics::{Sketch, Statistics};
