//! The row that is asked for, the answer, and the small queries with which the searches look up
//! rows.

use crate::{
    base::names::Id,
    datalog::{
        eval::{PreparedQuery, QueryRunner, plan::Query},
        ir::{Atom, Literal, Location, RelationId, Rule, RuleId, RuleSet, Term, Value, Var},
        limits::Halt,
        value::term_value,
    },
};

/// A row, in which `None` is `_`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Goal {
    pub relation: RelationId,
    pub cells: Box<[Option<Value>]>,
}

#[derive(Debug)]
pub(crate) enum Answer {
    /// The first step is the row asked for, and none stands twice.
    Proof(Vec<ProofNode>),
    Absence {
        /// One for each rule whose head fits.
        attempts: Vec<Attempt>,
        conflict: Option<Conflict>,
    },
}

#[derive(Debug)]
pub(crate) struct ProofNode {
    /// Only an absent row may have a `_`.
    pub row: Goal,
    pub justification: Justification,
    /// 0 for a fact or an absent row, and else 1 more than that of any premise.
    pub height: u32,
    /// Whether its relation has subsumed it since, or raised it in a lattice.
    pub is_replaced: bool,
    /// Positions in the proof.
    pub premises: Box<[usize]>,
}

/// What a step rests on.
#[derive(Debug)]
pub(crate) enum Justification {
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
#[derive(Debug, Default)]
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
pub(crate) enum Conflict {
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

pub(super) fn atom(relation: RelationId, terms: &[Term], at: Location) -> Literal {
    Literal::Atom(Atom { relation, arguments: terms.iter().copied().map(Some).collect(), at })
}

/// A rule whose variables are a relation's columns, and whose one atom reads it.
pub(super) fn scan(rules: &RuleSet, relation: RelationId) -> Rule {
    rules.relation(relation).copy_rule(relation, relation)
}

/// The rows of a [`scan`] that have given values in some columns.
pub(super) fn scan_query(scan: &Rule, given: impl Iterator<Item = usize>) -> Query<'_> {
    let (given, key) = (given.map(Var::new).collect(), scan.columns.clone());
    Query { given, key, ..Query::new(scan, scan.body.iter().collect()) }
}

/// A row that fits, if there is one.
pub(super) fn find_row(
    runner: &QueryRunner,
    rules: &RuleSet,
    goal: &Goal,
) -> Result<Option<Goal>, Halt> {
    let scan = scan(rules, goal.relation);
    let given = (0..goal.cells.len()).filter(|&column| goal.cells[column].is_some());
    let mut prepared =
        PreparedQuery::new(Query { stops_at_first: true, ..scan_query(&scan, given) });
    let rows = runner.solve(&mut prepared, &filled(&goal.cells))?;
    Ok(rows.first().map(|row| Goal::of_row(goal.relation, row)))
}

/// With any value where there is none.
pub(super) fn filled(values: &[Option<Value>]) -> Vec<Value> {
    values.iter().map(|value| value.unwrap_or_default()).collect()
}

/// By variable, the values with which the rule's head is these cells, if there are such.
pub(super) fn unify(rule: &Rule, cells: &[Option<Value>]) -> Option<Vec<Option<Value>>> {
    let mut frame = vec![None; rule.variables.len()];
    let fits = |(term, cell): (&Term, &Option<Value>)| match (*term, *cell) {
        (_, None) => true,
        (Term::Constant(own, _), Some(value)) => own == value,
        (Term::Variable(own), Some(value)) => *frame[own.index()].get_or_insert(value) == value,
    };
    rule.columns.iter().zip(cells).all(fits).then_some(frame)
}

/// The row that an atom stands for.
pub(super) fn instance(atom: &Atom, frame: &[Value]) -> Goal {
    let cells = atom.arguments.iter().map(|term| term.map(|term| term_value(term, frame)));
    Goal { relation: atom.relation, cells: cells.collect() }
}
