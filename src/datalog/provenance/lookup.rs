//! Small rules and queries, which the other files share.

use super::finding::Goal;
use crate::{
    base::names::Id,
    datalog::{
        eval::{Probe, Prober, plan::Query},
        ir::{Atom, Literal, Location, RelationId, Rule, RuleSet, Term, Value, Var},
        limits::Halt,
        value::term_value,
    },
};

/// It has neither columns nor variables yet.
pub(super) fn rule_without_body(rules: &RuleSet, head: RelationId) -> Rule {
    let (columns, body, variables) = Default::default();
    Rule { head, columns, body, is_subsumption: false, variables, at: rules.relation(head).at }
}

pub(super) fn atom(relation: RelationId, terms: &[Term], at: Location) -> Literal {
    Literal::Atom(Atom { relation, arguments: terms.iter().copied().map(Some).collect(), at })
}

/// A rule whose variables are a relation's columns, and whose one atom reads it.
pub(super) fn scan(rules: &RuleSet, relation: RelationId) -> Rule {
    let mut rule = rule_without_body(rules, relation);
    let columns = rules.relation(relation).columns.iter();
    rule.columns = columns.map(|column| Term::Variable(rule.fresh(column.kind))).collect();
    rule.body.push(atom(relation, &rule.columns, rule.at));
    rule
}

/// The rows of a [`scan`] that have given values in some columns.
pub(super) fn scan_query(scan: &Rule, given: impl Iterator<Item = usize>) -> Query<'_> {
    let (given, key) = (given.map(Var::new).collect(), scan.columns.clone());
    Query { given, key, ..Query::new(scan, scan.body.iter().collect()) }
}

/// A row that fits, if there is one.
pub(super) fn find_row(
    prober: &Prober,
    rules: &RuleSet,
    goal: &Goal,
) -> Result<Option<Goal>, Halt> {
    let scan = scan(rules, goal.relation);
    let given = (0..goal.cells.len()).filter(|&column| goal.cells[column].is_some());
    let mut probe = Probe::new(Query { stops_at_first: true, ..scan_query(&scan, given) });
    let rows = prober.solve(&mut probe, &filled(&goal.cells))?;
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
