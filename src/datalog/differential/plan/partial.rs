//! A body that is partly planned, and the ways to add one more literal to it. Filters run as early
//! as they can, but computations and fallible operations as late as they can.

use std::{collections::BTreeSet, rc::Rc};

use hashbrown::HashSet;

use super::{
    node::{Aggregation, NodeKind, PairShape, PlanNode, StageInput, StageStep},
    pipeline::{Bindings, Keyed, Pipeline, distinct_variables},
    statistics::matches_per_binding,
};
use crate::{
    base::names::Id,
    datalog::ir::{
        Aggregate, Atom, Expr, Fallibility, Kind, Literal, Mode, Optimisation, Term, Test, Var,
        stored_variables,
    },
};

/// Each projection multiplies the counts. After so many a `distinct` keeps them from wrapping to 0.
const MAX_PROJECTIONS: usize = 3;
/// What a binding costs that is arranged for a join, against one that is passed on.
const ARRANGING_COST: f64 = 2.0;

#[derive(Clone)]
pub(super) struct PartialPlan<'r> {
    pub pipeline: Pipeline<'r>,
    pub atoms: Vec<&'r Atom>,
    negations: Vec<&'r Atom>,
    pub aggregates: Vec<&'r Aggregate>,
    /// Conditions, records and ranges.
    local: Vec<&'r Literal>,
    /// What is needed after the body.
    wanted: Rc<[Var]>,
    stored: Rc<HashSet<Var>>,
    /// In bindings handled.
    pub cost: f64,
}

/// A way to join an atom.
pub(super) struct JoinOption<'r> {
    /// In [`PartialPlan::atoms`].
    pub position: usize,
    pub key: Vec<Var>,
    /// What is computed on each side to have the key.
    paths: [Vec<&'r Literal>; 2],
    pub rows: f64,
}

impl<'r> PartialPlan<'r> {
    pub fn new(
        pipeline: Pipeline<'r>,
        body: impl Iterator<Item = &'r Literal>,
        wanted: Rc<[Var]>,
    ) -> Self {
        let ((atoms, negations, aggregates, local), body) =
            (Default::default(), Vec::from_iter(body));
        let stored = Rc::new(stored_variables(&body, pipeline.estimate.bound.keys().copied()));
        let mut plan = Self {
            cost: pipeline.estimate.rows,
            pipeline,
            atoms,
            negations,
            aggregates,
            local,
            wanted,
            stored,
        };
        for literal in body {
            match literal {
                Literal::Atom(atom) => plan.atoms.push(atom),
                Literal::Negation(atom) => plan.negations.push(atom),
                Literal::Aggregate(aggregate) => plan.aggregates.push(aggregate),
                _ => plan.local.push(literal),
            }
        }
        plan
    }

    fn rows(&self) -> f64 {
        self.pipeline.estimate.rows
    }

