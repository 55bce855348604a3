//! Chooses, for each rule, a tree of joins from the sizes of the relations that it reads.
//!
//! | file | holds |
//! | --- | --- |
//! | [`node`] | a plan: selections, joins, and the stages between them |
//! | [`sizes`] | what is known of the relations, and what a join is expected to give |
//! | [`binding`] | which variables follow from others without a join |
//! | [`flow`] | bindings on their way to the next node |
//! | [`draft`] | a body that is partly planned |
//! | [`search`] | the search for the cheapest order |

mod binding;
mod draft;
mod flow;
mod node;
mod search;
mod sizes;

pub(super) use node::{
    Feed, Folding, JoinSide, PairShape, PlanNode, Recipe, Routing, Selection, Stage, StageStep,
};
pub(super) use search::{RulePlan, plan_rule};
pub(super) use sizes::{Sizes, Sketch};
