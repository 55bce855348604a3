//! A plan: nested loops over a frame of values, each step inside those before it.

use std::sync::OnceLock;

use super::query::Query;
use crate::{
    base::names::id_type,
    datalog::{
        ir::{Aggregate, Comparison, Condition, Expr, Kind, Range, RelationId, Value},
        store::AccessPath,
    },
};

id_type! {
    /// A place in a frame. The rule's variables come first, under their own numbers.
    pub(crate) Slot
}

#[derive(Debug, Default)]
pub(crate) struct JoinPlan<'r> {
    pub steps: Vec<JoinStep<'r>>,
    /// The frame at the start, with the constants in it.
    pub frame: Vec<Value>,
    /// Steps name a table by its position here, which is also where a join keeps its held set.
    pub tables: Vec<TableUse>,
    pub seen_keys: Vec<SeenKey>,
    /// The slots of the query's results. Where it has no value, that slot holds 0.
    pub key: Vec<Slot>,
    pub value: Slot,
    /// The loop whose turns threads can share.
    pub shared_step: Option<usize>,
    pub cost: f64,
    /// Whether it may give a result twice.
    pub may_repeat: bool,
    /// Whether every literal found a place and every result a value.
    pub is_complete: bool,
    pub ignores_failures: bool,
    /// Whether a loop ends early only because the present rows are too small to overflow.
    pub assumes_no_overflow: bool,
    /// The positions of the query's literals in the order of the steps, each with its use.
    pub order: Vec<(usize, &'static str)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TableUse {
    pub relation: RelationId,
    pub path: AccessPath,
    pub is_delta: bool,
}

#[derive(Debug)]
pub(crate) enum JoinStep<'r> {
    /// Finds the set of a whole key.
    Lookup {
        table: usize,
        key: Box<[Slot]>,
        set: SetUse,
        is_negated: bool,
    },
    /// Holds the values that the keys of a delta have at a position.
    NewKeys {
        table: usize,
        position: usize,
    },
    Keys(KeyLoop),
    /// Goes on once if some key fits, or if none does.
    Exists {
        keys: KeyLoop,
        is_negated: bool,
    },
    Member {
        table: usize,
        slot: Slot,
        is_negated: bool,
    },
    Values(ValueLoop),
    /// Goes on only with values that it has not met: a position in the plan's `seen_keys`.
    Distinct(usize),
    /// Of two numbers, or for equality of any two values.
    Compare {
        comparison: Comparison,
        sides: [Slot; 2],
    },
    Test {
        condition: &'r Condition,
        site: Box<FaultSite<'r>>,
    },
    Copy {
        from: Slot,
        to: Slot,
    },
    /// Gives a float that a row must hold each value that equals the expression: both zeros for a
    /// zero, and none for a NaN.
    MatchFloat {
        slot: Slot,
        expr: &'r Expr,
        site: Box<FaultSite<'r>>,
    },
    Define {
        slot: Slot,
        expr: &'r Expr,
        is_stored: bool,
        site: Box<FaultSite<'r>>,
    },
    Pack {
        whole: Slot,
        fields: Box<[Slot]>,
        is_stored: bool,
    },
    Unpack {
        whole: Slot,
        width: usize,
        pattern: Pattern,
    },
    Range {
        range: &'r Range,
        is_test: bool,
        first_only: bool,
        site: Box<FaultSite<'r>>,
    },
    Aggregate(Box<AggregateStep<'r>>),
    /// Hands over the results.
    Emit,
}

/// What is done with the set of a key.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SetUse {
    NotEmpty,
    Contains(Slot),
    Hold,
    /// It is held for the next step, which only gives the slot each of its values.
    Bind(Slot),
}

/// Positions in a key or a record, each with a slot.
#[derive(Debug, Default)]
pub(crate) struct Pattern {
    pub binds: Vec<(usize, Slot)>,
    /// Tested after the others are bound.
    pub checks: Vec<(usize, Slot)>,
}

#[derive(Debug)]
pub(crate) struct KeyLoop {
    pub table: usize,
    /// What to find in the table's index, if it has one.
    pub group: Box<[Slot]>,
    pub pattern: Pattern,
    pub set: SetUse,
    pub first_only: bool,
}

/// How the values of a variable are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Enumeration {
    Each,
    /// Nothing later reads it, so it is enough that there is one.
    Any,
    /// It is the last result, and is handed over as a set.
    Whole,
}

#[derive(Debug)]
pub(crate) struct ValueLoop {
    pub slot: Slot,
    pub enumeration: Enumeration,
    /// The tables whose held sets the values are in, and those whose sets they are not in.
    pub within: Vec<usize>,
    pub without: Vec<usize>,
    /// Each holds of a value and a slot.
    pub comparisons: Vec<(Comparison, Slot)>,
    /// Whether they take the bits as those of an unsigned number.
    pub is_unsigned: bool,
    pub seen: Option<usize>,
    pub first_only: bool,
    /// Whether a set of one value is taken without a loop.
    pub takes_singletons: bool,
    /// Whether the greatest values come first.
    pub descends: bool,
}

impl ValueLoop {
    /// Whether it takes one set as it is.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.within.len() + self.without.len() + self.comparisons.len() == 1
    }
}

/// What tells one frame from another at a step.
#[derive(Debug)]
pub(crate) struct SeenKey {
    pub key: Vec<Slot>,
    pub value: Slot,
}

#[derive(Debug)]
pub(crate) struct AggregateStep<'r> {
    pub aggregate: &'r Aggregate,
    pub plan: JoinPlan<'r>,
    /// In the frame of `plan`.
    pub target: Option<(Slot, Kind)>,
    /// Whether the result has a value already.
    pub is_test: bool,
    pub site: FaultSite<'r>,
}

/// A step that may fail, and the query that says whether that matters.
#[derive(Debug)]
pub(crate) struct FaultSite<'r> {
    /// The literal's position among all those of its rule, aggregates included.
    pub number: usize,
    /// The values that it computes from.
    pub operands: Vec<(Slot, Kind)>,
    pub rest: Query<'r>,
    /// Made at the first failure.
    pub plan: OnceLock<JoinPlan<'r>>,
}

impl JoinPlan<'_> {
    /// Adds the tables that it reads, in aggregates and after failures too.
    pub fn collect_tables(&self, tables: &mut Vec<TableUse>) {
        tables.extend(&self.tables);
        for step in &self.steps {
            let site = match step {
                JoinStep::Test { site, .. }
                | JoinStep::Define { site, .. }
                | JoinStep::MatchFloat { site, .. }
                | JoinStep::Range { site, .. } => site,
                JoinStep::Aggregate(step) => {
                    step.plan.collect_tables(tables);
                    &step.site
                }
                _ => continue,
            };
            site.plan.get().into_iter().for_each(|plan| plan.collect_tables(tables));
        }
    }
}
