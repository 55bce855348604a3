//! `count` and `sum` range over the distinct values of their named local variables. But as in
//! Soufflé, a body that only filters one atom ranges over that atom's rows, so `_` counts too.
//!
//! An atom with a variable twice in it is no such filter. Soufflé decides that after it has put
//! values in place of the variables that `=` defines, and so does this.

use hashbrown::{HashMap, HashSet};

use super::scoping::{WrittenBody, equalities, matched};
use crate::datalog::lang::syntax::tree::{
    Argument, ArgumentForm, Ident, NameId, WrittenAggregate, WrittenLiteral,
};

/// Whether the body has one atom, with no variable twice in it, and no range or aggregate.
pub(super) fn counts_rows(
    outer: &WrittenBody,
    aggregate: &WrittenAggregate,
    injected: &[Ident],
) -> bool {
    let mut atoms = aggregate.body.iter().filter_map(WrittenLiteral::positive_atom);
    let (Some(only), None) = (atoms.next(), atoms.next()) else { return false };
    if aggregate.arguments().any(has_rows) {
        return false;
    }
    let mut equations = KnownEqualities {
        bound: outer.given.iter().copied().collect(),
        ..KnownEqualities::default()
    };
    equations.learn(outer.literals.iter().copied(), &[]);
    equations.learn(aggregate.body.iter(), injected);
    let mut seen = HashSet::new();
    only.arguments
        .iter()
        .flat_map(|argument| equations.sources(argument))
        .all(|source| seen.insert(source))
}

pub(super) fn has_wildcard(aggregate: &WrittenAggregate) -> bool {
    let atoms = aggregate.body.iter().filter_map(WrittenLiteral::positive_atom);
    let mut parts = atoms.flat_map(|atom| &atom.arguments).flat_map(Argument::parts);
    parts.any(|part| matches!(part.form, ArgumentForm::Wildcard))
}

fn has_rows(argument: &Argument) -> bool {
    argument
        .parts()
        .any(|part| matches!(part.form, ArgumentForm::Range(_) | ArgumentForm::Aggregate(_)))
}

/// What the equalities say of the variables.
#[derive(Default)]
struct KnownEqualities {
    /// Each leads on to the variable that stands for all that are equal.
    equal: HashMap<NameId, NameId>,
    /// By an atom, a range or an aggregate.
    bound: HashSet<NameId>,
    /// The variables from which another is computed, each at most twice.
    computed: HashMap<NameId, Vec<NameId>>,
}

impl KnownEqualities {
    fn representative(&self, mut name: NameId) -> NameId {
        while let Some(&next) = self.equal.get(&name) {
            name = next;
        }
        name
    }

    fn sources(&self, value: &Argument) -> Vec<NameId> {
        let leaders = value.variables().map(|name| self.representative(name.id));
        let mut all = Vec::from_iter(
            leaders.flat_map(|name| self.computed.get(&name).cloned().unwrap_or(vec![name])),
        );
        all.sort_unstable();
        all.chunk_by(NameId::eq).flat_map(|same| same.iter().take(2).copied()).collect()
    }

    /// Passes over each equality that has one of `fixed` for a side.
    fn learn<'t>(
        &mut self,
        body: impl Iterator<Item = &'t WrittenLiteral> + Clone,
        fixed: &[Ident],
    ) {
        let is_fixed = |name: NameId| fixed.iter().any(|other| other.id == name);
        let (mut definitions, mut bound) = (Vec::new(), Vec::new());
        for (side, value) in equalities(body.clone()) {
            let Some(name) = side.as_variable().map(|name| name.id).filter(|&name| !is_fixed(name))
            else {
                continue;
            };
            match value.form {
                ArgumentForm::Variable(other)
                    if is_fixed(other)
                        || self.representative(name) == self.representative(other) => {}
                ArgumentForm::Variable(other) => {
                    _ = self.equal.insert(self.representative(other), self.representative(name))
                }
                ArgumentForm::Range(_) | ArgumentForm::Aggregate(_) => bound.push(name),
                _ => definitions.push((name, value)),
            }
        }
        let arguments =
            body.filter_map(WrittenLiteral::positive_atom).flat_map(|atom| &atom.arguments);
        let bound = arguments.flat_map(matched).chain(bound).chain(self.bound.iter().copied());
        self.bound = bound.map(|name| self.representative(name)).collect();
        let mut before = usize::MAX;
        while definitions.len() < before {
            before = definitions.len();
            definitions.retain(|&(name, value)| !self.define(self.representative(name), value));
            definitions.reverse();
        }
    }

    /// Says whether it is done with this equality, or must wait for others.
    fn define(&mut self, name: NameId, value: &Argument) -> bool {
        let is_record = matches!(value.form, ArgumentForm::Record(_) | ArgumentForm::Branch(..));
        if self.computed.contains_key(&name) || self.bound.contains(&name) && !is_record {
            return true;
        }
        let sources = self.sources(value);
        let is_ready = is_record || sources.iter().all(|source| self.bound.contains(source));
        if is_ready {
            self.computed.insert(name, sources);
        }
        is_ready
    }
}
