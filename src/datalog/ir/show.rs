//! Rules and literals as text.

use super::{
    operator::{Aggregator, Notation, Operator},
    rule::{Aggregate, Call, Condition, Expr, Literal, Record, RelationId, Rule, Term, Var},
    rule_set::RuleSet,
    value::{Compound, FunctorId, Kind, SymbolId, Value},
};
use crate::base::{names::Id, stack::recurse};

/// Writes the parts of one rule much as the user would.
pub(crate) struct RulePrinter<'p> {
    program: &'p RuleSet,
    rule: &'p Rule,
    /// What to write for each variable. A caller may put a value's text in place of a name.
    pub variables: Vec<String>,
}

impl<'p> RulePrinter<'p> {
    /// A variable that has no name, or that of an earlier one, gets a number.
    pub fn new(program: &'p RuleSet, rule: &'p Rule) -> Self {
        let mut counts = hashbrown::HashMap::new();
        let name = |name: Option<&'p str>| match (
            name,
            *counts.entry(name).and_modify(|n| *n += 1).or_insert(1),
        ) {
            (Some(name), 1) => name.to_owned(),
            (name, count) => format!("{}#{count}", name.unwrap_or_default()),
        };
        let variables = rule.variables.iter().map(|info| info.name.as_deref()).map(name).collect();
        Self { program, rule, variables }
    }

    #[cfg(test)]
    pub fn rule(&self) -> String {
        match &self.rule.body[..] {
            [] => format!("{}.", self.head()),
            [_, winner, others @ ..] if self.rule.is_subsumption => {
                format!("{} <= {} :- {}.", self.head(), self.literal(winner), self.body(others))
            }
            body => format!("{} :- {}.", self.head(), self.body(body)),
        }
    }

    pub fn head(&self) -> String {
        self.atom(self.rule.head, &Vec::from_iter(self.rule.columns.iter().copied().map(Some)))
    }

    fn body(&self, body: &[Literal]) -> String {
        if body.is_empty() {
            "true".to_owned()
        } else {
            joined(body, |literal| self.literal(literal))
        }
    }

    pub fn literal(&self, literal: &Literal) -> String {
        match literal {
            Literal::Atom(atom) => self.atom(atom.relation, &atom.arguments),
            Literal::Negation(atom) => format!("!{}", self.atom(atom.relation, &atom.arguments)),
            Literal::Condition(Condition { comparison, sides, .. }) => {
                let ([left, right], test) =
                    (sides.each_ref().map(|side| self.expression(side)), comparison.spelling());
                if comparison.is_infix() {
                    format!("{left} {test} {right}")
                } else {
                    format!("{test}({left}, {right})")
                }
            }
            Literal::Record(record) => {
                format!("{} = {}", self.variable(record.whole), self.record(record))
            }
            Literal::Range(range) => format!(
                "{} = range({})",
                self.variable(range.variable),
                self.list(&range.arguments)
            ),
            Literal::Aggregate(aggregate) => recurse(|| self.aggregate(aggregate)),
        }
    }

    pub fn atom(&self, relation: RelationId, arguments: &[Option<Term>]) -> String {
        format!("{}({})", self.program.relation(relation).name, self.patterns(arguments))
    }

    fn patterns(&self, patterns: &[Option<Term>]) -> String {
        joined(patterns, |pattern| pattern.map_or("_".to_owned(), |term| self.term(term)))
    }

    fn record(&self, Record { whole, fields, .. }: &Record) -> String {
        if let Kind::Compound(id) = self.rule.kind_of(Term::Variable(*whole))
            && let Compound::Adt { branches, .. } = self.program.compound(id)
            && let [Some(Term::Constant(Value(position), _)), fields @ ..] = &fields[..]
        {
            return format!("${}({})", branches[*position as usize].name, self.patterns(fields));
        }
        format!("[{}]", self.patterns(fields))
    }

    fn aggregate(&self, aggregate: &Aggregate) -> String {
        let functor = match aggregate.aggregator {
            Aggregator::Foreign(id) => self.functor(id),
            _ => "",
        };
        let target = aggregate.target.map_or(String::new(), |term| format!(" {}", self.term(term)));
        let start = aggregate.start.map_or(String::new(), |term| format!("{}, ", self.term(term)));
        let (result, name) = (self.variable(aggregate.result), aggregate.aggregator.spelling());
        format!("{result} = {name}{functor}{target} : {start}{{ {} }}", self.body(&aggregate.body))
    }

    fn functor(&self, id: FunctorId) -> &str {
        &self.program.functors[id.index()].name
    }

    pub fn variable(&self, variable: Var) -> &str {
        &self.variables[variable.index()]
    }

    pub fn term(&self, term: Term) -> String {
        match term {
            Term::Variable(variable) => self.variable(variable).to_owned(),
            Term::Constant(Value(number), Kind::Number) => number.to_string(),
            Term::Constant(value, Kind::Unsigned) => value.unsigned().to_string(),
            Term::Constant(value, Kind::Float) => format!("{:?}", value.float()),
            Term::Constant(Value(id), Kind::Symbol) => {
                format!("{:?}", self.program.symbols.name(SymbolId::new(id as usize)))
            }
            Term::Constant(_, Kind::Compound(_)) => "nil".to_owned(),
        }
    }

    pub fn expression(&self, expression: &Expr) -> String {
        self.operand(expression, 0)
    }

    fn list(&self, expressions: &[Expr]) -> String {
        joined(expressions, |expression| self.expression(expression))
    }

    /// In parentheses, unless it binds at least as tightly as `weakest`.
    fn operand(&self, expression: &Expr, weakest: u8) -> String {
        let (text, strength) = match expression {
            Expr::Term(term) => {
                let text = self.term(*term);
                let strength =
                    if text.starts_with('-') { Notation::PREFIX_STRENGTH } else { u8::MAX };
                (text, strength)
            }
            Expr::Call(call) => recurse(|| self.call(call)),
        };
        if strength < weakest { format!("({text})") } else { text }
    }

    /// The text, and how tightly it binds.
    fn call(&self, Call { operator, arguments, kind, .. }: &Call) -> (String, u8) {
        match (*operator, operator.spelling(), &arguments[..]) {
            (_, (name, Notation::Infix(strength)), [left, right]) => {
                let leans_right = u8::from(*operator == Operator::Power);
                let (left, right) = (
                    self.operand(left, strength + leans_right),
                    self.operand(right, strength + 1 - leans_right),
                );
                (format!("{left} {name} {right}"), strength)
            }
            (_, (name, Notation::Prefix), [only]) => {
                let (space, strength) =
                    (if name == "-" { "" } else { " " }, Notation::PREFIX_STRENGTH);
                (format!("{name}{space}{}", self.operand(only, strength + 1)), strength)
            }
            (Operator::Cast, ..) => (
                format!("as({}, {})", self.list(arguments), self.program.kind_name(*kind)),
                u8::MAX,
            ),
            (Operator::Foreign(id), ..) => {
                (format!("@{}({})", self.functor(id), self.list(arguments)), u8::MAX)
            }
            (_, (name, _), _) => (format!("{name}({})", self.list(arguments)), u8::MAX),
        }
    }
}

impl RuleSet {
    /// The type, as a program would write it.
    pub fn kind_name(&self, kind: Kind) -> &str {
        kind.name(&self.compounds)
    }
}

fn joined<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}
