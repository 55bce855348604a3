//! Valid rules: every name resolved, every type known, every variable bound. Each rule has one
//! head and a conjunction for a body, and the arguments of its atoms are plain terms.
//!
//! | file | holds |
//! | --- | --- |
//! | [`value`] | constants and their kinds |
//! | [`operator`] | the built-in functions, tests and aggregates |
//! | [`rule`] | rules, literals and expressions |
//! | [`replace`] | puts terms in the place of variables |
//! | [`schema`] | relations, their merge policies, and functors |
//! | [`transfer`] | `.input`, `.output` and `.printsize` |
//! | [`rule_set`] | all of these together |
//! | [`show`] | rules as text |
//! | [`strata`] | the order in which relations can be derived |

mod operator;
mod replace;
mod rule;
mod rule_set;
mod schema;
mod show;
mod sources;
mod strata;
pub(super) mod termination;
mod transfer;
mod value;

pub(crate) use operator::{Aggregator, Comparison, Notation, Operator, Test};
pub(crate) use rule::{
    Aggregate, Atom, Call, Condition, Expr, Literal, Range, Record, RelationId, Rule, RuleId, Term,
    Var, VarInfo, all_literals,
};
pub(crate) use rule_set::RuleSet;
pub(crate) use schema::{Column, Functor, Lattice, MergePolicy, Predicate};
pub(crate) use show::RulePrinter;
pub(crate) use sources::{FileId, Location, Sources};
pub(crate) use strata::{Stratum, stratify};
pub(crate) use transfer::{Channel, Transfer};
pub(crate) use value::{Branch, Compound, CompoundId, FunctorId, Kind, SymbolId, Value};
