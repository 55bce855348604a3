//! Which variables a body binds, and why it does not bind the others.

use std::iter::repeat;

use super::open_rule::OpenRule;
use crate::{
    base::{
        diagnostic::{Error, Result, did_you_mean, quoted},
        names::Id,
        stack::recurse,
    },
    datalog::ir::{Comparison, Literal, Sources, Term, Var, all_literals},
};

/// How many of the literals that mention an unbound variable are pointed out.
const MAX_REMARKS: usize = 3;

pub(super) struct Bindings<'b> {
    open: &'b OpenRule,
    is_bound: Vec<bool>,
}

impl<'b> Bindings<'b> {
    /// `given` are bound from the start.
    pub fn new(open: &'b OpenRule, given: &[Term]) -> Self {
        let mut bindings = Self { open, is_bound: vec![false; open.mentions.len()] };
        bindings.bind(given.iter().filter_map(|term| term.variable()));
        bindings.follow(&open.rule.body);
        bindings
    }

    pub fn has(&self, variable: Var) -> bool {
        self.is_bound[variable.index()]
    }

    fn bind(&mut self, variables: impl IntoIterator<Item = Var>) {
        variables.into_iter().for_each(|variable| self.is_bound[variable.index()] = true);
    }

    fn follow(&mut self, body: &[Literal]) {
        let (mut waiting, mut before) = (Vec::from_iter(body), usize::MAX);
        while waiting.len() < before {
            before = waiting.len();
            waiting.retain(|literal| !self.try_bind(literal));
            // A chain of definitions may be written in either order.
            waiting.reverse();
        }
    }

    /// Binds what the literal binds, if it has what it needs for that.
    fn try_bind(&mut self, literal: &Literal) -> bool {
        if !literal.is_ready(&self.is_bound) {
            return false;
        }
        if let Literal::Aggregate(aggregate) = literal {
            recurse(|| self.follow(&aggregate.body));
        }
        self.bind(literal.variables());
        true
    }

    fn unbound(&self) -> impl Iterator<Item = Var> {
        let rule = &self.open.rule;
        let targets = all_literals(&rule.body).filter_map(|literal| match literal {
            Literal::Aggregate(aggregate) => aggregate.target,
            _ => None,
        });
        let terms = rule.columns.iter().copied().chain(targets).filter_map(Term::variable);
        all_literals(&rule.body)
            .flat_map(Literal::variables)
            .chain(terms)
            .filter(|&variable| !self.has(variable))
    }

    pub fn is_complete(&self) -> bool {
        self.unbound().next().is_none()
    }

    fn name(&self, variable: Var) -> Option<&str> {
        self.open.rule.variables[variable.index()].name.as_deref()
    }

    /// Blames a variable that nothing defines ahead of those that are defined through it.
    pub fn check(&self, sources: &Sources) -> Result<()> {
        if self.is_complete() {
            return Ok(());
        }
        let mut is_defined = vec![false; self.is_bound.len()];
        let modes = all_literals(&self.open.rule.body).flat_map(|it| repeat(it).zip(it.modes()));
        for (literal, mode) in modes {
            if mode.computes || matches!(literal, Literal::Condition(_)) {
                mode.binds.iter().for_each(|variable| is_defined[variable.index()] = true);
            }
        }
        let blame = |&variable: &Var| {
            (self.name(variable).is_none(), is_defined[variable.index()], variable)
        };
        self.unbound()
            .min_by_key(blame)
            .map_or(Ok(()), |variable| Err(self.explain(variable, sources)))
    }

    fn explain(&self, variable: Var, sources: &Sources) -> Error {
        let at = self.open.mentions[variable.index()];
        let Some(name) = self.name(variable) else {
            let advice =
                "a record with a `_` in it can be matched against a value, but is none itself";
            return sources.invalid(at, "this value is unbound").help(advice.to_owned());
        };
        let mut error = sources.invalid(at, format!("the variable {} is unbound", quoted(name)));
        let mut mentions = all_literals(&self.open.rule.body)
            .filter(|literal| literal.variables().contains(&variable))
            .peekable();
        if mentions.peek().is_none() {
            error = error.help(format!(
                "no literal of the body mentions {}; with `;`, each alternative must",
                quoted(name)
            ));
        }
        for literal in mentions.take(MAX_REMARKS) {
            error = error.at(sources.place(literal.at()), self.obstacle(literal, variable));
        }
        let bound = Var::below(self.is_bound.len())
            .filter(|&other| self.has(other))
            .filter_map(|other| self.name(other));
        let rule = "a variable is bound by a positive atom, or by `=` with a bound other side";
        error
            .help(did_you_mean(name, bound.filter(|other| other.len() > 1 && *other != name)))
            .help(rule.to_owned())
    }

    /// Why a literal that mentions the variable does not bind it.
    fn obstacle(&self, literal: &Literal, variable: Var) -> String {
        let name = quoted(self.name(variable).unwrap_or("_"));
        let others =
            literal.variables().into_iter().filter(|&other| other != variable && !self.has(other));
        let missing = others
            .filter_map(|other| self.name(other))
            .next()
            .map_or("its other side".to_owned(), quoted);
        match literal {
            Literal::Negation(_) => format!("a negated atom only tests {name}"),
            Literal::Condition(condition) if condition.comparison != Comparison::EQUAL => {
                format!("`{}` only tests {name}", condition.comparison.spelling())
            }
            Literal::Condition(condition)
                if condition.definitions().all(|(other, _)| other != variable) =>
            {
                format!("this is not solved for {name}")
            }
            Literal::Range(range) if range.variable != variable => {
                format!("this range needs {name}")
            }
            Literal::Aggregate(_) => format!("this aggregate needs {name}"),
            Literal::Atom(_) => "this is inside an aggregate that cannot be taken".to_owned(),
            Literal::Condition(_) | Literal::Range(_) | Literal::Record(_) => {
                format!("this would bind {name}, if {missing} were bound")
            }
        }
    }
}
