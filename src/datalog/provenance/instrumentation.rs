//! The instrumented program, which the second run evaluates to find the height of each row.
//!
//! Each derived relation gets a *replica*, and all replicas form one recursion. Negations and
//! aggregates read the first run's relations, which are complete. A relation that may refuse or
//! drop rows is *selective*. Its replica keeps them all, so each atom of it gets a guard: the same
//! atom on the first run's relation.

use hashbrown::HashMap;

use super::{
    cone::{Cone, RelationInfo},
    goal::{Goal, atom},
    literal_groups::evaluable,
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{
            Atom, Literal, MergePolicy, Predicate, RelationId, Rule, RuleId, RuleSet, Stratum, Term,
        },
        value::Batch,
    },
};

/// Each atom of an `eqrel` doubles its rule. Beyond so many, a proof may be a step too high.
const MOST_DOUBLINGS: usize = 6;

/// Which rows a proof may rest on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Premises {
    Final,
    /// Also those that their own recursion has subsumed, or raised in a lattice, since.
    Superseded,
}

#[derive(Clone, Copy)]
pub(super) struct Replica {
    pub rows: RelationId,
    /// The closure of an `eqrel`'s rows, a round later, or the least upper bounds of a lattice's.
    pub merged: Option<RelationId>,
}

pub(super) struct Instrumented {
    /// The relations keep their ids. The rules are those of the replicas.
    pub rules: RuleSet,
    pub stratum: Stratum,
    /// By relation.
    program: Vec<Option<Replica>>,
    /// By head.
    pub sources: HashMap<RelationId, Vec<SourceRule>>,
    /// Its one atom is the row asked for.
    pub goal: SourceRule,
    /// Has one row from the start, for the rules that read no other replica.
    start: RelationId,
}

/// What the rules of a replica are made from.
pub(super) struct SourceRule {
    pub id: RuleId,
    /// As written, but with a variable for each `_` in an atom, and without `autoinc`.
    pub rule: Rule,
    /// Atoms of the first run's relations.
    pub guards: Vec<Literal>,
}

impl Instrumented {
    pub fn new(written: &RuleSet, cone: &Cone, goal: &Goal, premises: Premises) -> Self {
        let mut rules = RuleSet { rules: Vec::new(), ..written.clone() };
        let marker =
            Predicate::helper(String::new(), [].into_iter(), written.relation(goal.relation).at);
        let start = rules.add_relation(Predicate { facts: vec![Box::default()], ..marker.clone() });
        // Its limit ends the recursion as soon as the row has come.
        let name = written.relation(goal.relation).name.clone();
        let reached = rules.add_relation(Predicate { name, size_limit: Some(1), ..marker });
        let Predicate { columns, at, .. } = written.relation(goal.relation);
        let cells = goal.cells.iter().zip(columns);
        let arguments = cells.map(|(cell, column)| Some(Term::Constant((*cell)?, column.kind)));
        let mut asking = rules.relation(reached).copy_rule(goal.relation, reached);
        let asked = Atom { relation: goal.relation, arguments: arguments.collect(), at: *at };
        asking.body = vec![Literal::Atom(asked)];

        let source = |id, rule: &Rule, reader: Option<usize>| {
            let is_guarded = |relation: RelationId| {
                let RelationInfo { stratum, is_derived, is_selective } =
                    cone.info[relation.index()];
                let shrinks = written.relation(relation).shrinks();
                let may_pass =
                    premises == Premises::Superseded && shrinks && reader == Some(stratum);
                is_derived && is_selective && !may_pass
            };
            SourceRule::new(written, id, rule, is_guarded)
        };
        let mut program = Self {
            rules,
            stratum: Stratum { relations: Vec::new(), rules: Vec::new() },
            program: vec![None; written.relations.len()],
            sources: HashMap::new(),
            goal: source(RuleId::default(), &asking, None),
            start,
        };
        cone.relations()
            .filter(|id| cone.info[id.index()].is_derived)
            .for_each(|id| program.add_replica(id));
        for (id, rule) in cone.rules(written).filter(|(_, rule)| !rule.is_subsumption) {
            let source = source(id, rule, Some(cone.info[rule.head.index()].stratum));
            program.rules.rules.extend(program.replica_rules(&source));
            program.sources.entry(rule.head).or_default().push(source);
        }
        program.rules.rules.extend(program.replica_rules(&program.goal));
        program.stratum = Stratum {
            relations: RelationId::below(program.rules.relations.len())
                .skip(start.index())
                .collect(),
            rules: RuleId::below(program.rules.rules.len()).collect(),
        };
        program
    }

