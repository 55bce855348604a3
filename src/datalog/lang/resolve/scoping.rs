//! The scopes of variables in aggregates. As in Soufflé, each variable is one of three things:
//!
//! - *injected*, if the enclosing body binds it without this aggregate. The aggregate is taken
//!   once for each of its values. A variable of the target that the aggregate binds is never injected.
//! - a *witness*, if the enclosing body mentions it and nothing there binds it. It takes the
//!   values at which a `min` or `max` is reached.
//! - *local* otherwise.
//!
//! `count` and `sum` range over the distinct values of their named local variables. But as in
//! Soufflé, a body that only filters one atom ranges over that atom's rows, so `_` counts too. An
//! atom with a variable twice in it, once the equalities are substituted, is no such filter.

use hashbrown::{HashMap, HashSet};

use crate::{
    base::{
        diagnostic::{Result, quoted},
        stack::recurse,
    },
    datalog::{
        ir::Comparison,
        lang::{
            expand::Expansion,
            problems::Problems,
            syntax::tree::{
                Argument, ArgumentForm, Ident, NameId, WrittenAggregate, WrittenLiteral,
            },
        },
    },
};

/// The body of a rule or of an aggregate, as it is written.
#[derive(Default)]
pub(super) struct WrittenBody<'b, 't> {
    pub literals: &'b [&'t WrittenLiteral],
    /// The arguments of the head, or the target of the aggregate.
    pub results: &'t [Argument],
    /// The variables that are bound before the body.
    pub given: Vec<NameId>,
    /// Whether an atom that reads the head may bind the `results`, as with an `inline` relation.
    pub has_callers: bool,
}

/// The variables that an aggregate shares with the body around it.
#[derive(Default)]
pub(super) struct SharedVariables<'t> {
    pub injected: Vec<Ident>,
    pub witnesses: Vec<Ident>,
    /// As in Soufflé, the result does not narrow the witnesses if the whole target is one of them.
    pub are_narrowed: bool,
    /// Aggregates in a `count` or `sum` whose witnesses are wanted outside it.
    pub lifted: Vec<&'t Argument>,
}

pub(super) fn shared_variables<'t>(
    outer: &WrittenBody,
    aggregate: &'t WrittenAggregate,
    program: &Expansion,
    problems: &mut Problems,
) -> Result<SharedVariables<'t>> {
    let bound_before = bound(outer.literals.iter().copied(), &outer.given, Some(aggregate));
    let bound_after = bound(outer.literals.iter().copied(), &outer.given, None);
    let bound_inside = bound(aggregate.body.iter(), &[], None);
    let outside =
        names(outer.literals.iter().flat_map(|literal| literal.arguments()).chain(outer.results));
    let in_target = names(&aggregate.target);
    let whole_target =
        aggregate.target.as_ref().and_then(Argument::as_variable).map(|name| name.id);

    let mut shared = SharedVariables { are_narrowed: true, ..SharedVariables::default() };
    for name in mentions(aggregate) {
        let shown = quoted(program.text(name.id));
        let (is_whole_target, is_bound_inside) =
            (whole_target == Some(name.id), bound_inside.contains(&name.id));
        if bound_before.contains(&name.id) {
            if !in_target.contains(&name.id) || !is_bound_inside {
                shared.injected.push(name);
            } else if !is_whole_target {
                let message = format!(
                    "{shown} is in this aggregate's target, and so is not the {shown} outside"
                );
                let advice = "to mean that one, compute the target in the body: `sum t : { ..., t = x * y }`";
                problems.warn(name.at, message, advice);
            }
        } else if !outside.contains(&name.id) || bound_after.contains(&name.id) {
            continue;
        } else if outer.has_callers && !is_bound_inside && !is_bound_deeper(aggregate, name.id) {
            shared.injected.push(name);
        } else if aggregate.selects() {
            shared.witnesses.push(name);
            if is_whole_target {
                shared.are_narrowed = false;
                let message = format!(
                    "outside this aggregate, {shown} takes every value, not just the result"
                );
                problems.warn(
                    name.at,
                    message,
                    "Soufflé reads it so; you may want the aggregate's result there",
                );
            }
        } else if let Some(nested) = independent_source(aggregate, name.id, &bound_before) {
            shared.lifted.retain(|&known| !std::ptr::eq(known, nested));
            shared.lifted.push(nested);
        } else {
            let message =
                format!("{shown} is local to this aggregate, and so is unbound outside it");
            let advice = "bind it with an atom outside, or use the aggregate's result".to_owned();
            return Err(problems.sources.invalid(name.at, message).help(advice));
        }
    }
    Ok(shared)
}