    pub fn closure(&self, risk: Fallibility) -> Closure<'r> {
        let bound = self.pipeline.estimate.bound.keys().copied();
        Closure::new(bound, &self.local, risk, |variable, literal| {
            self.is_result(variable) || (is_on_floats(literal) && self.stored.contains(&variable))
        })
    }

    fn is_result(&self, variable: Var) -> bool {
        self.aggregates.iter().any(|aggregate| aggregate.result == variable)
    }

    fn live(&self) -> BTreeSet<Var> {
        if !self.pipeline.context.optimisations().allows(Optimisation::Projections) {
            return Var::below(self.pipeline.context.rule().variables.len()).collect();
        }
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
        let is_costly = matches!(literal, Literal::Range(_))
            || literal.calls().any(|call| call.functor().is_some());
        if is_costly && self.pipeline.follows_antijoin() {
            let live =
                Vec::from_iter(self.live().into_iter().filter(|&it| self.pipeline.binds(it)));
            let keyed = self.pipeline.keyed_by(live, &BTreeSet::new());
            self.pipeline =
                Pipeline::reading(self.pipeline.context, &keyed, StageInput::Consolidated);
        }
        self.pipeline.apply(self.local.remove(position));
    }

    pub fn bind(&mut self, closure: &Closure<'r>, variables: impl IntoIterator<Item = Var>) {
        closure.path_to(variables).into_iter().for_each(|literal| self.apply(literal));
    }

    /// Runs all that can only reject bindings: first conditions, then negations.
    pub fn filter(&mut self, risk: Fallibility) {
        loop {
            let closure = self.closure(risk);
            for literal in self.local.clone() {
                let unpacks = matches!(literal, Literal::Record(record) if closure.unpacks(record.whole, literal));
                let only_binds = closure.uses(literal) && !unpacks;
                let variables = literal.variables();
                if !only_binds
                    && allows(risk, literal)
                    && variables.iter().all(|&it| closure.knows(it))
                {
                    self.bind(&closure, variables);
                    self.apply(literal);
                }
            }
            let is_ready = |atom: &&Atom| atom.variables().all(|variable| closure.knows(variable));
            let Some(position) = self.negations.iter().position(is_ready) else { return };
            self.bind(&closure, self.negations[position].variables());
            let atom = self.negations.remove(position);
            let right = Pipeline::of_atom(self.pipeline.context, atom)
                .distinct_by(distinct_variables(atom));
            let left = self.keyed_by(right.key.clone(), &self.live());
            self.pipeline =
                Pipeline::joining(self.pipeline.context, [left, right], true, self.rows());
        }
    }

    /// Enumerates a range whose bounds can be computed, if there is one.
    pub fn enumerate(&mut self, closure: &Closure<'r>) -> bool {
        let bounds = |literal: &'r Literal| literal.expressions().iter().flat_map(Expr::variables);
        let is_ready = |literal| {
            matches!(literal, &Literal::Range(_)) && bounds(literal).all(|it| closure.knows(it))
        };
        let Some(range) = self.local.iter().copied().find(|&literal| is_ready(literal)) else {
            return false;
        };
        self.bind(closure, bounds(range));
        self.apply(range);
        true
    }

    /// Runs the definitions that nothing has asked for.
    pub fn define_the_rest(&mut self) {
        self.closure(RISKY).path.into_iter().for_each(|(literal, _)| self.apply(literal));
        debug_assert!(
            self.local.is_empty() && self.negations.is_empty() && self.aggregates.is_empty()
        );
    }

    /// The key holds all that both sides can compute: `r = [x, y]` joins `a(x)` with `b(r)`.
    pub fn option(
        &self,
        position: usize,
        closure: &Closure<'r>,
        risk: Fallibility,
    ) -> JoinOption<'r> {
        let atom = self.atoms[position];
        let unused =
            Vec::from_iter(self.local.iter().copied().filter(|literal| !closure.uses(literal)));
        let far = Closure::new(atom.variables(), &unused, risk, |variable, literal| {
            self.is_result(variable) || is_on_floats(literal)
        });
        let mut key = distinct_variables(atom);
        key.extend(far.path.iter().flat_map(|(_, bound)| bound));
        key.retain(|&variable| closure.knows(variable));
        if !self.pipeline.context.optimisations().allows(Optimisation::ComputedKeys) {
            key.retain(|&it| self.pipeline.binds(it) && atom.variables().any(|own| own == it));
        }

        let right = Pipeline::of_atom(self.pipeline.context, atom);
        let distinct = |variable| {
            let asked = self.pipeline.estimate.bound.get(variable).copied();
            let held =
                right.estimate.bound.get(variable).copied().unwrap_or(right.estimate.rows.sqrt());
            (asked.unwrap_or(held), held)
        };
        let rows = self.rows()
            * matches_per_binding(right.estimate.rows, &Vec::from_iter(key.iter().map(distinct)));
        let paths = [closure, &far].map(|closure| closure.path_to(key.iter().copied()));
        JoinOption { position, key, paths, rows: rows.max(1.0) }
    }

    pub fn join(&mut self, option: &JoinOption<'r>) {
        let [near, far] = &option.paths;
        if near.len() + far.len() > 0 {
            self.pipeline.context.optimisations().apply(Optimisation::ComputedKeys);
        }
        near.iter().for_each(|literal| self.apply(literal));
        let mut right =
            Pipeline::of_atom(self.pipeline.context, self.atoms.remove(option.position));
        for &literal in far {
            self.local.retain(|&it| !std::ptr::eq(it, literal));
            right.apply(literal);
        }
        let live = self.live();
        let key = &option.key;
        let sides = [self.keyed_by(key.clone(), &live), right.keyed_by(key.clone(), &live)];
        // The variables that are dropped here make the sides smaller than was estimated.
        let [near, far] = sides.each_ref().map(|side| side.estimate.rows);
        let rows = (option.rows * (near / self.rows()) * (far / right.estimate.rows)).max(1.0);
        self.cost += rows;
        self.pipeline = Pipeline::joining(self.pipeline.context, sides, false, rows);
    }

    /// Makes a node of the bindings, to be one side of a join.
    pub fn keyed_by(&mut self, key: Vec<Var>, live: &BTreeSet<Var>) -> Keyed {
        let mut keyed = self.pipeline.keyed_by(key, live);
        if keyed.estimate.projections >= MAX_PROJECTIONS {
            let distinct =
                self.pipeline.distinct_by(keyed.estimate.bound.keys().copied().collect());
            keyed = Pipeline::reading(self.pipeline.context, &distinct, StageInput::Pairs)
                .keyed_by(keyed.key, live);
        }
        self.cost += ARRANGING_COST * keyed.estimate.rows;
        keyed
    }

    /// Takes an aggregate out of the plan. Gives the bindings, keyed by its inputs.
    pub fn open_aggregate(
        &mut self,
        position: usize,
        closure: &Closure<'r>,
    ) -> (&'r Aggregate, Keyed) {
        self.bind(closure, self.aggregates[position].inputs.iter().copied());
        let aggregate = self.aggregates.remove(position);
        (aggregate, self.keyed_by(aggregate.inputs.clone(), &self.live()))
    }

    /// Joins the bindings with the fold of an aggregate's solutions for each of its groups.
    pub fn close_aggregate(
        &mut self,
        aggregate: &Aggregate,
        outer: Keyed,
        groups: &Keyed,
        solutions: Rc<PlanNode>,
    ) {
        let (context, rule) = (self.pipeline.context, self.pipeline.context.rule());
        let width = rule.variables.len();
        let (failed, result) = (Var::new(width - 1), aggregate.result);
        let target_kind = aggregate.target.map_or(Kind::Number, |target| rule.kind_of(target));
        let aggregation = Aggregation {
            aggregate: Aggregate { body: Vec::new(), ..aggregate.clone() },
            target_kind,
            width,
        };
        let value = vec![Kind::Number, rule.kind_of(Term::Variable(result))];
        let node = Rc::new(PlanNode {
            may_fail_early: Literal::Aggregate(aggregate.clone()).can_fail()
                || groups.node.may_fail_early,
            shape: PairShape { key: groups.node.shape.key.clone(), value },
            is_recursive: groups.node.is_recursive || solutions.is_recursive,
            kind: NodeKind::Fold {
                groups: Rc::clone(&groups.node),
                solutions,
                aggregation: Rc::new(aggregation),
            },
        });
        let rows = groups.estimate.rows;
        let estimate = Bindings { bound: [(result, rows)].into(), rows, projections: 0 };
        let results =
            Keyed { node, key: groups.key.clone(), value: vec![failed, result], estimate };
        self.pipeline = Pipeline::joining(context, [outer, results], false, self.rows());
        self.pipeline.add_step(StageStep::Folded(failed), false);
    }
}

