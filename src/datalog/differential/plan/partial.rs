//! A body that is partly planned, and the ways to take in one more literal.

use std::{collections::BTreeSet, rc::Rc};

use super::{
    binding::{Daring, Reach},
    node::{Feed, Folding, PairShape, PlanNode, Recipe, StageStep},
    pipeline::{Flow, Sealed, distinct_variables},
    statistics::matches_per_binding,
};
use crate::{
    base::names::Id,
    datalog::ir::{Aggregate, Atom, Expr, Kind, Literal, Operator, Term, Var},
};

/// Each merge multiplies the counts of bindings. After so many they are reset, lest they wrap to 0.
const MAX_MERGES: usize = 3;
/// What a binding costs that is arranged for a join, against one that is passed on.
const ARRANGING_COST: f64 = 2.0;

#[derive(Clone)]
pub(super) struct PartialPlan<'r> {
    pub flow: Flow<'r>,
    pub atoms: Vec<&'r Atom>,
    negations: Vec<&'r Atom>,
    pub aggregates: Vec<&'r Aggregate>,
    /// Conditions, records and ranges.
    local: Vec<&'r Literal>,
    /// What is needed after the body.
    wanted: Rc<[Var]>,
    /// In bindings handled.
    pub cost: f64,
}

/// A way to join an atom.
pub(super) struct Approach<'r> {
    /// In [`PartialPlan::atoms`].
    pub position: usize,
    pub key: Vec<Var>,
    /// What is computed on each side to have the key.
    ways: [Vec<&'r Literal>; 2],
    pub rows: f64,
}

impl<'r> PartialPlan<'r> {
    pub fn new(flow: Flow<'r>, body: impl Iterator<Item = &'r Literal>, wanted: Rc<[Var]>) -> Self {
        let (atoms, negations, aggregates, local) = Default::default();
        let mut draft = Self { cost: flow.rows, flow, atoms, negations, aggregates, local, wanted };
        for literal in body {
            match literal {
                Literal::Atom(atom) => draft.atoms.push(atom),
                Literal::Negation(atom) => draft.negations.push(atom),
                Literal::Aggregate(aggregate) => draft.aggregates.push(aggregate),
                _ => draft.local.push(literal),
            }
        }
        draft
    }