/// A nested aggregate that mentions `wanted`, and that means the same outside `aggregate`.
fn independent_source<'t>(
    aggregate: &'t WrittenAggregate,
    wanted: NameId,
    bound_outside: &HashSet<NameId>,
) -> Option<&'t Argument> {
    let own = names(aggregate.arguments());
    aggregate.arguments().flat_map(Argument::parts).find(|part| {
        let ArgumentForm::Aggregate(nested) = &part.form else { return false };
        let used = mentions(nested);
        used.iter().any(|name| name.id == wanted)
            && used.iter().all(|name| !own.contains(&name.id) || bound_outside.contains(&name.id))
    })
}

/// Whether an aggregate inside this one binds the variable.
fn is_bound_deeper(aggregate: &WrittenAggregate, name: NameId) -> bool {
    aggregate.arguments().flat_map(Argument::parts).any(|part| match &part.form {
        ArgumentForm::Aggregate(nested) => {
            bound(nested.body.iter(), &[], None).contains(&name)
                || recurse(|| is_bound_deeper(nested, name))
        }
        _ => false,
    })
}

fn names<'t>(arguments: impl IntoIterator<Item = &'t Argument>) -> HashSet<NameId> {
    arguments.into_iter().flat_map(Argument::variables).map(|name| name.id).collect()
}

/// The first mention of each variable in an aggregate, at any depth.
fn mentions(aggregate: &WrittenAggregate) -> Vec<Ident> {
    let (mut names, mut seen, mut waiting) = (Vec::new(), HashSet::new(), vec![aggregate]);
    while let Some(aggregate) = waiting.pop() {
        for part in aggregate.arguments().flat_map(Argument::parts) {
            names.extend(part.as_variable().filter(|name| seen.insert(name.id)));
            if let ArgumentForm::Aggregate(nested) = &part.form {
                waiting.push(nested);
            }
        }
    }
    names
}

/// The variables that get a value when `pattern` gets one.
pub(super) fn matched(pattern: &Argument) -> impl Iterator<Item = NameId> {
    let is_open = |part: &Argument| {
        matches!(
            part.form,
            ArgumentForm::Record(_) | ArgumentForm::Branch(..) | ArgumentForm::Cast(..)
        )
    };
    pattern.parts_through(is_open).filter_map(|part| Some(part.as_variable()?.id))
}

/// Each equality, read in both directions.
pub(super) fn equalities<'t>(
    body: impl Iterator<Item = &'t WrittenLiteral>,
) -> impl Iterator<Item = (&'t Argument, &'t Argument)> {
    let sides = body.filter_map(|literal| match literal {
        WrittenLiteral::Compare { comparison: Comparison::EQUAL, sides, .. } => Some(&**sides),
        _ => None,
    });
    sides.flat_map(|[left, right]| [(left, right), (right, left)])
}

/// The variables that a body binds, where every aggregate but `without` has a value.
fn bound<'t>(
    body: impl Iterator<Item = &'t WrittenLiteral> + Clone,
    given: &[NameId],
    without: Option<&WrittenAggregate>,
) -> HashSet<NameId> {
    let arguments =
        body.clone().filter_map(WrittenLiteral::positive_atom).flat_map(|atom| &atom.arguments);
    let mut bound: HashSet<NameId> =
        arguments.flat_map(matched).chain(given.iter().copied()).collect();
    let is_other = |part: &Argument| match &part.form {
        ArgumentForm::Aggregate(other) => without.is_none_or(|it| !std::ptr::eq(it, &**other)),
        _ => true,
    };
    let mut ready =
        Vec::from_iter(equalities(body).filter(|(_, value)| value.parts().all(is_other)));
    let mut waiting_for: HashMap<NameId, Vec<_>> = HashMap::new();
    while let Some((pattern, value)) = ready.pop() {
        match value.variables().find(|name| !bound.contains(&name.id)) {
            Some(missing) => waiting_for.entry(missing.id).or_default().push((pattern, value)),
            None => {
                bound.extend(matched(pattern));
                ready.extend(
                    matched(pattern).filter_map(|name| waiting_for.remove(&name)).flatten(),
                );
            }
        }
    }
    bound
}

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
    /// A union-find: each points towards the representative of the variables that equal it.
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

    /// Skips each equality that has one of `fixed` for a side.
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
