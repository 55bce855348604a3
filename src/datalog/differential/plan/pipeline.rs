//! Bindings on their way from one node of a plan to the next.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    node::{Feed, JoinSide, PairShape, PlanNode, Recipe, Routing, Selection, Stage, StageStep},
    statistics::Sizes,
};
use crate::datalog::{
    differential::layers::Layered,
    ir::{Atom, Literal, RelationId, Rule, RuleId, Term, Var},
};

/// What a rule is planned against.
#[derive(Clone, Copy)]
pub(super) struct PlanningGround<'r> {
    pub program: &'r Layered,
    pub sizes: &'r Sizes,
    /// Whether a relation belongs to the loop that the rule is in.
    pub is_in_loop: &'r dyn Fn(RelationId) -> bool,
    pub rule: RuleId,
}

impl<'r> PlanningGround<'r> {
    pub fn rule(&self) -> &'r Rule {
        self.program.rules.rule(self.rule)
    }
}

#[derive(Clone)]
enum Inlet<'r> {
    Atom(&'r Atom),
    Fed(Feed, [Vec<Var>; 3]),
}

/// A stage that is still taking steps.
#[derive(Clone)]
pub(super) struct Flow<'r> {
    pub around: PlanningGround<'r>,
    inlet: Inlet<'r>,
    steps: Vec<StageStep>,
    /// Each variable with its spread.
    pub bound: BTreeMap<Var, f64>,
    /// How many bindings are expected.
    pub rows: f64,
    /// How often variables were dropped. Unless it is 0, a binding may be there many times.
    pub merges: usize,
}

/// Bindings that have become a node.
pub(super) struct Sealed {
    pub node: Rc<PlanNode>,
    pub key: Vec<Var>,
    pub value: Vec<Var>,
    pub spreads: BTreeMap<Var, f64>,
    pub rows: f64,
    pub merges: usize,
}

impl<'r> Flow<'r> {
    pub fn of_atom(around: PlanningGround<'r>, atom: &'r Atom) -> Self {
        let rows = around.sizes.rows_of(atom);
        let columns = atom.arguments.iter().zip(&around.sizes.of(atom.relation).spreads);
        let bound =
            columns.filter_map(|(&term, spread)| Some((term?.variable()?, spread.min(rows))));
        let merges = usize::from(atom.arguments.contains(&None));
        Self {
            around,
            inlet: Inlet::Atom(atom),
            steps: Vec::new(),
            bound: bound.collect(),
            rows,
            merges,
        }
    }

    /// One binding, of no variables.
    pub fn unit(around: PlanningGround<'r>) -> Self {
        let rules = &around.program.rules;
        let node = Selection::whole(rules, around.program.unit).into_node(rules, false);
        let inlet = Inlet::Fed(Feed::Pairs(node), Default::default());
        Self { around, inlet, steps: Vec::new(), bound: BTreeMap::new(), rows: 1.0, merges: 0 }
    }

    /// The bindings of one node.
    pub fn reading(
        around: PlanningGround<'r>,
        sealed: &Sealed,
        feed: fn(Rc<PlanNode>) -> Feed,
    ) -> Self {
        let reads = [sealed.key.clone(), sealed.value.clone(), Vec::new()];
        let (bound, rows, merges) = (sealed.spreads.clone(), sealed.rows, sealed.merges);
        Self {
            around,
            inlet: Inlet::Fed(feed(Rc::clone(&sealed.node)), reads),
            steps: Vec::new(),
            bound,
            rows,
            merges,
        }
    }

    /// The bindings of two nodes with the same key, of which `rows` are expected.
    pub fn joining(
        around: PlanningGround<'r>,
        [left, right]: [Sealed; 2],
        is_negated: bool,
        rows: f64,
    ) -> Self {
        let routes = match left.key.is_empty() {
            false => [Routing::ByKey; 2],
            true if is_negated || right.rows <= left.rows => [Routing::Stay, Routing::Everywhere],
            true => [Routing::Everywhere, Routing::Stay],
        };
        let mut bound = left.spreads;
        for (variable, spread) in right.spreads.into_iter().filter(|_| !is_negated) {
            bound.entry(variable).and_modify(|known| *known = known.min(spread)).or_insert(spread);
        }
        bound.values_mut().for_each(|spread| *spread = spread.min(rows.max(1.0)));
        let sides = [
            JoinSide { node: left.node, route: routes[0] },
            JoinSide { node: right.node, route: routes[1] },
        ];
        let feed = if is_negated { Feed::Antijoin(sides) } else { Feed::Join(sides) };
        let inlet = Inlet::Fed(feed, [left.key, left.value, right.value]);
        Self { around, inlet, steps: Vec::new(), bound, rows, merges: left.merges + right.merges }
    }

    pub fn binds(&self, variable: Var) -> bool {
        self.bound.contains_key(&variable)
    }

    /// An antijoin passes on every binding, and then takes back those that have a match.
    pub fn has_doomed_bindings(&self) -> bool {
        matches!(self.inlet, Inlet::Fed(Feed::Antijoin(_), _))
    }

