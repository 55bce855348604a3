//! Random stratified programs over a few small numbers and two large ones.

use std::fmt;

use fastrand::Rng;

const NUMBERS: [i64; 8] = [0, 1, 2, 3, 1, -1, 5_000_000_000, -5_000_000_000];

pub struct Program {
    /// A relation reads those of its own level, and negates or aggregates only lower ones.
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
}

pub struct Relation {
    pub width: usize,
    pub level: usize,
    pub is_equivalence: bool,
    pub facts: Vec<Vec<i64>>,
}

/// Each literal needs only the variables of those before it.
pub struct Rule {
    pub head: Atom,
    pub body: Vec<Literal>,
}

pub struct Atom {
    pub relation: usize,
    pub arguments: Vec<Option<Term>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    Variable(usize),
    Number(i64),
}

pub enum Literal {
    Atom(Atom),
    Negation(Atom),
    /// `left operator right + offset`.
    Compare(Term, &'static str, Term, i64),
    /// `variable = (left + right) % 3`.
    Assign(usize, Term, Term),
    /// `term = range(from % 2, 3)`.
    Range(Term, Term),
    /// `term = aggregator target : { body }`. A witness must be positive, outside it.
    Aggregate {
        result: Term,
        aggregator: &'static str,
        target: usize,
        witness: Option<usize>,
        body: Vec<Literal>,
    },
}

pub fn program(random: &mut Rng) -> Program {
    let relations: Vec<Relation> = (0..6).map(|id| relation(random, id / 2)).collect();
    let rule = |random: &mut Rng| {
        let head = random.usize(..relations.len());
        Generator { random, relations: &relations, bound: Vec::new(), next: 0 }.rule(head)
    };
    let rules = (0..random.usize(2..10)).map(|_| rule(random)).collect();
    Program { relations, rules }
}

fn relation(random: &mut Rng, level: usize) -> Relation {
    let width = [0, 1, 1, 2, 2, 2, 2, 3, 5, 9][random.usize(..10)];
    let count = random.usize(..8);
    let facts =
        (0..count).map(|_| (0..width).map(|_| NUMBERS[random.usize(..8)]).collect()).collect();
    Relation { width, level, is_equivalence: width == 2 && random.u8(..6) == 0, facts }
}

struct Generator<'a> {
    random: &'a mut Rng,
    relations: &'a [Relation],
    bound: Vec<usize>,
    next: usize,
}

