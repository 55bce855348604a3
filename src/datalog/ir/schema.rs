//! What is declared: relations, how they take new rows, and functors.

use super::{
    rule::{Atom, Expr, Literal, RelationId, Rule, Term, Var, VarInfo},
    sources::Location,
    value::{Kind, Value},
};
use crate::base::names::Id;

/// A relation's declaration.
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    pub columns: Vec<Column>,
    pub merge: MergePolicy,
    /// The rows that the program spells out as constants.
    pub facts: Vec<Box<[Value]>>,
    /// Whether a subsumption removes rows from it.
    pub is_subsumed: bool,
    /// `.limitsize`: its recursion ends after the round in which it gets this many rows.
    pub size_limit: Option<usize>,
    /// Whether rows may come from outside: from a file, or from the library's caller. A pass may
    /// drop or reshape only relations that take none.
    pub takes_rows: bool,
    /// Whether `magic` or the pragma asks to derive only the rows that are demanded.
    pub is_magic: bool,
    pub at: Location,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub kind: Kind,
}

/// What happens when a row is added to a relation.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum MergePolicy {
    /// It is there from now on.
    #[default]
    Union,
    /// `eqrel`: the classes of its two values become one.
    Equivalence,
    /// It is refused if a row that is there agrees with it on one of these sets of columns.
    Choice(Vec<Vec<usize>>),
    /// It is joined with the row that agrees with it on all other columns.
    Lattices(Vec<Lattice>),
    /// Its last column gets a number that no other row has. A pass makes this of `autoinc`.
    Numbering,
}

/// A column that holds a lattice's values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub column: usize,
    /// The least upper bound of the variables 0 and 1.
    pub join: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Functor {
    pub name: String,
    pub parameters: Vec<Kind>,
    pub result: Kind,
    pub is_stateful: bool,
    pub at: Location,
}

impl Predicate {
    /// Whether its rows are just those that are given and derived.
    pub fn is_plain(&self) -> bool {
        self.merge == MergePolicy::Union && self.is_monotone()
    }

    /// Whether it keeps every row that is derived, so that the order in which they come cannot matter.
    pub fn is_monotone(&self) -> bool {
        matches!(self.merge, MergePolicy::Union | MergePolicy::Equivalence)
            && !self.is_subsumed
            && self.size_limit.is_none()
    }

    /// Whether it may lose a row that it has had.
    pub fn shrinks(&self) -> bool {
        self.is_subsumed || matches!(self.merge, MergePolicy::Lattices(_))
    }

    /// A plain relation that a pass adds.
    pub fn helper(name: String, kinds: impl Iterator<Item = Kind>, at: Location) -> Self {
        let column = |(position, kind)| Column { name: format!("c{position}"), kind };
        Self {
            name,
            columns: kinds.enumerate().map(column).collect(),
            merge: MergePolicy::Union,
            facts: Vec::new(),
            is_subsumed: false,
            size_limit: None,
            takes_rows: false,
            is_magic: false,
            at,
        }
    }

    /// The rule that gives `head` every row of `source`, which has these columns.
    pub fn copy_rule(&self, source: RelationId, head: RelationId) -> Rule {
        let info = |column: &Column| VarInfo { name: Some(column.name.clone()), kind: column.kind };
        let variables = self.columns.iter().map(info).collect();
        let columns = Vec::from_iter(Var::below(self.columns.len()).map(Term::Variable));
        let (arguments, at) = (columns.iter().copied().map(Some).collect(), self.at);
        let body = vec![Literal::Atom(Atom { relation: source, arguments, at })];
        Rule { head, columns, body, is_subsumption: false, variables, at }
    }
}
