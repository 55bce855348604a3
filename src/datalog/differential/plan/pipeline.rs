//! Collects the steps that run on each binding between two joins, and closes them into a node.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    node::{
        JoinSide, NodeKind, PairShape, PlanNode, Routing, Selection, Stage, StageInput, StageStep,
    },
    statistics::Statistics,
};
use crate::datalog::{
    differential::layers::LayeredProgram,
    ir::{Atom, Literal, Optimisations, RelationId, Rule, RuleId, Term, Var},
};

/// What a rule is planned against.
#[derive(Clone, Copy)]
pub(super) struct PlanContext<'r> {
    pub program: &'r LayeredProgram,
    pub statistics: &'r Statistics,
    /// Whether a relation belongs to the loop that the rule is in.
    pub is_in_loop: &'r dyn Fn(RelationId) -> bool,
    pub rule: RuleId,
}

impl<'r> PlanContext<'r> {
    pub fn rule(&self) -> &'r Rule {
        self.program.rules.rule(self.rule)
    }

    pub fn optimisations(&self) -> &'r Optimisations {
        &self.program.rules.optimisations
    }
}

#[derive(Clone)]
enum Source<'r> {
    Atom(&'r Atom),
    Fed(StageInput, [Vec<Var>; 3]),
}

/// A stage to which steps are still being added.
#[derive(Clone)]
pub(super) struct Pipeline<'r> {
    pub context: PlanContext<'r>,
    source: Source<'r>,
    steps: Vec<StageStep>,
    /// The position of the first step that can fail.
    first_fallible: Option<usize>,
    pub estimate: Bindings,
}

/// What the planner knows or expects of some bindings.
#[derive(Clone, Default)]
pub(super) struct Bindings {
    /// Each variable with the expected number of its distinct values.
    pub bound: BTreeMap<Var, f64>,
    pub rows: f64,
    /// How often variables were projected away. Unless it is 0, a binding may be there many times.
    pub projections: usize,
}

/// Bindings that have become a node.
pub(super) struct Keyed {
    pub node: Rc<PlanNode>,
    pub key: Vec<Var>,
    pub value: Vec<Var>,
    pub estimate: Bindings,
}

impl<'r> Pipeline<'r> {
    fn new(context: PlanContext<'r>, source: Source<'r>, estimate: Bindings) -> Self {
        Self { context, source, steps: Vec::new(), first_fallible: None, estimate }
    }

    pub fn of_atom(context: PlanContext<'r>, atom: &'r Atom) -> Self {
        let rows = context.statistics.rows_of(atom);
        let columns = atom.arguments.iter().zip(&context.statistics.of(atom.relation).distinct);
        let bound = columns.filter_map(|(&term, count)| Some((term?.variable()?, count.min(rows))));
        let projections = usize::from(atom.arguments.contains(&None));
        let estimate = Bindings { bound: bound.collect(), rows, projections };
        Self::new(context, Source::Atom(atom), estimate)
    }

    /// One binding, of no variables.
    pub fn unit(context: PlanContext<'r>) -> Self {
        let rules = &context.program.rules;
        let node = Selection::whole(rules, context.program.unit).into_node(rules, false);
        let source = Source::Fed(StageInput::Pairs(node), Default::default());
        Self::new(context, source, Bindings { rows: 1.0, ..Bindings::default() })
    }

    /// The bindings of one node.
    pub fn reading(
        context: PlanContext<'r>,
        keyed: &Keyed,
        input: fn(Rc<PlanNode>) -> StageInput,
    ) -> Self {
        let reads = [keyed.key.clone(), keyed.value.clone(), Vec::new()];
        Self::new(
            context,
            Source::Fed(input(Rc::clone(&keyed.node)), reads),
            keyed.estimate.clone(),
        )
    }

