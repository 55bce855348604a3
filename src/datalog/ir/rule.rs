//! Rules, their literals and their expressions.

use hashbrown::HashSet;

use super::{
    operator::{Aggregator, Comparison, Fallibility, Operator, Test},
    sources::Location,
    value::{FunctorId, Kind, Value},
};
use crate::base::{
    names::{Id, id_type},
    stack::recurse,
};

id_type! {
    /// A relation of a rule set.
    pub(crate) RelationId
}
id_type! {
    /// A rule of a rule set.
    pub(crate) RuleId
}
id_type! {
    /// A variable of one rule, its aggregates included.
    pub(crate) Var
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rule {
    pub head: RelationId,
    pub columns: Vec<Term>,
    /// In the order written, with the definitions of the head's expressions last.
    pub body: Vec<Literal>,
    /// Whether the rule removes its head instead of adding it. Then the body starts with two
    /// atoms of the head's relation, without `_`: the head itself, and the row that subsumes it.
    /// No row subsumes itself.
    pub is_subsumption: bool,
    /// By [`Var`].
    pub variables: Vec<VarInfo>,
    /// The clause as the user wrote it.
    pub at: Location,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VarInfo {
    /// One that stands for an expression has none.
    pub name: Option<String>,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(Var),
    Constant(Value, Kind),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Literal {
    Atom(Atom),
    Negation(Atom),
    Condition(Condition),
    Record(Record),
    Range(Range),
    Aggregate(Aggregate),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Atom {
    pub relation: RelationId,
    /// `None` is `_`. A variable may stand twice.
    pub arguments: Vec<Option<Term>>,
    pub at: Location,
}

/// A comparison. An equality may also bind a variable that stands alone on one side.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub comparison: Comparison,
    pub sides: [Expr; 2],
    /// Of both sides.
    pub kind: Kind,
    pub at: Location,
}

/// `whole = [fields]`. It binds the fields once `whole` is bound, or `whole` once all fields are
/// and none is `_`. It does not hold of `nil`, or of a record of another length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Record {
    pub whole: Var,
    pub fields: Vec<Option<Term>>,
    pub at: Location,
}

/// `variable = range(from, to, step)`, where the step is optional.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Range {
    pub variable: Var,
    pub arguments: Vec<Expr>,
    /// Of the variable and the bounds.
    pub kind: Kind,
    pub at: Location,
}

/// `result` equals the fold of `target` over the distinct values of `target` and `counted` that
/// satisfy `body` for the current `inputs`. The body's other variables stand nowhere outside it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aggregate {
    pub aggregator: Aggregator,
    pub result: Var,
    /// The variables that it takes from outside.
    pub inputs: Vec<Var>,
    pub body: Vec<Literal>,
    /// `count` has none.
    pub target: Option<Term>,
    /// What tells one solution from another. `min` and `max` need none.
    pub counted: Vec<Var>,
    /// Where the fold of a functor starts: a constant or one of the inputs.
    pub start: Option<Term>,
    pub at: Location,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Term(Term),
    Call(Box<Call>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Call {
    pub operator: Operator,
    pub arguments: Vec<Expr>,
    /// Of the first argument, or of the result if there is none.
    pub operand_kind: Kind,
    /// Of the result.
    pub kind: Kind,
    pub at: Location,
}

/// A binding pattern: once the variables that a literal `needs` have values, it can give values to
/// those that it `binds`. It tests any of them that has one already.
#[derive(Clone, Debug)]
pub(crate) struct Mode {
    pub needs: Vec<Var>,
    pub binds: Vec<Var>,
    /// Whether those values may be new, rather than taken from a row, a record or another variable.
    pub computes: bool,
}

impl Mode {
    pub fn is_ready(&self, is_bound: impl Fn(Var) -> bool) -> bool {
        self.needs.iter().copied().all(is_bound)
    }
}

impl Call {
    pub fn functor(&self) -> Option<FunctorId> {
        if let Operator::Foreign(id) = self.operator { Some(id) } else { None }
    }

    /// Of this call alone, without its arguments.
    pub fn fallibility(&self) -> Fallibility {
        self.operator.fallibility(self.operand_kind, self.kind)
    }
}

impl Rule {
    pub fn kind_of(&self, term: Term) -> Kind {
        match term {
            Term::Variable(variable) => self.variables[variable.index()].kind,
            Term::Constant(_, kind) => kind,
        }
    }

    /// Those that stand in the body itself and are not negated.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> + Clone {
        self.body.iter().filter_map(|literal| match literal {
            Literal::Atom(atom) => Some(atom),
            _ => None,
        })
    }

    /// The body, if it is one atom that takes every row: one with a variable of its own in each column.
    pub fn copied_atom(&self) -> Option<&Atom> {
        let [Literal::Atom(atom)] = &self.body[..] else { return None };
        (HashSet::<_>::from_iter(atom.variables()).len() == atom.arguments.len()).then_some(atom)
    }

    /// Every atom, with the reason, if there is one, why its relation must be complete first.
    pub fn reads(&self) -> impl Iterator<Item = (&Atom, Option<&'static str>)> {
        self.body.iter().flat_map(|outer| {
            let barrier = match outer {
                Literal::Negation(_) => Some("negation"),
                Literal::Aggregate(_) => Some("aggregation"),
                _ => None,
            };
            outer.parts().filter_map(move |literal| Some((literal.atom()?, barrier)))
        })
    }

    /// Adds a variable without a name.
    pub fn fresh(&mut self, kind: Kind) -> Var {
        self.variables.push(VarInfo { name: None, kind });
        Var::new(self.variables.len() - 1)
    }

    /// Puts terms in the place of variables.
    pub fn replace(&mut self, new: &mut Replacement) {
        self.columns.iter_mut().for_each(|term| term.replace(new));
        self.body.iter_mut().for_each(|literal| literal.replace(new));
    }
}

impl Term {
    pub fn variable(self) -> Option<Var> {
        match self {
            Term::Variable(variable) => Some(variable),
            Term::Constant(..) => None,
        }
    }

    pub fn replace(&mut self, new: &mut Replacement) {
        *self = self.variable().map_or(*self, new);
    }
}

impl Expr {
    /// A call whose operands and result have one kind.
    pub fn binary(operator: Operator, operands: [Expr; 2], kind: Kind, at: Location) -> Self {
        Expr::Call(Box::new(Call {
            operator,
            arguments: operands.into(),
            operand_kind: kind,
            kind,
            at,
        }))
    }

    pub fn as_term(&self) -> Option<Term> {
        match self {
            Expr::Term(term) => Some(*term),
            Expr::Call(_) => None,
        }
    }

    pub fn as_variable(&self) -> Option<Var> {
        self.as_term()?.variable()
    }

    /// This expression and all its parts.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let (mut next, mut waiting) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            let part = next.take().or_else(|| waiting.pop())?;
            if let Expr::Call(call) = part {
                waiting.extend(call.arguments.iter().rev());
            }
            Some(part)
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.parts().filter_map(Expr::as_variable)
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.parts().filter_map(|part| match part {
            Expr::Call(call) => Some(&**call),
            Expr::Term(_) => None,
        })
    }
}

