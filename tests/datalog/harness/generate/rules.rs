//! Draws rules.

use std::mem;

use fastrand::Rng;

use super::{
    data::{Domain, Scale, pick},
    operations::computed,
    tree::{Atom, Datum, Expr, Literal, Merge, Relation, Rule, Type},
};

/// The pattern that a rule starts from. It may then be changed, so that it just misses the pattern.
#[derive(Clone, Copy)]
pub enum Shape {
    Any,
    GraphStep,
    Transitive,
    Copy,
}

pub struct RuleDrawer<'a> {
    random: &'a mut Rng,
    domain: &'a Domain,
    relations: &'a [Relation],
    head: usize,
    /// The literals so far, of the rule or of the aggregate that is being drawn.
    body: Vec<Literal>,
    bound: Vec<(usize, Type)>,
    /// Only the head may use them: an atom would make them inputs of their aggregates.
    witnesses: Vec<(usize, Type)>,
    has_witness: bool,
    variable_count: usize,
    aggregate_depth: usize,
}

impl<'a> RuleDrawer<'a> {
    pub fn new(
        random: &'a mut Rng,
        domain: &'a Domain,
        relations: &'a [Relation],
        head: usize,
    ) -> Self {
        let (body, bound, witnesses) = Default::default();
        Self {
            random,
            domain,
            relations,
            head,
            body,
            bound,
            witnesses,
            has_witness: false,
            variable_count: 0,
            aggregate_depth: 0,
        }
    }

    pub fn rule(mut self, shape: Shape) -> Rule {
        // A subsumed row must not lead to rows that the row which subsumes it does not.
        let is_plain = !matches!(self.relations[self.head].merge, Merge::Least(_));
        let pattern = match shape {
            Shape::GraphStep => Some(self.graph_step()),
            Shape::Transitive if is_plain => self.transitive(),
            Shape::Copy if is_plain => self.copy(),
            _ => None,
        };
        let mut arguments = pattern.unwrap_or_else(|| self.any_body());
        if is_plain && self.random.u8(..4) == 0 {
            self.near_miss(&mut arguments);
        }
        let head = Atom { relation: self.head, arguments };
        Rule { head, body: self.body, shuffle: self.random.u64(..) }
    }

    /// `p(x, z) :- p(x, y), p(y, z)`. Each other column has the same term in all three atoms: a
    /// variable of its own, one that another column has too, or a constant.
    fn transitive(&mut self) -> Option<Vec<Expr>> {
        let columns = &self.relations[self.head].columns;
        let pairs = (0..columns.len()).flat_map(|a| (0..columns.len()).map(move |b| (a, b)));
        let pairs = Vec::from_iter(pairs.filter(|&(a, b)| a != b && columns[a] == columns[b]));
        let (from, to) = self.random.choice(pairs)?;
        let mut fixed = |(column, &of): (usize, &Type)| match self.random.u8(..4) {
            _ if column == from || column == to => Expr::Any,
            0 => Expr::Constant(self.domain.value(self.random, of)),
            1 => self.known(of),
            _ => self.fresh(of),
        };
        let template = Vec::from_iter(columns.iter().enumerate().map(&mut fixed));
        let [x, y, z] = [(); 3].map(|()| self.fresh(columns[from]));
        let [head, first, second] = [[&x, &z], [&x, &y], [&y, &z]].map(|ends| {
            let mut arguments = template.clone();
            (arguments[from], arguments[to]) = (ends[0].clone(), ends[1].clone());
            arguments
        });
        let relation = self.head;
        self.body
            .extend([first, second].map(|arguments| Literal::Atom(Atom { relation, arguments })));
        Some(head)
    }

    /// `p(x, y) :- q(x, y)`.
    fn copy(&mut self) -> Option<Vec<Expr>> {
        let columns = &self.relations[self.head].columns;
        let mut sources = self.readable(true);
        sources.retain(|&id| id != self.head && self.relations[id].columns == *columns);
        let relation = self.random.choice(sources)?;
        let arguments = Vec::from_iter(columns.iter().map(|&of| self.fresh(of)));
        self.body.push(Literal::Atom(Atom { relation, arguments: arguments.clone() }));
        Some(arguments)
    }

    /// Adds a literal, or gives a column of the head a constant or another variable.
    fn near_miss(&mut self, head: &mut [Expr]) {
        let columns = &self.relations[self.head].columns;
        let (one, other) = (self.random.usize(..=head.len()), self.random.usize(..=head.len()));
        match (columns.get(one), self.random.u8(..4)) {
            (None, _) | (_, 0) if !self.has_witness => self.literal(),
            (Some(&of), 1) => head[one] = Expr::Constant(self.domain.value(self.random, of)),
            (Some(of), 2) if columns.get(other) == Some(of) => head.swap(one, other),
            (Some(&of), _) => head[one] = self.known(of),
            (None, _) => {}
        }
    }