    /// The bindings of two nodes with the same key, of which `rows` are expected.
    pub fn joining(
        context: PlanContext<'r>,
        [left, right]: [Keyed; 2],
        is_negated: bool,
        rows: f64,
    ) -> Self {
        let (Bindings { mut bound, rows: left_rows, projections }, other) =
            (left.estimate, right.estimate);
        let routes = match left.key.is_empty() {
            false => [Routing::ByKey; 2],
            true if is_negated || other.rows <= left_rows => [Routing::Local, Routing::Broadcast],
            true => [Routing::Broadcast, Routing::Local],
        };
        for (variable, count) in other.bound.into_iter().filter(|_| !is_negated) {
            bound.entry(variable).and_modify(|known| *known = known.min(count)).or_insert(count);
        }
        bound.values_mut().for_each(|count| *count = count.min(rows.max(1.0)));
        let sides = [
            JoinSide { node: left.node, route: routes[0] },
            JoinSide { node: right.node, route: routes[1] },
        ];
        let input = if is_negated { StageInput::Antijoin(sides) } else { StageInput::Join(sides) };
        let source = Source::Fed(input, [left.key, left.value, right.value]);
        let projections = projections + other.projections;
        Self::new(context, source, Bindings { bound, rows, projections })
    }

    pub fn binds(&self, variable: Var) -> bool {
        self.estimate.bound.contains_key(&variable)
    }

    /// An antijoin passes on every binding, and then takes back those that have a match.
    pub fn follows_antijoin(&self) -> bool {
        matches!(self.source, Source::Fed(StageInput::Antijoin(_), _))
    }

    pub fn add_step(&mut self, step: StageStep, can_fail: bool) {
        self.first_fallible = self.first_fallible.or(can_fail.then_some(self.steps.len()));
        self.steps.push(step);
    }

    /// Adds the step for a condition, record or range, which binds what is not bound yet.
    pub fn apply(&mut self, literal: &Literal) {
        let mut new =
            BTreeSet::from_iter(literal.variables().into_iter().filter(|&it| !self.binds(it)));
        let Bindings { bound, rows, .. } = &mut self.estimate;
        let count = literal.variables().iter().filter_map(|it| bound.get(it)).product::<f64>();
        bound.extend(new.iter().map(|&variable| (variable, count.min(*rows).max(1.0))));
        let step = match literal {
            Literal::Condition(condition) => {
                match condition.definitions().find(|it| new.contains(&it.0)) {
                    Some((variable, expr)) => StageStep::Define(variable, expr.clone()),
                    None => StageStep::Test(condition.clone()),
                }
            }
            Literal::Record(record) if new.contains(&record.whole) => {
                StageStep::Pack(record.clone())
            }
            Literal::Record(record) => {
                let binds = |field: &Option<Term>| {
                    field.and_then(Term::variable).is_some_and(|it| new.remove(&it))
                };
                StageStep::Unpack(record.clone(), record.fields.iter().map(binds).collect())
            }
            Literal::Range(range) if new.is_empty() => StageStep::Contains(range.clone()),
            Literal::Range(range) => StageStep::Enumerate(range.clone()),
            _ => unreachable!("atoms and aggregates are joins"),
        };
        self.add_step(step, literal.can_fail());
    }

    /// Keys the bindings by `key`, and keeps what else is `live`.
    pub fn keyed_by(&self, key: Vec<Var>, live: &BTreeSet<Var>) -> Keyed {
        let mut bound = self.estimate.bound.clone();
        bound.retain(|variable, _| live.contains(variable) || key.contains(variable));
        let mut value = Vec::from_iter(bound.keys().copied().filter(|it| !key.contains(it)));
        if let Source::Atom(atom) = self.source {
            value.sort_by_key(|&variable| column_of(atom, variable));
        }
        let node = self.node(terms(&key), terms(&value), false);
        let projections = self.projections_keeping(|variable| bound.contains_key(&variable));
        let rows = self.estimate.rows.min(bound.values().product());
        Keyed { node, key, value, estimate: Bindings { bound, rows, projections } }
    }