impl Condition {
    /// The ways to read this as `variable = expression`.
    pub fn definitions(&self) -> impl Iterator<Item = (Var, &Expr)> {
        let [left, right] = &self.sides;
        [(left, right), (right, left)]
            .into_iter()
            .filter(|_| self.comparison == Comparison::EQUAL)
            .filter_map(|(one, other)| Some((one.as_variable()?, other)))
    }
}

impl Atom {
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        variables_of(&self.arguments)
    }
}

impl Record {
    pub fn field_variables(&self) -> impl Iterator<Item = Var> {
        variables_of(&self.fields)
    }
}

fn variables_of(terms: &[Option<Term>]) -> impl Iterator<Item = Var> {
    terms.iter().filter_map(|term| (*term)?.variable())
}

impl Literal {
    /// Each mention of a variable, short of those that are local to an aggregate.
    pub fn variables(&self) -> Vec<Var> {
        let mut own: Vec<Var> = match self {
            Literal::Atom(atom) | Literal::Negation(atom) => atom.variables().collect(),
            Literal::Condition(_) => Vec::new(),
            Literal::Record(record) => record.field_variables().chain([record.whole]).collect(),
            Literal::Range(range) => vec![range.variable],
            Literal::Aggregate(aggregate) => [&[aggregate.result][..], &aggregate.inputs].concat(),
        };
        own.extend(self.expressions().iter().flat_map(Expr::variables));
        own
    }

