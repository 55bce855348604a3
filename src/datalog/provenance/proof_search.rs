//! Builds a proof top-down, from the asked row to the facts. Each step solves a rule's body with
//! the head given and all rows of a lower height. The steps are their own worklist, so a deep proof
//! takes no stack.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{
    goal::{Goal, Justification, ProofNode, filled, instance, scan, scan_query, unify},
    instrumentation::{Instrumented, SourceRule},
    spanning_forest::SpanningForest,
};
use crate::{
    base::names::Id,
    datalog::{
        eval::{PreparedQuery, QueryRunner, StampedStratum, plan::Query},
        ir::{
            Atom, Call, Comparison, Condition, Expr, FunctorId, Kind, Lattice, Literal,
            MergePolicy, Operator, RelationId, Rule, Term, Test, Value, Var,
        },
        limits::Halt,
        value::Operations,
    },
};

/// A rule, read from its head to its body.
struct BackwardRule<'a> {
    source: &'a SourceRule,
    bounded: &'a BoundedRule,
    prepared: PreparedQuery<'a>,
}

/// A step's justification and its premises, each with whether it is absent.
type Support = (Justification, Vec<(Goal, bool)>);

struct ProofSearch<'a> {
    heights: &'a Heights,
    runner: &'a QueryRunner<'a>,
    rules: HashMap<RelationId, Vec<BackwardRule<'a>>>,
    forests: HashMap<RelationId, SpanningForest>,
    steps: Vec<ProofNode>,
    positions: HashMap<(Goal, bool), usize>,
}

/// The proof, unless the second run has ended without the row.
pub(super) fn find_proof(
    heights: &Heights,
    functor: FunctorId,
    runner: &QueryRunner,
) -> Result<Option<Vec<ProofNode>>, Halt> {
    let program = &heights.program;
    let Some(height) = heights.stamps.round_of(program.goal.rule.head, &[]) else {
        return Ok(None);
    };
    let sources = Vec::from_iter(program.sources.values().flatten().chain([&program.goal]));
    let bounded = Vec::from_iter(sources.iter().map(|source| heights.bounded(source, functor)));
    let (rules, forests, steps, positions) = Default::default();
    let mut search = ProofSearch { heights, runner, rules, forests, steps, positions };
    for (source, bounded) in sources.into_iter().zip(&bounded) {
        search.rules.entry(source.rule.head).or_default().push(BackwardRule::new(source, bounded));
    }
    let (_, asked) = search.support(&Goal::of_row(program.goal.rule.head, &[]), height)?;
    asked.into_iter().for_each(|row| _ = search.position(row));
    let mut next = 0;
    while let Some(step) = search.steps.get(next) {
        if step.height > 0 {
            let (justification, premises) = search.support(&step.row.clone(), step.height)?;
            let premises = premises.into_iter().map(|row| search.position(row)).collect();
            (search.steps[next].justification, search.steps[next].premises) =
                (justification, premises);
        }
        next += 1;
    }
    Ok(Some(search.steps))
}

impl<'a> BackwardRule<'a> {
    fn new(source: &'a SourceRule, bounded: &'a BoundedRule) -> Self {
        let BoundedRule { rule, bound } = bounded;
        let given =
            rule.columns.iter().filter_map(|term| term.variable()).chain([*bound]).collect();
        let query =
            Query { given, stops_at_first: true, ..Query::new(rule, rule.body.iter().collect()) };
        Self { source, bounded, prepared: PreparedQuery::new(query) }
    }

    fn support(
        &mut self,
        runner: &QueryRunner,
        row: &Goal,
        height: u32,
    ) -> Result<Option<Support>, Halt> {
        let Some(mut given) = unify(&self.bounded.rule, &row.cells) else { return Ok(None) };
        given[self.bounded.bound.index()] = Some(Value(height.into()));
        let Some(frame) = runner.solve(&mut self.prepared, &filled(&given))?.pop() else {
            return Ok(None);
        };
        let premises = self.source.rule.body.iter().filter_map(|literal| {
            Some((instance(literal.atom()?, &frame), matches!(literal, Literal::Negation(_))))
        });
        let premises = premises.collect();
        Ok(Some((Justification::Rule(self.source.id, frame.into()), premises)))
    }
}

