//! What is asked, and what is found.

use crate::datalog::ir::{RelationId, RuleId, Value};

/// A row, in which `None` is `_`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Goal {
    pub relation: RelationId,
    pub cells: Box<[Option<Value>]>,
}

#[derive(Debug)]
pub(crate) enum Discovery {
    /// The first step is the row asked for, and none stands twice.
    Proof(Vec<ProofNode>),
    Absence {
        /// One for each rule whose head fits.
        attempts: Vec<Attempt>,
        rival: Option<Rival>,
    },
}

#[derive(Debug)]
pub(crate) struct ProofNode {
    /// Only an absent row may have a `_`.
    pub row: Goal,
    pub ground: Ground,
    /// 0 for a fact or an absent row, and else 1 more than that of any premise.
    pub height: u32,
    /// Whether its relation has subsumed it since, or raised it in a lattice.
    pub is_replaced: bool,
    /// Positions in the proof.
    pub premises: Box<[usize]>,
}

/// What a step rests on.
#[derive(Debug)]
pub(crate) enum Ground {
    /// The input has the row, or the program spells it out.
    Fact,
    /// No row fits a negated atom.
    Absent,
    /// With the values of its variables. The premises are its atoms, negated or not, in order.
    Rule(RuleId, Box<[Value]>),
    /// The premises are pairs of an `eqrel`, which link the row's two values.
    Equivalence,
    /// The row is the least upper bound of the premises.
    Join,
}

/// How far a rule gets.
#[derive(Debug)]
pub(crate) struct Attempt {
    pub rule: RuleId,
    /// By variable.
    pub frame: Vec<Option<Value>>,
    /// The literals that hold, as positions in the body.
    pub satisfied: Vec<usize>,
    /// The one that does not. There is none if the relation has refused or dropped the row.
    pub stop: Option<usize>,
    /// If that is a negation, a row that it denies.
    pub obstacle: Option<Goal>,
    /// If it has an aggregate: the position of that, and its result.
    pub result: Option<(usize, Value)>,
}

/// A row that leaves no room for the one asked for.
#[derive(Debug)]
pub(crate) enum Rival {
    Chosen(Goal),
    Subsuming(Goal, RuleId),
    Joined(Goal),
}

impl Goal {
    pub fn of_row(relation: RelationId, row: &[Value]) -> Self {
        Self { relation, cells: row.iter().copied().map(Some).collect() }
    }

    /// The values, unless there is a `_`.
    pub fn row(&self) -> Option<Vec<Value>> {
        self.cells.iter().copied().collect()
    }
}