    /// The ways in which it can be evaluated, those that bind before those that only test. This is
    /// the one definition of what a literal binds.
    pub fn modes(&self) -> Vec<Mode> {
        let mode = |needs, binds, computes| Mode { needs, binds, computes };
        let operands = || self.expressions().iter().flat_map(Expr::variables).collect();
        match self {
            Literal::Atom(atom) => vec![mode(Vec::new(), atom.variables().collect(), false)],
            Literal::Negation(atom) => vec![mode(atom.variables().collect(), Vec::new(), false)],
            Literal::Condition(condition) => {
                let definitions = condition.definitions().map(|(variable, value)| {
                    mode(value.variables().collect(), vec![variable], value.as_term().is_none())
                });
                definitions.chain([mode(operands(), Vec::new(), false)]).collect()
            }
            Literal::Record(record) => {
                let (whole, fields) =
                    (vec![record.whole], Vec::from_iter(record.field_variables()));
                let pack = mode(fields.clone(), whole.clone(), true);
                let pack = (!record.fields.contains(&None)).then_some(pack);
                [mode(whole, fields, false)].into_iter().chain(pack).collect()
            }
            Literal::Range(range) => vec![mode(operands(), vec![range.variable], true)],
            Literal::Aggregate(it) => vec![mode(it.inputs.clone(), vec![it.result], true)],
        }
    }

    /// Whether it can be evaluated once the variables have values for which `is_bound` is set.
    /// After that all its variables have one.
    pub fn is_ready(&self, is_bound: &[bool]) -> bool {
        let is_ready = |mode: &Mode| mode.is_ready(|variable| is_bound[variable.index()]);
        matches!(self, Literal::Atom(_)) || self.modes().iter().any(is_ready)
    }

    /// Whether it can fail or warn, the literals of an aggregate included. This is the one
    /// definition of that; the table of operators has the rest of it.
    pub fn fallibility(&self) -> Fallibility {
        let own = |literal: &Literal| match literal {
            Literal::Condition(Condition { comparison, sides: [pattern, _], .. })
                if comparison.test == Test::Match =>
            {
                pattern.variables().next().map_or(Fallibility::Limit, |_| Fallibility::Values)
            }
            Literal::Range(_) => Fallibility::Limit,
            Literal::Aggregate(aggregate) => match aggregate.aggregator {
                Aggregator::Sum => Fallibility::Overflow,
                Aggregator::Foreign(_) => Fallibility::Values,
                _ => Fallibility::Never,
            },
            _ => Fallibility::Never,
        };
        let calls = self.calls().map(Call::fallibility);
        self.parts().map(own).chain(calls).max().unwrap_or(Fallibility::Never)
    }

    pub fn can_fail(&self) -> bool {
        self.fallibility() > Fallibility::Never
    }

    /// This literal, and those inside it if it is an aggregate.
    pub fn parts(&self) -> impl Iterator<Item = &Literal> {
        all_literals(std::slice::from_ref(self))
    }