impl ProofSearch<'_> {
    /// Adds a step for the row if it has none, at first as a leaf.
    fn position(&mut self, premise: (Goal, bool)) -> usize {
        *self.positions.entry(premise).or_insert_with_key(|(row, is_absent)| {
            let values = filled(&row.cells);
            let (justification, height) = if *is_absent {
                (Justification::Absent, 0)
            } else {
                let height = self.heights.of(row.relation, &values);
                (Justification::Fact, height.expect("a premise has come before its conclusion"))
            };
            self.steps.push(ProofNode {
                row: row.clone(),
                justification,
                height,
                is_replaced: !is_absent && self.heights.is_replaced(row.relation, &values),
                premises: Box::default(),
            });
            self.steps.len() - 1
        })
    }

    fn support(&mut self, row: &Goal, height: u32) -> Result<Support, Halt> {
        for rule in self.rules.get_mut(&row.relation).into_iter().flatten() {
            if let Some(support) = rule.support(self.runner, row, height)? {
                return Ok(support);
            }
        }
        let (relation, values) = (row.relation, filled(&row.cells));
        let (justification, rows) = match &self.heights.program.rules.relation(relation).merge {
            MergePolicy::Equivalence => {
                (Justification::Equivalence, self.chain(relation, &values)?)
            }
            MergePolicy::Lattices(own) => {
                (Justification::Join, self.joined(relation, own, &values, height)?)
            }
            _ => return Err(self.lost(relation)),
        };
        Ok((justification, rows.iter().map(|row| (Goal::of_row(relation, row), false)).collect()))
    }

    /// Only a functor that is no function can keep a rule from giving a row a second time.
    fn lost(&self, relation: RelationId) -> Halt {
        let rules = &self.heights.program.rules;
        let message = "a row of this relation could not be derived again";
        let advice = "a functor must give the same result for the same arguments".to_owned();
        Halt::Failed(rules.sources.invalid(rules.relation(relation).at, message).help(advice))
    }

    /// The replica's rows that agree with `row` in the given columns, each with the round that gave it.
    fn arrived(
        &self,
        relation: RelationId,
        row: &[Value],
        given: impl Iterator<Item = usize>,
    ) -> Result<Vec<(u32, Vec<Value>)>, Halt> {
        let Heights { program, stamps } = self.heights;
        let replica = program.replica(relation).map_or(relation, |replica| replica.rows);
        let scan: Rule = scan(&program.rules, replica);
        let rows = self.runner.solve(&mut PreparedQuery::new(scan_query(&scan, given)), row)?;
        let dated = rows.into_iter().filter_map(|row| Some((stamps.round_of(replica, &row)?, row)));
        let mut dated = Vec::from_iter(dated);
        dated.sort_unstable();
        Ok(dated)
    }

    fn chain(&mut self, relation: RelationId, row: &[Value]) -> Result<Vec<Vec<Value>>, Halt> {
        if !self.forests.contains_key(&relation) {
            let pairs = self.arrived(relation, row, 0..0)?;
            let pairs = pairs.into_iter().map(|(round, pair)| (round, [pair[0], pair[1]]));
            self.forests.insert(relation, SpanningForest::new(pairs));
        }
        let forest = self.forests.entry(relation).or_default();
        Ok(forest.chain([row[0], row[1]]).into_iter().map(Vec::from).collect())
    }

    /// Lower rows whose least upper bound is `row`.
    fn joined(
        &self,
        relation: RelationId,
        lattices: &[Lattice],
        row: &[Value],
        height: u32,
    ) -> Result<Vec<Vec<Value>>, Halt> {
        let keys = (0..row.len()).filter(|&column| lattices.iter().all(|own| own.column != column));
        let (mut bound, mut parts): (Option<Vec<Value>>, _) = (None, Vec::new());
        for (_, part) in self.arrived(relation, row, keys)?.into_iter().filter(|own| own.0 < height)
        {
            let mut raised = part.clone();
            for (Lattice { column, join }, old) in lattices.iter().zip(bound.iter().cycle()) {
                let value =
                    self.runner.operations().value(join, &[old[*column], part[*column]], &mut None);
                raised[*column] = value.map_err(|_| self.lost(relation))?;
            }
            if bound.replace(raised.clone()).is_none_or(|old| old != raised) {
                parts.push(part);
            }
            if raised == row {
                return Ok(parts);
            }
        }
        Err(self.lost(relation))
    }
}

pub(super) struct Heights {
    pub program: Instrumented,
    pub stamps: StampedStratum,
}

/// A rule whose solutions use only rows that are lower than the value of `bound`.
pub(super) struct BoundedRule {
    pub rule: Rule,
    pub bound: Var,
}

impl Heights {
    /// Of a relation without a replica, it takes the row to be there.
    pub fn of(&self, relation: RelationId, row: &[Value]) -> Option<u32> {
        let Some(replica) = self.program.replica(relation) else { return Some(0) };
        let holders = [replica.rows].into_iter().chain(self.program.closure(relation));
        holders.filter_map(|holder| self.stamps.round_of(holder, row)).min()
    }

    /// Whether the first run ended without a row that its relation had on the way.
    pub fn is_replaced(&self, relation: RelationId, row: &[Value]) -> bool {
        let is_derived = self.program.replica(relation).is_some();
        is_derived && self.program.rules.relation(relation).shrinks() && {
            let last = self.stamps.catalog.get(relation);
            !last.locate(row).is_some_and(|(entry, value)| last.table().set(entry).contains(value))
        }
    }

    /// Lets rules ask for a height, with a relation's number and a row. The planner then tests each
    /// row as soon as the join has it.
    pub fn register_functor(self: &Arc<Self>, operations: &mut Operations) -> FunctorId {
        let heights = Arc::clone(self);
        let height = move |arguments: &[Value], _: &_| {
            let height = heights.of(RelationId::new(arguments[0].0 as usize), &arguments[1..]);
            Ok(Value(height.map_or(i64::MAX, i64::from)))
        };
        operations.add_functor("height", Arc::new(height))
    }

    /// `functor` is the one that [`Self::register_functor`] gave.
    pub fn bounded(&self, source: &SourceRule, functor: FunctorId) -> BoundedRule {
        let mut rule = source.rule.clone();
        let bound = rule.fresh(Kind::Number);
        // They come first, as a functor waits for the atoms before it.
        let tests = source.atoms().map(|(_, atom)| is_lower(atom, functor, bound));
        rule.body = tests.chain(self.program.body(source)).collect();
        BoundedRule { rule, bound }
    }
}

fn is_lower(atom: &Atom, functor: FunctorId, bound: Var) -> Literal {
    let (kind, at, operator) = (Kind::Number, atom.at, Operator::Foreign(functor));
    let relation = Term::Constant(Value(atom.relation.index() as i64), kind);
    let terms = [relation].into_iter().chain(atom.arguments.iter().flatten().copied());
    let call =
        Call { operator, arguments: terms.map(Expr::Term).collect(), operand_kind: kind, kind, at };
    let sides = [Expr::Call(Box::new(call)), Expr::Term(Term::Variable(bound))];
    let comparison = Comparison { test: Test::Less, negated: false };
    Literal::Condition(Condition { comparison, sides, kind, at })
}