    /// Each binding of `key` once.
    pub fn distinct_by(&self, key: Vec<Var>) -> Keyed {
        let keyed = self.keyed_by(key, &BTreeSet::new());
        let kind = match &keyed.node.kind {
            _ if keyed.estimate.projections == 0 => return keyed,
            NodeKind::Select(selection) => {
                NodeKind::Select(Selection { needs_distinct: true, ..selection.clone() })
            }
            _ => NodeKind::Distinct(Rc::clone(&keyed.node)),
        };
        let node = Rc::new(PlanNode { kind, shape: keyed.node.shape.clone(), ..*keyed.node });
        Keyed { node, estimate: Bindings { projections: 0, ..keyed.estimate }, ..keyed }
    }

    pub fn projections_keeping(&self, keeps: impl Fn(Var) -> bool) -> usize {
        let drops = usize::from(!self.estimate.bound.keys().all(|&variable| keeps(variable)));
        match self.source {
            Source::Atom(_) => self.estimate.projections.max(drops),
            Source::Fed(..) => self.estimate.projections + drops,
        }
    }

    /// `ends_rule` says that no join follows.
    pub fn node(&self, key: Vec<Term>, value: Vec<Term>, ends_rule: bool) -> Rc<PlanNode> {
        let (input, reads) = match &self.source {
            Source::Fed(input, reads) => (input.clone(), reads.clone()),
            Source::Atom(atom) => {
                let variables = |terms: &[Term]| {
                    terms.iter().map(|term| term.variable()).collect::<Option<Vec<_>>>()
                };
                if let (true, Some(key), Some(value)) =
                    (self.steps.is_empty(), variables(&key), variables(&value))
                {
                    return self.select(atom, &key, &value);
                }
                let all = distinct_variables(atom);
                (StageInput::Pairs(self.select(atom, &all, &[])), [all, Vec::new(), Vec::new()])
            }
        };
        let rule = self.context.rule();
        let kinds = |terms: &[Term]| terms.iter().map(|&term| rule.kind_of(term)).collect();
        let shape = PairShape { key: kinds(&key), value: kinds(&value) };
        let may_reject =
            |step: &StageStep| !matches!(step, StageStep::Define(..) | StageStep::Pack(_));
        let last_test = self.steps.iter().rposition(may_reject).unwrap_or(0);
        let accepted_from = if ends_rule { last_test } else { usize::MAX };
        let may_fail_early = self.first_fallible.is_some_and(|step| step < accepted_from)
            || input.any(|node| node.may_fail_early);
        let is_recursive = input.any(|node| node.is_recursive);
        let (rule, steps) = (self.context.rule, self.steps.clone());
        let follows_antijoin = self.follows_antijoin();
        let stage = Stage { rule, reads, steps, key, value, accepted_from, follows_antijoin };
        let kind = NodeKind::Staged(input, Rc::new(stage));
        Rc::new(PlanNode { kind, shape, is_recursive, may_fail_early })
    }

    fn select(&self, atom: &Atom, key: &[Var], value: &[Var]) -> Rc<PlanNode> {
        let (mut constants, mut repeats) = (Vec::new(), Vec::new());
        for (column, term) in atom.arguments.iter().enumerate() {
            match *term {
                Some(Term::Constant(value, _)) => constants.push((column, value)),
                Some(Term::Variable(variable)) => {
                    let first = column_of(atom, variable).filter(|&first| first != column);
                    repeats.extend(first.map(|first| (first, column)));
                }
                None => {}
            }
        }
        let columns =
            |variables: &[Var]| variables.iter().filter_map(|&it| column_of(atom, it)).collect();
        let (relation, key, value) = (atom.relation, columns(key), columns(value));
        Selection { relation, constants, repeats, key, value, needs_distinct: false }
            .into_node(&self.context.program.rules, (self.context.is_in_loop)(relation))
    }
}

pub(super) fn terms(variables: &[Var]) -> Vec<Term> {
    variables.iter().copied().map(Term::Variable).collect()
}

/// In the order of the columns.
pub(super) fn distinct_variables(atom: &Atom) -> Vec<Var> {
    let mut seen = BTreeSet::new();
    atom.variables().filter(|&variable| seen.insert(variable)).collect()
}

fn column_of(atom: &Atom, variable: Var) -> Option<usize> {
    atom.arguments.iter().position(|&term| term == Some(Term::Variable(variable)))
}