    /// Draws a body, and gives the arguments of the head.
    fn any_body(&mut self) -> Vec<Expr> {
        self.atom();
        let lengths: &[usize] = match self.domain.scale {
            Scale::Small => &[0, 0, 1, 1, 1, 2, 2, 3, 4, 6],
            Scale::Clustered | Scale::Large => &[0, 0, 1, 1, 1, 2, 3],
        };
        for _ in 0..pick(self.random, lengths) {
            self.literal();
        }
        self.has_witness = !self.witnesses.is_empty();
        self.bound.append(&mut self.witnesses);
        let (columns, mut unused) = (&self.relations[self.head].columns, self.bound.clone());
        self.random.shuffle(&mut unused);
        let argument = |&of: &Type| match unused.iter().position(|variable| variable.1 == of) {
            Some(at) if self.random.u8(..10) > 0 => Expr::Variable(unused.remove(at).0),
            _ => self.known_or_computed(of, 3),
        };
        columns.iter().map(argument).collect()
    }

    /// A recursion that carries a row along edges, as closures and data-flow analyses do.
    fn graph_step(&mut self) -> Vec<Expr> {
        let Relation { ref columns, merge, .. } = self.relations[self.head];
        let mut arguments = Vec::from_iter(columns.iter().map(|&of| self.fresh(of)));
        self.body.push(Literal::Atom(Atom { relation: self.head, arguments: arguments.clone() }));
        let keys = columns.len() - if let Merge::Least(compared) = merge { compared } else { 0 };
        // A lesser cost must lead to lesser costs, or the rows would depend on their order.
        self.bound.truncate(keys);
        for _ in 0..pick(self.random, &[1, 1, 1, 2]).min(keys) {
            let column = self.random.usize(..keys);
            arguments[column] = self.edge_from(&arguments[column], columns[column]);
        }
        for cost in &mut arguments[keys..] {
            let most = Expr::number(pick(self.random, &[6, 40]));
            self.body.push(Literal::Test(cost.clone(), "<", most));
            *cost = Expr::Call("+", vec![cost.clone(), Expr::number(self.random.i64(0..3))]);
        }
        match self.random.u8(..5) {
            0 | 1 => self.negation(),
            2 => self.literal(),
            _ => {}
        }
        arguments
    }

    fn edge_from(&mut self, from: &Expr, of: Type) -> Expr {
        let ends = |id: usize| {
            let columns = &self.relations[id].columns;
            Vec::from_iter((0..columns.len()).filter(|&column| columns[column] == of))
        };
        let may_recur = self.random.u8(..4) == 0;
        let graphs = self.readable(may_recur).into_iter().filter(|&id| ends(id).len() > 1);
        let Some(relation) = self.random.choice(Vec::from_iter(graphs)) else {
            return self.computed(of);
        };
        let mut ends = ends(relation);
        self.random.shuffle(&mut ends);
        let mut arguments = vec![Expr::Any; self.relations[relation].columns.len()];
        let to = self.fresh(of);
        (arguments[ends[0]], arguments[ends[1]]) = (from.clone(), to.clone());
        self.body.push(Literal::Atom(Atom { relation, arguments }));
        to
    }

    /// The relations below the head's level, and if `may_recur`, those at it.
    fn readable(&self, may_recur: bool) -> Vec<usize> {
        let head = &self.relations[self.head];
        let recurs =
            may_recur && self.aggregate_depth == 0 && !matches!(head.merge, Merge::Least(_));
        let end = head.level + usize::from(recurs);
        (0..self.relations.len()).filter(|&id| self.relations[id].level < end).collect()
    }

    fn literal(&mut self) {
        let of = self.random.choice(&self.bound).map_or(Type::Number, |variable| variable.1);
        match self.random.u8(..16) {
            0 | 1 => self.negation(),
            2..5 => self.test(of),
            5 | 6 if of != Type::Pair => {
                let of = pick(self.random, &[of, of, Type::Number, Type::Symbol]);
                let value = self.computed(of);
                let variable = self.fresh(of);
                self.body.push(Literal::Test(variable, "=", value));
            }
            7 => {
                let from = Expr::Call("%", vec![self.known(Type::Number), Expr::number(4)]);
                let to = Expr::number(pick(self.random, &[-2, 3, 3, 70]));
                let value = self.known_or_fresh(Type::Number, 3);
                self.body.push(Literal::Range(value, [from, to]));
            }
            8 | 9 if self.relations[self.head].level > 0 && self.aggregate_depth < 2 => {
                self.aggregate()
            }
            _ => self.atom(),
        }
    }

    fn atom(&mut self) {
        let may_recur = self.relations[self.head].level == 0 || self.random.u8(..3) == 0;
        let choices = self.readable(may_recur);
        let relation = pick(self.random, &choices);
        let columns = &self.relations[relation].columns;
        // What joins it to the body is drawn before it binds anything.
        let is_joined = !self.bound.is_empty()
            && (self.domain.scale == Scale::Large || self.random.u8(..8) > 0);
        let key = self.random.usize(..columns.len().max(1));
        let joint = columns.get(key).filter(|_| is_joined).map(|&of| self.known_or_computed(of, 8));
        let odds = columns.len() * if self.body.is_empty() { 8 } else { 3 };
        let mut argument = |(column, &of): (usize, &Type)| match &joint {
            Some(joint) if column == key => joint.clone(),
            _ => self.pattern(of, odds),
        };
        let arguments = columns.iter().enumerate().map(&mut argument).collect();
        self.body.push(Literal::Atom(Atom { relation, arguments }));
    }