/// `0.0` equals `-0.0`, so such an `=` cannot give the bits that a join would look for.
fn is_on_floats(literal: &Literal) -> bool {
    matches!(literal, Literal::Condition(it) if it.kind == Kind::Float)
}

/// How fallible a literal may be to run early. The rest wait for as many guards as possible.
pub(super) const SAFE: Fallibility = Fallibility::Overflow;
pub(super) const RISKY: Fallibility = Fallibility::Values;

pub(super) fn allows(risk: Fallibility, literal: &Literal) -> bool {
    // Any `match` waits, since it is slow, and since only the last test of a body may warn.
    let is_match = matches!(literal, Literal::Condition(it) if it.comparison.test == Test::Match);
    risk == RISKY || (!is_match && literal.fallibility() <= risk)
}

/// The variables that conditions and records can bind from some given ones, without a join.
pub(super) struct Closure<'r> {
    known: BTreeSet<Var>,
    /// The literals that lead to them, in an order that works, with what each binds.
    pub path: Vec<(&'r Literal, Vec<Var>)>,
}

impl<'r> Closure<'r> {
    /// `is_reserved` says that a literal must leave a variable for another one to bind.
    pub fn new(
        bound: impl Iterator<Item = Var>,
        literals: &[&'r Literal],
        risk: Fallibility,
        is_reserved: impl Fn(Var, &Literal) -> bool,
    ) -> Self {
        let (mut known, mut path) = (BTreeSet::from_iter(bound), Vec::new());
        let single = literals.iter().filter(|literal| !matches!(literal, Literal::Range(_)));
        let mut unused = Vec::from_iter(single.map(|&literal| (literal, literal.modes())));
        for risk in [SAFE, risk] {
            let mut before = usize::MAX;
            while unused.len() < before {
                before = unused.len();
                unused.retain(|&(literal, ref modes)| {
                    let is_new = |it: &Var| !known.contains(it) && !is_reserved(*it, literal);
                    let is_useful = |mode: &&Mode| {
                        mode.is_ready(|it| known.contains(&it)) && mode.binds.iter().any(is_new)
                    };
                    let mode = modes.iter().find(is_useful).filter(|_| allows(risk, literal));
                    let Some(Mode { binds, .. }) = mode else { return true };
                    path.push((
                        literal,
                        binds.iter().copied().filter(|&it| known.insert(it)).collect(),
                    ));
                    false
                });
            }
        }
        Self { known, path }
    }

    pub fn knows(&self, variable: Var) -> bool {
        self.known.contains(&variable)
    }

    pub fn uses(&self, literal: &Literal) -> bool {
        self.path.iter().any(|&(used, _)| std::ptr::eq(used, literal))
    }

    /// Whether a record's literal takes it apart, which tests its shape, instead of making it.
    pub fn unpacks(&self, whole: Var, literal: &Literal) -> bool {
        let packs = |(used, bound): &(&Literal, Vec<Var>)| {
            std::ptr::eq(*used, literal) && bound.contains(&whole)
        };
        !self.path.iter().any(packs)
    }

    /// The part of the path that leads to some variables.
    pub fn path_to(&self, wanted: impl IntoIterator<Item = Var>) -> Vec<&'r Literal> {
        let (mut wanted, mut way) = (BTreeSet::from_iter(wanted), Vec::new());
        for (literal, bound) in self.path.iter().rev() {
            if bound.iter().any(|variable| wanted.contains(variable)) {
                wanted.extend(literal.variables());
                way.push(*literal);
            }
        }
        way.reverse();
        way
    }
}
