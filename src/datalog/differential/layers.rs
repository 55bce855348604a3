//! Turns each stratum into a *layer* of plain rules, which is what one dataflow runs. An `eqrel`
//! and a subsumption become rules over helper relations.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::{
    base::{names::Id, stack::recurse},
    datalog::ir::{
        Atom, Comparison, Condition, Expr, Kind, Literal, MergePolicy, Operator, Predicate,
        RelationId, Rule, RuleId, RuleSet, Stratum, Term, Test, Value, Var, VarInfo,
        termination::may_be_endless,
    },
};

/// A program as this engine runs it. Each relation of the original keeps its id.
pub(crate) struct LayeredProgram {
    /// In each, the last variable is free for the planner's use, and no other literal binds the
    /// result of an aggregate.
    pub rules: RuleSet,
    pub layers: Vec<Layer>,
    /// Holds one row, of no columns. Bodies without an atom start from it.
    pub unit: RelationId,
    /// The relations that are written or counted.
    pub outputs: BTreeSet<RelationId>,
    pub original_relations: usize,
}

/// What one dataflow derives.
pub(crate) struct Layer {
    /// Each reads only earlier ones, or is fed back.
    pub definitions: Vec<Definition>,
}

/// Where the rows of a relation come from.
pub(crate) struct Definition {
    pub relation: RelationId,
    /// The relation of the original whose facts and given rows it takes.
    pub input: Option<RelationId>,
    pub rules: Vec<RuleId>,
    /// Whether the rows of its rules arrive in the next round of a loop.
    pub is_fed_back: bool,
}

impl Definition {
    fn new(relation: RelationId, rules: Vec<RuleId>) -> Self {
        Self { relation, input: None, rules, is_fed_back: false }
    }
}

impl Layer {
    pub fn is_recursive(&self) -> bool {
        self.definitions.iter().any(|definition| definition.is_fed_back)
    }

    pub fn may_be_endless(&self, rules: &RuleSet) -> bool {
        let own = BTreeSet::from_iter(self.relations());
        self.rules().any(|id| may_be_endless(rules, rules.rule(id), |id| own.contains(&id)))
    }

    pub fn relations(&self) -> impl Iterator<Item = RelationId> {
        self.definitions.iter().map(|definition| definition.relation)
    }

    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.definitions.iter().flat_map(|definition| definition.rules.iter().copied())
    }
}

/// The relations that a rule reads in any way.
pub(super) fn relations_read(rule: &Rule) -> impl Iterator<Item = RelationId> {
    rule.reads().map(|(atom, _)| atom.relation)
}

impl LayeredProgram {
    pub fn new(original: &RuleSet, strata: &[Stratum]) -> Self {
        let mut rules = RuleSet { rules: Vec::new(), ..original.clone() };
        let (unit, mut layers) = (RelationId::new(rules.relations.len()), Vec::new());
        if let Some(any) = original.relations.first() {
            let helper = Predicate::helper("unit".into(), std::iter::empty(), any.at);
            rules.add_relation(Predicate { facts: vec![Box::default()], ..helper });
            let only = Definition { input: Some(unit), ..Definition::new(unit, Vec::new()) };
            layers.push(Layer { definitions: vec![only] });
        }
        let outputs = original.outputs.iter().map(|output| output.relation).collect();
        let mut layered = Self { rules, layers, unit, outputs, original_relations: unit.index() };
        strata.iter().for_each(|stratum| layered.add_layer(original, stratum));
        layered
    }

    pub fn kinds(&self, relation: RelationId) -> Vec<Kind> {
        self.rules.relation(relation).columns.iter().map(|column| column.kind).collect()
    }

    /// By relation, the position of the last layer that reads it, or 0.
    pub fn last_readers(&self) -> Vec<usize> {
        let mut last = vec![0; self.rules.relations.len()];
        for (position, layer) in self.layers.iter().enumerate() {
            let read = layer.rules().flat_map(|rule| relations_read(self.rules.rule(rule)));
            read.for_each(|relation| last[relation.index()] = position);
        }
        last
    }

    fn add_layer(&mut self, original: &RuleSet, stratum: &Stratum) {
        let (removing, adding): (Vec<&Rule>, Vec<&Rule>) =
            stratum.rules.iter().map(|&id| original.rule(id)).partition(|rule| rule.is_subsumption);
        let is_own = |relation| stratum.relations.binary_search(&relation).is_ok();
        let is_equivalence = |id| matches!(original.relation(id).merge, MergePolicy::Equivalence);
        let is_fed_back = adding.iter().any(|rule| relations_read(rule).any(is_own))
            || stratum.relations.iter().any(|&id| is_equivalence(id));

        let mut candidates = HashMap::new();
        for rule in &removing {
            candidates.entry(rule.head).or_insert_with(|| self.add_helper(rule.head));
        }
        let mut definitions = Vec::new();
        for &relation in &stratum.relations {
            let mut target = candidates.get(&relation).copied().unwrap_or(relation);
            let mut rules = Vec::new();
            if is_fed_back && !removing.is_empty() {
                // What a subsumed row has derived must stay, or the loop could oscillate for ever.
                let columns = Vec::from_iter(0..self.kinds(target).len());
                rules.push(self.add_simple_rule((target, &columns), &[(target, &columns)], None));
            }
            if is_equivalence(relation) {
                let link = self.add_helper(relation);
                rules.push(self.add_simple_rule((target, &[0, 0]), &[(link, &[0, 1])], None));
                let step: [(_, &[usize]); 2] = [(target, &[0, 1]), (link, &[1, 2])];
                rules.push(self.add_simple_rule((target, &[0, 2]), &step, None));
                definitions.push(Definition { relation: target, input: None, rules, is_fed_back });
                rules = vec![self.add_simple_rule((link, &[1, 0]), &[(link, &[0, 1])], None)];
                target = link;
            }
            for &rule in adding.iter().filter(|rule| rule.head == relation) {
                rules.push(self.add_rule(Rule { head: target, ..rule.clone() }));
            }
            let input = Some(relation);
            definitions.push(Definition { relation: target, input, rules, is_fed_back });
        }
        for &relation in stratum.relations.iter().filter(|&id| candidates.contains_key(id)) {
            definitions.extend(self.subsume(relation, &removing, &candidates));
        }
        self.layers.push(Layer { definitions });
    }