    /// What `count` and `sum` make of `_` is tested by hand, so aggregates have none.
    fn pattern(&mut self, of: Type, odds: usize) -> Expr {
        match self.random.u8(..8) {
            0 if self.aggregate_depth == 0 => Expr::Any,
            1..4 if of == Type::Pair => self.pair_pattern(odds),
            _ => self.known_or_fresh(of, odds),
        }
    }

    fn pair_pattern(&mut self, odds: usize) -> Expr {
        Expr::Pair(Box::new([Type::Number, Type::Symbol].map(|of| self.pattern(of, odds))))
    }

    fn negation(&mut self) {
        let choices = self.readable(false);
        let Some(relation) = self.random.choice(choices) else { return };
        let columns = &self.relations[relation].columns;
        let argument = |&of: &Type| match self.random.u8(..5) {
            0 => Expr::Any,
            _ => self.known_or_computed(of, 10),
        };
        let arguments = columns.iter().map(argument).collect();
        self.body.push(Literal::Negation(Atom { relation, arguments }));
    }

    fn test(&mut self, of: Type) {
        let Some(variable) = self.variable(of) else { return };
        let literal = match (of, self.random.u8(..4)) {
            (Type::Pair, 0 | 1) => Literal::Test(self.pair_pattern(4), "=", variable),
            (Type::Pair, _) => {
                Literal::Test(variable, pick(self.random, &["=", "!=", "!="]), self.known(of))
            }
            (Type::Symbol, 0) => Literal::Test(self.known(of), "contains", variable),
            (Type::Symbol, 2) if self.random.bool() => {
                Literal::Test(Expr::Constant(Datum::Symbol("a.*".into())), "match", variable)
            }
            (Type::Symbol, 1) => {
                Literal::Test(Expr::Constant(Datum::Symbol("[0-9]+".into())), "match", variable)
            }
            _ => {
                let test = pick(self.random, &["=", "!=", "!=", "<", "<=", ">", ">="]);
                Literal::Test(variable, test, self.known_or_computed(of, 4))
            }
        };
        self.body.push(literal);
    }

    fn aggregate(&mut self) {
        let (outer_body, outer_count) = (mem::take(&mut self.body), self.bound.len());
        self.aggregate_depth += 1;
        self.atom();
        (0..self.random.usize(..3)).for_each(|_| self.literal());
        let aggregator = pick(self.random, &["count", "sum", "min", "max"]);
        let selects = aggregator.starts_with('m');
        let local = self.random.choice(&self.bound[outer_count..]).copied();
        let (target, of) = match local {
            Some((variable, of))
                if of == Type::Number
                    || (selects && matches!(of, Type::Unsigned | Type::Float)) =>
            {
                (variable, of)
            }
            _ => {
                let (value, target) = (self.computed(Type::Number), self.variable_count);
                let variable = self.fresh(Type::Number);
                self.body.push(Literal::Test(variable, "=", value));
                (target, Type::Number)
            }
        };
        self.aggregate_depth -= 1;
        let witness = (self.bound.drain(outer_count..).find(|local| local.0 != target))
            .filter(|_| selects && self.aggregate_depth == 0 && self.random.bool());
        self.witnesses.extend(witness);
        let (body, witness) =
            (mem::replace(&mut self.body, outer_body), witness.map(|local| local.0));
        let result = self.known_or_fresh(of, 5);
        self.body.push(Literal::Aggregate { result, aggregator, target, witness, body });
    }

    fn variable(&mut self, of: Type) -> Option<Expr> {
        let fitting = Vec::from_iter(self.bound.iter().filter(|variable| variable.1 == of));
        self.random.choice(fitting).map(|variable| Expr::Variable(variable.0))
    }

    fn known(&mut self, of: Type) -> Expr {
        let variable = self.variable(of).filter(|_| self.random.u8(..10) > 0);
        variable.unwrap_or_else(|| Expr::Constant(self.domain.value(self.random, of)))
    }

    /// Adds its guards to the body, but for a rare slip.
    fn computed(&mut self, of: Type) -> Expr {
        let (value, guards) = computed(&mut self.random.fork(), of, |of| self.known(of));
        self.body.extend(guards.into_iter().filter(|_| self.random.u8(..12) > 0));
        value
    }

    /// Computed once in `odds` times.
    fn known_or_computed(&mut self, of: Type, odds: usize) -> Expr {
        if self.random.usize(..odds) == 0 { self.computed(of) } else { self.known(of) }
    }

    /// Known once in `odds` times.
    fn known_or_fresh(&mut self, of: Type, odds: usize) -> Expr {
        if self.random.usize(..odds) == 0 { self.known(of) } else { self.fresh(of) }
    }

    fn fresh(&mut self, of: Type) -> Expr {
        self.bound.push((self.variable_count, of));
        self.variable_count += 1;
        Expr::Variable(self.variable_count - 1)
    }
}