    pub fn add_step(&mut self, step: StageStep) {
        self.steps.push(step);
    }

    /// Adds the step for a condition, record or range, which binds what is not bound yet.
    pub fn apply(&mut self, literal: &Literal) {
        let mut new =
            BTreeSet::from_iter(literal.variables().into_iter().filter(|&it| !self.binds(it)));
        let spread =
            literal.variables().iter().filter_map(|it| self.bound.get(it)).product::<f64>();
        self.bound.extend(new.iter().map(|&variable| (variable, spread.min(self.rows).max(1.0))));
        self.steps.push(match literal {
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
        });
    }

    /// Keys the bindings by `key`, and keeps what else is `live`.
    pub fn seal(&self, key: Vec<Var>, live: &BTreeSet<Var>) -> Sealed {
        let mut spreads = self.bound.clone();
        spreads.retain(|variable, _| live.contains(variable) || key.contains(variable));
        let mut value = Vec::from_iter(spreads.keys().copied().filter(|it| !key.contains(it)));
        if let Inlet::Atom(atom) = self.inlet {
            value.sort_by_key(|&variable| column_of(atom, variable));
        }
        let node = self.node(terms(&key), terms(&value), false);
        let merges = self.merges_keeping(|variable| spreads.contains_key(&variable));
        let rows = self.rows.min(spreads.values().product());
        Sealed { node, key, value, spreads, rows, merges }
    }

    /// Each binding of `key` once.
    pub fn seal_distinct(&self, key: Vec<Var>) -> Sealed {
        let sealed = self.seal(key, &BTreeSet::new());
        let PlanNode { recipe, shape, is_recursive } = &*sealed.node;
        let recipe = match recipe {
            _ if sealed.merges == 0 => return sealed,
            Recipe::Select(selection) => {
                Recipe::Select(Selection { needs_distinct: true, ..selection.clone() })
            }
            _ => Recipe::Distinct(Rc::clone(&sealed.node)),
        };
        let node = Rc::new(PlanNode { recipe, shape: shape.clone(), is_recursive: *is_recursive });
        Sealed { node, merges: 0, ..sealed }
    }

    pub fn merges_keeping(&self, keeps: impl Fn(Var) -> bool) -> usize {
        let drops = usize::from(!self.bound.keys().all(|&variable| keeps(variable)));
        match self.inlet {
            Inlet::Atom(_) => self.merges.max(drops),
            Inlet::Fed(..) => self.merges + drops,
        }
    }

    /// `ends_rule` says that no join follows.
    pub fn node(&self, key: Vec<Term>, value: Vec<Term>, ends_rule: bool) -> Rc<PlanNode> {
        let (feed, reads) = match &self.inlet {
            Inlet::Fed(feed, reads) => (feed.clone(), reads.clone()),
            Inlet::Atom(atom) => {
                let variables = |terms: &[Term]| {
                    terms.iter().map(|term| term.variable()).collect::<Option<Vec<_>>>()
                };
                if let (true, Some(key), Some(value)) =
                    (self.steps.is_empty(), variables(&key), variables(&value))
                {
                    return self.select(atom, &key, &value);
                }
                let all = distinct_variables(atom);
                (Feed::Pairs(self.select(atom, &all, &[])), [all, Vec::new(), Vec::new()])
            }
        };
        let rule = self.around.rule();
        let kinds = |terms: &[Term]| terms.iter().map(|&term| rule.kind_of(term)).collect();
        let shape = PairShape { key: kinds(&key), value: kinds(&value) };
        let may_reject =
            |step: &StageStep| !matches!(step, StageStep::Define(..) | StageStep::Pack(_));
        let accepted_from = if ends_rule {
            self.steps.iter().rposition(may_reject).unwrap_or(0)
        } else {
            usize::MAX
        };
        let (width, steps) = (rule.variables.len(), self.steps.clone());
        let follows_antijoin = self.has_doomed_bindings();
        let stage = Stage {
            rule: self.around.rule,
            width,
            reads,
            steps,
            key,
            value,
            accepted_from,
            follows_antijoin,
        };
        Rc::new(PlanNode {
            is_recursive: feed.is_recursive(),
            recipe: Recipe::Staged(feed, Rc::new(stage)),
            shape,
        })
    }

    fn select(&self, atom: &Atom, key: &[Var], value: &[Var]) -> Rc<PlanNode> {
        let (mut constants, mut repeats) = (Vec::new(), Vec::new());
        for (column, term) in atom.arguments.iter().enumerate() {
            match *term {
                Some(Term::Constant(value, _)) => constants.push((column, value)),
                Some(Term::Variable(variable)) => {
                    repeats.extend(
                        column_of(atom, variable)
                            .filter(|&first| first != column)
                            .map(|first| (first, column)),
                    );
                }
                None => {}
            }
        }
        let columns =
            |variables: &[Var]| variables.iter().filter_map(|&it| column_of(atom, it)).collect();
        let (relation, key, value) = (atom.relation, columns(key), columns(value));
        Selection { relation, constants, repeats, key, value, needs_distinct: false }
            .into_node(&self.around.program.rules, (self.around.is_in_loop)(relation))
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
