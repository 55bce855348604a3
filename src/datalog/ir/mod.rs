//! The intermediate representation: valid rules, with every name resolved, every type known and
//! every variable bound. Each rule has one head and a conjunction for a body, and the arguments of
//! its atoms are variables, constants or `_`.
//!
//! The passes and both engines ask the same questions about rules, and each has one answer here:
//! what a literal binds ([`Literal::modes`]), whether it can fail ([`Literal::fallibility`]), and
//! whether a relation keeps just what is derived ([`Predicate::is_plain`], [`Predicate::is_monotone`]).

mod operator;
mod optimisation;
mod rule;
mod rule_set;
mod schema;
mod show;
mod sources;
mod strata;
pub(super) mod termination;
mod value;

pub(crate) use operator::{
    Aggregator, Comparison, Fallibility, Notation, Operator, Signature, Test,
};
pub(crate) use optimisation::{Optimisation, Optimisations};
pub(crate) use rule::{
    Aggregate, Atom, Call, Condition, Expr, Literal, Mode, Range, Record, RelationId, Rule, RuleId,
    Term, Var, VarInfo, all_literals, stored_variables,
};
pub(crate) use rule_set::RuleSet;
pub(crate) use rule_set::{Channel, Transfer};
pub(crate) use schema::{Column, Functor, Lattice, MergePolicy, Predicate};
pub(crate) use show::RulePrinter;
pub(crate) use sources::{FileId, Location, Sources};
pub(crate) use strata::{Stratum, stratify};
pub(crate) use value::{Branch, Compound, CompoundId, FunctorId, Kind, KindSet, SymbolId, Value};