    fn add_replica(&mut self, id: RelationId) {
        let own =
            Predicate { is_subsumed: false, size_limit: None, ..self.rules.relation(id).clone() };
        let rows = self.rules.add_relation(Predicate { merge: MergePolicy::Union, ..own.clone() });
        let (merged, copied) = match own.merge {
            MergePolicy::Equivalence => {
                let closure = self.rules.add_relation(Predicate { facts: Vec::new(), ..own });
                (Some(closure), Some([rows, closure]))
            }
            MergePolicy::Lattices(_) => {
                let bounds = self.rules.add_relation(own);
                (Some(bounds), Some([bounds, rows]))
            }
            _ => (None, None),
        };
        if let Some([from, to]) = copied {
            self.rules.rules.push(self.rules.relation(from).copy_rule(from, to));
        }
        self.program[id.index()] = Some(Replica { rows, merged });
    }

    pub fn replica(&self, relation: RelationId) -> Option<Replica> {
        *self.program.get(relation.index())?
    }

    pub fn closure(&self, relation: RelationId) -> Option<RelationId> {
        let is_equivalence =
            matches!(self.rules.relation(relation).merge, MergePolicy::Equivalence);
        self.replica(relation)?.merged.filter(|_| is_equivalence)
    }

    /// The relations that take what a relation is given, and what its rules derive.
    fn targets(&self, relation: RelationId) -> Vec<RelationId> {
        let Some(Replica { rows, merged }) = self.replica(relation) else {
            return vec![relation];
        };
        [rows].into_iter().chain(merged.filter(|_| self.closure(relation).is_none())).collect()
    }

    /// The rows from outside, in the order of the stratum. `given` is by relation.
    pub fn given(&self, given: &[Batch]) -> Vec<Batch> {
        let empty = |&id: &RelationId| Batch::new(self.rules.relation(id).columns.len());
        let mut own = Vec::from_iter(self.stratum.relations.iter().map(empty));
        for id in RelationId::below(self.program.len()).filter(|&id| self.replica(id).is_some()) {
            for target in self.targets(id) {
                own[target.index() - self.start.index()] = given[id.index()].clone();
            }
        }
        own
    }

    /// A source's body with each atom on the replica that has all its rows in the end.
    pub fn body(&self, source: &SourceRule) -> Vec<Literal> {
        let mut body = source.rule.body.clone();
        for literal in &mut body {
            if let Literal::Atom(Atom { relation, .. }) = literal
                && let Some(replica) = self.replica(*relation)
            {
                *relation = self.closure(*relation).unwrap_or(replica.rows);
            }
        }
        [body, source.guards.clone()].concat()
    }

    fn replica_rules(&self, source: &SourceRule) -> Vec<Rule> {
        let mut bodies = vec![self.body(source)];
        let replicated =
            source.atoms().filter_map(|(at, own)| Some((at, own, self.replica(own.relation)?)));
        let replicated = Vec::from_iter(replicated);
        if replicated.is_empty() {
            bodies[0].push(atom(self.start, &[], source.rule.at));
        }
        // A pair that a rule gives can be used a round before the closure has it.
        let pairs = replicated.iter().filter(|(_, own, _)| self.closure(own.relation).is_some());
        for &(position, own, replica) in pairs.take(MOST_DOUBLINGS) {
            for mut body in bodies.clone() {
                body[position] = Literal::Atom(Atom { relation: replica.rows, ..own.clone() });
                bodies.push(body);
            }
        }
        let heads = self.targets(source.rule.head);
        let rule = |head, body: &Vec<_>| Rule { head, body: body.clone(), ..source.rule.clone() };
        bodies.iter().flat_map(|body| heads.iter().map(move |&head| rule(head, body))).collect()
    }
}

impl SourceRule {
    fn new(
        rules: &RuleSet,
        id: RuleId,
        rule: &Rule,
        is_guarded: impl Fn(RelationId) -> bool,
    ) -> Self {
        let (mut body, mut guards) = (rule.body.clone(), Vec::new());
        if body.iter().any(Literal::counts) {
            // The numbers are those that the first run gave.
            guards.push(atom(rule.head, &rule.columns, rule.at));
            body = evaluable(rule).into_iter().map(|at| rule.body[at].clone()).collect();
        }
        let mut rule = rule.clone();
        for literal in &mut body {
            let Literal::Atom(own) = literal else { continue };
            for (argument, column) in
                own.arguments.iter_mut().zip(&rules.relation(own.relation).columns)
            {
                argument.get_or_insert_with(|| Term::Variable(rule.fresh(column.kind)));
            }
            guards.extend(is_guarded(own.relation).then(|| literal.clone()));
        }
        Self { id, rule: Rule { body, ..rule }, guards }
    }

    /// The atoms that are not negated, with their positions.
    pub fn atoms(&self) -> impl Iterator<Item = (usize, &Atom)> {
        self.rule.body.iter().enumerate().filter_map(|(position, literal)| match literal {
            Literal::Atom(atom) => Some((position, atom)),
            _ => None,
        })
    }
}
