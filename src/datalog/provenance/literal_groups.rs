//! Recovers the literals that the user wrote. Lowering has replaced each expression or record in an
//! atom by an unnamed variable and its definition, and a *group* puts these back together.

use crate::{
    base::names::Id,
    datalog::ir::{Comparison, Literal, Rule, Var},
};

/// Literals, by their positions in the body.
pub(super) struct LiteralGroup {
    /// The one that the user wrote.
    pub leader: usize,
    /// The leader, and the definitions of its parts.
    pub literals: Vec<usize>,
}

/// For each literal of one of the rule's bodies, the variable without a name that it defines.
pub(crate) fn definitions(rule: &Rule, body: &[Literal]) -> Vec<Option<Var>> {
    let mut is_open = Vec::from_iter(rule.variables.iter().map(|info| info.name.is_none()));
    let defined = body.iter().map(|literal| {
        let variable = match literal {
            Literal::Condition(own) if own.comparison == Comparison::EQUAL => {
                own.sides[0].as_variable()?
            }
            Literal::Record(record) => record.whole,
            Literal::Range(range) => range.variable,
            Literal::Aggregate(aggregate) => aggregate.result,
            _ => return None,
        };
        std::mem::take(&mut is_open[variable.index()]).then_some(variable)
    });
    defined.collect()
}

/// The positions of the literals that need no `autoinc`, once the head has its values.
pub(crate) fn evaluable(rule: &Rule) -> Vec<usize> {
    let mut is_bound = vec![false; rule.variables.len()];
    rule.columns.iter().filter_map(|term| term.variable()).for_each(|v| is_bound[v.index()] = true);
    let all = (0..rule.body.len()).filter(|&position| !rule.body[position].counts()).collect();
    let mut placed = place(&rule.body, all, &mut is_bound);
    placed.sort_unstable();
    placed
}

/// Those of the waiting literals that can be evaluated, in an order in which they can.
pub(super) fn place(
    body: &[Literal],
    mut waiting: Vec<usize>,
    is_bound: &mut [bool],
) -> Vec<usize> {
    let mut placed = Vec::new();
    while let Some(at) = waiting.iter().position(|&position| body[position].is_ready(is_bound)) {
        body[waiting[at]].variables().iter().for_each(|variable| is_bound[variable.index()] = true);
        placed.push(waiting.remove(at));
    }
    placed
}

pub(super) struct Grouper<'r> {
    body: &'r [Literal],
    defined: Vec<Option<Var>>,
    /// By variable: the position of its definition, while that is waiting.
    definers: Vec<Option<usize>>,
    waiting: Vec<usize>,
    is_bound: Vec<bool>,
}

impl<'r> Grouper<'r> {
    pub fn new(rule: &'r Rule, is_bound: Vec<bool>) -> Self {
        let (body, defined) = (&rule.body[..], definitions(rule, &rule.body));
        let waiting = Vec::from_iter((0..body.len()).filter(|&position| !body[position].counts()));
        let mut definers = vec![None; rule.variables.len()];
        for &position in &waiting {
            defined[position].into_iter().for_each(|own| definers[own.index()] = Some(position));
        }
        Self { body, defined, definers, waiting, is_bound }
    }

    /// The literals that take the head's records apart.
    pub fn head_records(&mut self) -> Vec<usize> {
        let mut records = Vec::new();
        while let Some(&next) = self.waiting.iter().find(|&&at| {
            matches!(&self.body[at], Literal::Record(own) if self.is_bound[own.whole.index()])
                && self.defined[at].is_some()
        }) {
            records.extend(self.take(vec![next]));
        }
        records
    }

    /// A literal with the waiting definitions of its parts.
    fn with_parts(&self, leader: usize) -> Vec<usize> {
        let (mut literals, mut next) = (vec![leader], 0);
        while let Some(&position) = literals.get(next) {
            for variable in self.body[position].variables() {
                let definer = self.definers[variable.index()];
                literals.extend(definer.filter(|definer| !literals.contains(definer)));
            }
            next += 1;
        }
        literals
    }

    fn take(&mut self, literals: Vec<usize>) -> Vec<usize> {
        let placed = place(self.body, literals, &mut self.is_bound);
        self.waiting.retain(|position| !placed.contains(position));
        placed
            .iter()
            .filter_map(|&at| self.defined[at])
            .for_each(|v| self.definers[v.index()] = None);
        placed
    }
}

/// In the order written, but that each waits for the variables that it needs.
impl Iterator for Grouper<'_> {
    type Item = LiteralGroup;

    fn next(&mut self) -> Option<LiteralGroup> {
        let is_whole = |&leader: &usize| {
            let literals = self.with_parts(leader);
            literals.len() == place(self.body, literals.clone(), &mut self.is_bound.clone()).len()
        };
        let waiting = || self.waiting.iter().copied();
        let leader = (waiting()
            .filter(|&position| self.defined[position].is_none())
            .find(is_whole))
        .or_else(|| waiting().find(|&position| self.body[position].is_ready(&self.is_bound)))?;
        Some(LiteralGroup { leader, literals: self.take(self.with_parts(leader)) })
    }
}