    pub fn reach(&self, daring: Daring) -> Reach<'r> {
        self.reach_from(self.flow.bound.keys().copied(), &self.local, daring)
    }

    fn reach_from(
        &self,
        bound: impl Iterator<Item = Var>,
        literals: &[&'r Literal],
        daring: Daring,
    ) -> Reach<'r> {
        // Floats are equal by value, so an atom's row may fit though its bits differ.
        let in_atom =
            |variable| self.atoms.iter().flat_map(|atom| atom.variables()).any(|it| it == variable);
        Reach::new(bound, literals, daring, |variable, kind| {
            self.aggregates.iter().any(|aggregate| aggregate.result == variable)
                || (kind == Kind::Float && in_atom(variable))
        })
    }

    fn live(&self) -> BTreeSet<Var> {
        let atoms = self.atoms.iter().chain(&self.negations).flat_map(|atom| atom.variables());
        (atoms.chain(self.wanted.iter().copied()))
            .chain(self.aggregates.iter().flat_map(|aggregate| aggregate.inputs.iter().copied()))
            .chain(self.local.iter().flat_map(|literal| literal.variables()))
            .collect()
    }

    /// Runs a condition, record or range, unless that is done.
    fn apply(&mut self, literal: &'r Literal) {
        let Some(position) = self.local.iter().position(|&it| std::ptr::eq(it, literal)) else {
            return;
        };
        let mut calls = literal.expressions().iter().flat_map(Expr::calls);
        let must_be_wanted = matches!(literal, Literal::Range(_))
            || calls.any(|call| matches!(call.operator, Operator::Foreign(_)));
        if must_be_wanted && self.flow.has_doomed_bindings() {
            let live = Vec::from_iter(self.live().into_iter().filter(|&it| self.flow.binds(it)));
            let sealed = self.flow.seal(live, &BTreeSet::new());
            self.flow = Flow::reading(self.flow.around, &sealed, Feed::Settled);
        }
        self.flow.apply(self.local.remove(position));
    }

    pub fn bind(&mut self, reach: &Reach<'r>, variables: impl IntoIterator<Item = Var>) {
        reach.way_to(variables).into_iter().for_each(|literal| self.apply(literal));
    }

    /// Runs all that can only reject bindings: first conditions, then negations.
    pub fn filter(&mut self, daring: Daring) {
        loop {
            let reach = self.reach(daring);
            for literal in self.local.clone() {
                let unpacks = matches!(literal, Literal::Record(record) if reach.unpacks(record.whole, literal));
                let only_binds = reach.uses(literal) && !unpacks;
                let variables = literal.variables();
                if !only_binds
                    && daring.allows(literal)
                    && variables.iter().all(|&it| reach.knows(it))
                {
                    self.bind(&reach, variables);
                    self.apply(literal);
                }
            }
            let is_ready = |atom: &&Atom| atom.variables().all(|variable| reach.knows(variable));
            let Some(position) = self.negations.iter().position(is_ready) else { return };
            self.bind(&reach, self.negations[position].variables());
            let atom = self.negations.remove(position);
            let right =
                Flow::of_atom(self.flow.around, atom).seal_distinct(distinct_variables(atom));
            let left = self.seal(right.key.clone(), &self.live());
            self.flow = Flow::joining(self.flow.around, [left, right], true, self.flow.rows);
        }
    }

    /// Enumerates a range whose bounds can be had, if there is one.
    pub fn enumerate(&mut self, reach: &Reach<'r>) -> bool {
        let bounds = |literal: &'r Literal| literal.expressions().iter().flat_map(Expr::variables);
        let is_ready = |literal| {
            matches!(literal, &Literal::Range(_)) && bounds(literal).all(|it| reach.knows(it))
        };
        let Some(range) = self.local.iter().copied().find(|&literal| is_ready(literal)) else {
            return false;
        };
        self.bind(reach, bounds(range));
        self.apply(range);
        true
    }

    /// Runs the definitions that nothing has asked for.
    pub fn define_the_rest(&mut self) {
        self.reach(Daring::Risky).path.into_iter().for_each(|(literal, _)| self.apply(literal));
        debug_assert!(
            self.local.is_empty() && self.negations.is_empty() && self.aggregates.is_empty()
        );
    }

    /// The key holds all that both sides can compute: `r = [x, y]` joins `a(x)` with `b(r)`.
    pub fn approach(&self, position: usize, reach: &Reach<'r>, daring: Daring) -> Approach<'r> {
        let atom = self.atoms[position];
        let unused =
            Vec::from_iter(self.local.iter().copied().filter(|literal| !reach.uses(literal)));
        let far = self.reach_from(atom.variables(), &unused, daring);
        let mut key = distinct_variables(atom);
        key.extend(far.path.iter().flat_map(|(_, bound)| bound));
        key.retain(|&variable| reach.knows(variable));

        let right = Flow::of_atom(self.flow.around, atom);
        let spreads = |variable| {
            let asked = self.flow.bound.get(variable).copied();
            let held = right.bound.get(variable).copied().unwrap_or(right.rows.sqrt());
            (asked.unwrap_or(held), held)
        };
        let rows = self.flow.rows
            * matches_per_binding(right.rows, &Vec::from_iter(key.iter().map(spreads)));
        let ways = [reach, &far].map(|reach| reach.way_to(key.iter().copied()));
        Approach { position, key, ways, rows: rows.max(1.0) }
    }

    pub fn join(&mut self, approach: &Approach<'r>) {
        let [near, far] = &approach.ways;
        near.iter().for_each(|literal| self.apply(literal));
        let mut right = Flow::of_atom(self.flow.around, self.atoms.remove(approach.position));
        for &literal in far {
            self.local.retain(|&it| !std::ptr::eq(it, literal));
            right.apply(literal);
        }
        let live = self.live();
        let sides =
            [self.seal(approach.key.clone(), &live), right.seal(approach.key.clone(), &live)];
        // The variables that are dropped here make the sides smaller than the approach took them.
        let rows =
            (approach.rows * (sides[0].rows / self.flow.rows) * (sides[1].rows / right.rows))
                .max(1.0);
        self.cost += rows;
        self.flow = Flow::joining(self.flow.around, sides, false, rows);
    }

    /// Makes a node of the bindings, to be one side of a join.
    pub fn seal(&mut self, key: Vec<Var>, live: &BTreeSet<Var>) -> Sealed {
        let mut sealed = self.flow.seal(key, live);
        if sealed.merges >= MAX_MERGES {
            let distinct = self.flow.seal_distinct(sealed.spreads.keys().copied().collect());
            sealed = Flow::reading(self.flow.around, &distinct, Feed::Pairs).seal(sealed.key, live);
        }
        self.cost += ARRANGING_COST * sealed.rows;
        sealed
    }

    /// Takes an aggregate out of the draft. Gives the bindings, keyed by its inputs.
    pub fn open_aggregate(
        &mut self,
        position: usize,
        reach: &Reach<'r>,
    ) -> (&'r Aggregate, Sealed) {
        self.bind(reach, self.aggregates[position].inputs.iter().copied());
        let aggregate = self.aggregates.remove(position);
        (aggregate, self.seal(aggregate.inputs.clone(), &self.live()))
    }

    /// Joins the bindings with the fold of an aggregate's solutions for each of its groups.
    pub fn close_aggregate(
        &mut self,
        aggregate: &Aggregate,
        outer: Sealed,
        groups: &Sealed,
        solutions: Rc<PlanNode>,
    ) {
        let (around, rule) = (self.flow.around, self.flow.around.rule());
        let width = rule.variables.len();
        let (failed, result) = (Var::new(width - 1), aggregate.result);
        let target_kind = aggregate.target.map_or(Kind::Number, |target| rule.kind_of(target));
        let folding = Folding {
            aggregate: Aggregate { body: Vec::new(), ..aggregate.clone() },
            target_kind,
            width,
        };
        let value = vec![Kind::Number, rule.kind_of(Term::Variable(result))];
        let node = Rc::new(PlanNode {
            shape: PairShape { key: groups.node.shape.key.clone(), value },
            is_recursive: groups.node.is_recursive || solutions.is_recursive,
            recipe: Recipe::Fold {
                groups: Rc::clone(&groups.node),
                solutions,
                folding: Rc::new(folding),
            },
        });
        let (key, spreads) = (groups.key.clone(), [(result, groups.rows)].into());
        let results = Sealed {
            node,
            key,
            value: vec![failed, result],
            spreads,
            rows: groups.rows,
            merges: 0,
        };
        self.flow = Flow::joining(around, [outer, results], false, self.flow.rows);
        self.flow.add_step(StageStep::Folded(failed));
    }
}