impl Generator<'_> {
    fn rule(mut self, relation: usize) -> Rule {
        let Relation { width, level, .. } = self.relations[relation];
        let body =
            (0..self.random.usize(1..6)).map(|_| self.literal(level + 1, level, 0)).collect();
        // A few distinct terms keep a wide relation small.
        let terms = [self.known(), self.known(), self.known()];
        let arguments = (0..width).map(|column| Some(terms[column % 3])).collect();
        Rule { head: Atom { relation, arguments }, body }
    }

    /// Atoms come from the levels below `readable`, and negations from those below `complete`.
    fn literal(&mut self, readable: usize, complete: usize, depth: usize) -> Literal {
        match self.random.u8(..if self.bound.is_empty() { 5 } else { 12 }) {
            5 if complete > 0 => {
                let relation = self.random.usize(..2 * complete);
                let width = self.relations[relation].width;
                let argument = |_| self.random.bool().then(|| self.known());
                let arguments = (0..width).map(argument).collect();
                Literal::Negation(Atom { relation, arguments })
            }
            6 | 7 => {
                let operator = ["=", "=", "!=", "<", "<=", ">", ">="][self.random.usize(..7)];
                Literal::Compare(self.known(), operator, self.known(), self.random.i64(0..2))
            }
            8 => {
                let (left, right) = (self.known(), self.known());
                Literal::Assign(self.fresh(), left, right)
            }
            9 => {
                let from = self.known();
                Literal::Range(self.known_or_fresh(3), from)
            }
            10 | 11 if complete > 0 && depth < 2 => self.aggregate(complete, depth),
            _ => Literal::Atom(self.atom(readable, depth == 0)),
        }
    }

    fn atom(&mut self, levels: usize, has_wildcards: bool) -> Atom {
        let relation = self.random.usize(..2 * levels);
        let width = self.relations[relation].width;
        let argument =
            |_| (!has_wildcards || self.random.u8(..5) > 0).then(|| self.known_or_fresh(width + 1));
        Atom { relation, arguments: (0..width).map(argument).collect() }
    }

    fn aggregate(&mut self, levels: usize, depth: usize) -> Literal {
        let outer = self.bound.len();
        let mut body = vec![Literal::Atom(self.atom(levels, false))];
        body.extend((0..self.random.usize(..3)).map(|_| self.literal(levels, levels, depth + 1)));
        let (left, right) = (self.known(), self.known());
        let locals = self.bound.split_off(outer);
        let aggregator = ["count", "sum", "min", "max"][self.random.usize(..4)];
        self.next += 1;
        let target = self.next;
        body.push(Literal::Assign(target, left, right));

        let result = self.known_or_fresh(4);
        let witness = locals
            .first()
            .filter(|_| depth == 0 && aggregator.starts_with('m') && self.random.bool());
        Literal::Aggregate { result, aggregator, target, witness: witness.copied(), body }
    }

    fn known(&mut self) -> Term {
        match self.random.choice(&self.bound) {
            Some(&variable) if self.random.u8(..8) > 0 => Term::Variable(variable),
            _ => Term::Number(NUMBERS[self.random.usize(..8)]),
        }
    }

    fn known_or_fresh(&mut self, odds: usize) -> Term {
        // Many free variables would make the naive evaluator crawl.
        if self.bound.len() >= 4 || self.random.usize(..odds) == 0 {
            self.known()
        } else {
            Term::Variable(self.fresh())
        }
    }

    fn fresh(&mut self) -> usize {
        self.next += 1;
        self.bound.push(self.next);
        self.next
    }
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

impl Program {
    pub fn text(&self, random: &mut Rng) -> String {
        let mut text = String::new();
        for (id, relation) in self.relations.iter().enumerate() {
            let columns = joined((0..relation.width).map(|column| format!("c{column}: number")));
            let qualifier = if relation.is_equivalence { "eqrel" } else { "" };
            text += &format!(".decl r{id}({columns}) {qualifier} .output r{id}\n");
            text.extend(relation.facts.iter().map(|row| format!("r{id}({}).\n", joined(row))));
        }
        text.extend(
            self.rules
                .iter()
                .map(|rule| format!("{} :- {}.\n", rule.head, shuffled(&rule.body, random))),
        );
        text
    }
}

fn shuffled(body: &[Literal], random: &mut Rng) -> String {
    let text = |literal: &Literal| match literal {
        Literal::Atom(atom) => atom.to_string(),
        Literal::Negation(atom) => format!("!{atom}"),
        Literal::Compare(left, operator, right, 0) => format!("{left} {operator} {right}"),
        Literal::Compare(left, operator, right, offset) => {
            format!("{left} {operator} {right} + {offset}")
        }
        Literal::Assign(variable, left, right) => format!("v{variable} = ({left} + {right}) % 3"),
        Literal::Range(term, from) => format!("{term} = range({from} % 2, 3)"),
        Literal::Aggregate { result, aggregator, target, witness, body } => {
            let target = if *aggregator == "count" { String::new() } else { format!("v{target}") };
            let test = witness.map_or(String::new(), |witness| format!(", v{witness} > 0"));
            format!("{result} = {aggregator} {target} : {{ {} }}{test}", shuffled(body, random))
        }
    };
    let mut literals: Vec<String> = body.iter().map(text).collect();
    random.shuffle(&mut literals);
    joined(literals)
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments =
            self.arguments.iter().map(|a| a.map_or("_".to_owned(), |term| term.to_string()));
        write!(f, "r{}({})", self.relation, joined(arguments))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Variable(variable) => write!(f, "v{variable}"),
            Term::Number(number) => write!(f, "{number}"),
        }
    }
}