    /// Every call in it, also inside an aggregate.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.parts().flat_map(Literal::expressions).flat_map(Expr::calls)
    }

    /// Whether it has an `autoinc`.
    pub fn counts(&self) -> bool {
        self.calls().any(|call| call.operator == Operator::Autoinc)
    }

    pub fn expressions(&self) -> &[Expr] {
        match self {
            Literal::Condition(condition) => &condition.sides,
            Literal::Range(range) => &range.arguments,
            _ => &[],
        }
    }

    /// The atom, if this is one, negated or not.
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Atom(atom) | Literal::Negation(atom) => Some(atom),
            _ => None,
        }
    }

    pub fn at(&self) -> Location {
        match self {
            Literal::Atom(atom) | Literal::Negation(atom) => atom.at,
            Literal::Condition(condition) => condition.at,
            Literal::Record(record) => record.at,
            Literal::Range(range) => range.at,
            Literal::Aggregate(aggregate) => aggregate.at,
        }
    }

    pub fn replace_relations(&mut self, new: &dyn Fn(RelationId) -> RelationId) {
        match self {
            Literal::Atom(atom) | Literal::Negation(atom) => atom.relation = new(atom.relation),
            Literal::Aggregate(aggregate) => {
                recurse(|| aggregate.body.iter_mut().for_each(|inner| inner.replace_relations(new)))
            }
            Literal::Condition(_) | Literal::Record(_) | Literal::Range(_) => {}
        }
    }

    pub fn replace(&mut self, new: &mut Replacement) {
        match self {
            Literal::Atom(atom) | Literal::Negation(atom) => {
                atom.arguments.iter_mut().flatten().for_each(|term| term.replace(new));
            }
            Literal::Condition(condition) => replace_in(&mut condition.sides, new),
            Literal::Record(record) => {
                record.whole.replace(new);
                record.fields.iter_mut().flatten().for_each(|term| term.replace(new));
            }
            Literal::Range(range) => {
                range.variable.replace(new);
                replace_in(&mut range.arguments, new);
            }
            Literal::Aggregate(aggregate) => {
                aggregate.result.replace(new);
                for variables in [&mut aggregate.inputs, &mut aggregate.counted] {
                    variables.iter_mut().for_each(|variable| variable.replace(new));
                    variables.sort_unstable();
                    variables.dedup();
                }
                let terms = aggregate.target.iter_mut().chain(&mut aggregate.start);
                terms.for_each(|term| term.replace(new));
                recurse(|| aggregate.body.iter_mut().for_each(|inner| inner.replace(new)));
            }
        }
    }
}

/// The variables whose values must be there already: those that are `given`, those of the atoms,
/// and the fields of such records. An `=` on floats tests these, or tries both zeros for them.
pub(crate) fn stored_variables(
    body: &[&Literal],
    given: impl Iterator<Item = Var>,
) -> HashSet<Var> {
    let atoms = body.iter().filter(|literal| matches!(literal, Literal::Atom(_)));
    let mut waiting = Vec::from_iter(atoms.flat_map(|atom| atom.variables()).chain(given));
    let passes_on = |literal: &&&Literal| match literal {
        Literal::Condition(condition) => matches!(condition.kind, Kind::Compound(_)),
        _ => matches!(literal, Literal::Record(_)),
    };
    let modes = body.iter().filter(passes_on).flat_map(|literal| literal.modes());
    let (modes, mut stored) = (Vec::from_iter(modes.filter(|it| !it.computes)), HashSet::new());
    while let Some(variable) = waiting.pop() {
        if stored.insert(variable) {
            waiting
                .extend(modes.iter().filter(|it| it.needs == [variable]).flat_map(|it| &it.binds));
        }
    }
    stored
}

/// The literals of a body and of all the aggregates in it.
pub(crate) fn all_literals(body: &[Literal]) -> impl Iterator<Item = &Literal> {
    let (mut outer, mut waiting) = (body.iter(), Vec::new());
    std::iter::from_fn(move || {
        let literal = waiting.pop().or_else(|| outer.next())?;
        if let Literal::Aggregate(aggregate) = literal {
            waiting.extend(aggregate.body.iter().rev());
        }
        Some(literal)
    })
}

/// What is to stand for each variable. Where the `ir` has room only for a variable, a constant
/// replaces nothing.
type Replacement<'r> = dyn FnMut(Var) -> Term + 'r;

impl Var {
    fn replace(&mut self, new: &mut Replacement) {
        *self = new(*self).variable().unwrap_or(*self);
    }
}

fn replace_in(expressions: &mut [Expr], new: &mut Replacement) {
    for expression in expressions {
        match expression {
            Expr::Term(term) => term.replace(new),
            Expr::Call(call) => recurse(|| replace_in(&mut call.arguments, new)),
        }
    }
}
