//! Chooses, for each rule, a tree of joins from the sizes of the relations that it reads.
//!
//! | file | holds |
//! | --- | --- |
//! | [`node`] | a plan: selections, joins, and the stages between them |
//! | [`statistics`] | what is known of the relations, and what a join is expected to give |
//! | [`binding`] | which variables follow from others without a join |
//! | [`pipeline`] | bindings on their way to the next node |
//! | [`partial`] | a body that is partly planned |
//! | [`search`] | the search for the cheapest order |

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