    /// Defines the candidates that another subsumes, and then the relation as all the rest.
    fn subsume(
        &mut self,
        relation: RelationId,
        removing: &[&Rule],
        candidates: &HashMap<RelationId, RelationId>,
    ) -> [Definition; 2] {
        let subsumed = self.add_helper(relation);
        let mut rules = Vec::new();
        for &rule in removing.iter().filter(|rule| rule.head == relation) {
            let mut rule = Rule { head: subsumed, is_subsumption: false, ..rule.clone() };
            rule.body.push(rows_differ(&rule));
            for literal in &mut rule.body {
                if let Literal::Atom(atom) = literal {
                    atom.relation =
                        candidates.get(&atom.relation).copied().unwrap_or(atom.relation);
                }
            }
            rules.push(self.add_rule(rule));
        }
        let columns = Vec::from_iter(0..self.kinds(relation).len());
        let all = [(candidates[&relation], &columns[..])];
        let rest = self.add_simple_rule((relation, &columns), &all, Some((subsumed, &columns)));
        [Definition::new(subsumed, rules), Definition::new(relation, vec![rest])]
    }

    /// A plain relation with the same name and columns.
    pub fn plain_copy(&self, of: RelationId) -> Predicate {
        let Predicate { name, at, .. } = self.rules.relation(of);
        Predicate::helper(name.clone(), self.kinds(of).into_iter(), *at)
    }

    fn add_helper(&mut self, of: RelationId) -> RelationId {
        self.rules.add_relation(self.plain_copy(of))
    }

    /// Each atom is a relation with the numbers of its variables.
    fn add_simple_rule(
        &mut self,
        head: SimpleAtom,
        atoms: &[SimpleAtom],
        negated: Option<SimpleAtom>,
    ) -> RuleId {
        let (at, mut variables) = (self.rules.relation(head.0).at, Vec::new());
        let term = |&number: &usize| Term::Variable(Var::new(number));
        let mut atom = |(relation, numbers): SimpleAtom| {
            for (&number, kind) in numbers.iter().zip(self.kinds(relation)) {
                if number == variables.len() {
                    variables.push(VarInfo { name: None, kind });
                }
            }
            Atom { relation, arguments: numbers.iter().map(term).map(Some).collect(), at }
        };
        let mut body: Vec<_> = atoms.iter().map(|&simple| Literal::Atom(atom(simple))).collect();
        body.extend(negated.map(atom).map(Literal::Negation));
        let columns = head.1.iter().map(term).collect();
        self.add_rule(Rule { head: head.0, columns, body, is_subsumption: false, variables, at })
    }

    fn add_rule(&mut self, mut rule: Rule) -> RuleId {
        let body = std::mem::take(&mut rule.body);
        rule.body = with_named_results(&mut rule, body);
        rule.fresh(Kind::Number);
        self.rules.rules.push(rule);
        RuleId::new(self.rules.rules.len() - 1)
    }
}

type SimpleAtom<'a> = (RelationId, &'a [usize]);

/// Gives a variable of its own to each aggregate, and to each equality of two computations, which
/// can then be the key of a join.
fn with_named_results(rule: &mut Rule, body: Vec<Literal>) -> Vec<Literal> {
    let variable = |variable| Expr::Term(Term::Variable(variable));
    let equality = |sides, kind, at| {
        Literal::Condition(Condition { comparison: Comparison::EQUAL, sides, kind, at })
    };
    let mut named = Vec::new();
    for literal in body {
        match literal {
            Literal::Aggregate(mut aggregate) => {
                let kind = rule.kind_of(Term::Variable(aggregate.result));
                let (written, at) =
                    (std::mem::replace(&mut aggregate.result, rule.fresh(kind)), aggregate.at);
                aggregate.body = recurse(|| with_named_results(rule, aggregate.body));
                named.push(equality([written, aggregate.result].map(variable), kind, at));
                named.push(Literal::Aggregate(aggregate));
            }
            Literal::Condition(Condition { comparison: Comparison::EQUAL, sides, kind, at })
                if kind != Kind::Float && sides.iter().all(|side| side.as_term().is_none()) =>
            {
                let result = rule.fresh(kind);
                named.extend(sides.map(|side| equality([variable(result), side], kind, at)));
            }
            other => named.push(other),
        }
    }
    named
}

/// Holds if the rows of a rule's first two atoms differ in some bit.
fn rows_differ(rule: &Rule) -> Literal {
    let columns = |position: usize| {
        rule.body[position].atom().into_iter().flat_map(|atom| atom.arguments.iter().flatten())
    };
    let zero = || Expr::Term(Term::Constant(Value(0), Kind::Number));
    let (kind, at) = (Kind::Number, rule.at);
    let bits = (columns(0).zip(columns(1)).filter(|(one, other)| one != other))
        .map(|(&one, &other)| {
            Expr::binary(Operator::BitXor, [one, other].map(Expr::Term), kind, at)
        })
        .fold(zero(), |all, next| Expr::binary(Operator::BitOr, [all, next], kind, at));
    let comparison = Comparison { test: Test::Equal, negated: true };
    Literal::Condition(Condition { comparison, sides: [bits, zero()], kind, at })
}
