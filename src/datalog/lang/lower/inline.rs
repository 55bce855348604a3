//! Replaces each atom of an `inline` relation by the bodies of that relation's rules.
//!
//! Such a relation is *finite* if its rules bind their own variables. It then keeps them, and is
//! stored wherever replacing cannot be done, or would make too many rules.

use hashbrown::HashMap;

use super::{
    binding::Bindings,
    open_rule::{Instantiated, MAX_LITERALS, MAX_RULE_LITERALS, OpenRule, contradict, too_long},
    records::unify_records,
};
use crate::{
    base::{
        diagnostic::{Result, counted, quoted},
        names::Id,
        stack::recurse,
    },
    datalog::{
        ir::{
            Aggregate, Aggregator, Atom, Expr, Kind, Literal, Location, Predicate, RelationId,
            Rule, Term, Value, Var, all_literals,
        },
        lang::problems::Problems,
    },
};

/// Into how many rules the atoms of finite relations may turn one rule.
const MAX_COPIES: usize = 1024;

/// Whether to replace the atoms of a relation.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Inlining {
    Always,
    IfInfinite,
}

/// The rules of an `inline` relation, in which atoms have been replaced already.
struct Definition {
    rules: Vec<OpenRule>,
    facts: Vec<OpenRule>,
    is_finite: bool,
    is_wanted: bool,
}

/// Bounds on what has become of one rule.
#[derive(Clone, Copy)]
struct RuleGrowth {
    size: usize,
    copies: usize,
}

impl RuleGrowth {
    fn literals(self) -> usize {
        self.size * self.copies
    }
}

struct Inliner<'i, 's> {
    relations: &'i mut [Predicate],
    /// The relations that have not been looked at yet, with their rules.
    waiting: HashMap<RelationId, (Inlining, Vec<OpenRule>)>,
    definitions: HashMap<RelationId, Definition>,
    /// How many inlining has added.
    literals: usize,
    problems: &'i mut Problems<'s>,
}

/// The rules that remain, each of which binds its variables, and those that are not finite.
pub(super) fn inline(
    rules: Vec<OpenRule>,
    inlined: &[(RelationId, Inlining)],
    relations: &mut [Predicate],
    problems: &mut Problems,
) -> Result<[Vec<Rule>; 2]> {
    let mut waiting: HashMap<_, _> =
        inlined.iter().map(|&(id, when)| (id, (when, Vec::new()))).collect();
    let mut plain = Vec::new();
    for open in rules {
        waiting.get_mut(&open.rule.head).map_or(&mut plain, |(_, own)| own).push(open);
    }
    let mut inliner =
        Inliner { relations, waiting, definitions: HashMap::new(), literals: 0, problems };
    inlined.iter().try_for_each(|&(id, _)| inliner.define(id))?;
    let mut all = Vec::with_capacity(plain.len());
    for open in plain {
        all.extend(inliner.expand(open)?);
    }
    let mut unbounded = Vec::new();
    for own in inlined.iter().filter_map(|(id, _)| inliner.definitions.get(id)) {
        if own.is_finite { &mut all } else { &mut unbounded }.extend(own.rules.iter().cloned());
    }
    all.iter().for_each(|open| inliner.check(open));
    Ok([all, unbounded].map(|rules| rules.into_iter().map(|open| open.rule).collect()))
}

impl Definition {
    /// Those of its rules that may derive a row that fits the atom.
    fn fitting<'d>(&'d self, atom: &'d Atom) -> impl Iterator<Item = &'d OpenRule> + Clone {
        self.facts.iter().chain(&self.rules).filter(|open| {
            !open
                .rule
                .columns
                .iter()
                .zip(&atom.arguments)
                .any(|(&own, &given)| contradict(Some(own), given))
        })
    }
}

impl Inliner<'_, '_> {
    /// While this runs, atoms of the relation stay as they are, which ends any cycle.
    fn define(&mut self, id: RelationId) -> Result<()> {
        let Some((when, written)) = self.waiting.remove(&id) else { return Ok(()) };
        let mut rules = Vec::new();
        for open in written {
            let given_the_head =
                Bindings::new(&open, &open.rule.columns).check(self.problems.sources);
            if self.problems.check(given_the_head).is_some() {
                rules.extend(recurse(|| self.expand(open))?);
            }
        }
        let is_finite = rules.iter().all(|open| Bindings::new(open, &[]).is_complete());
        // Nothing reads the stored rows of an infinite one.
        self.relations[id.index()].takes_rows &= is_finite;
        let is_wanted = when == Inlining::Always && !rules.is_empty();
        self.definitions
            .insert(id, Definition { rules, facts: self.facts(id), is_finite, is_wanted });
        Ok(())
    }

    fn facts(&self, head: RelationId) -> Vec<OpenRule> {
        let Predicate { columns, facts, at, .. } = &self.relations[head.index()];
        let rule = |row: &[_]| {
            let columns = row
                .iter()
                .zip(columns)
                .map(|(&value, column)| Term::Constant(value, column.kind))
                .collect();
            Rule {
                head,
                columns,
                body: Vec::new(),
                is_subsumption: false,
                variables: Vec::new(),
                at: *at,
            }
        };
        facts.iter().map(|row| OpenRule { rule: rule(row), mentions: Vec::new() }).collect()
    }

    fn expand(&mut self, mut open: OpenRule) -> Result<Vec<OpenRule>> {
        for atom in all_literals(&open.rule.body).filter_map(Literal::atom) {
            self.define(atom.relation)?;
        }
        let written = RuleGrowth { size: open.size(), copies: 1 };
        let (body, at) = (std::mem::take(&mut open.rule.body), open.rule.at);
        let (mut copies, mut growth) = (vec![open], written);
        for literal in body {
            let Some((atom, definition, grown)) = self.replacement(&literal, growth, at)? else {
                let literals = std::iter::repeat_n(literal, copies.len());
                copies.iter_mut().zip(literals).for_each(|(copy, own)| copy.rule.body.push(own));
                continue;
            };
            copies = match literal {
                Literal::Negation(_) => replace_negation(copies, atom, definition.fitting(atom)),
                _ => replace_atom(&copies, atom, definition.fitting(atom)),
            };
            growth = grown;
        }
        self.literals += growth.literals().saturating_sub(written.literals());
        Ok(copies.into_iter().filter_map(unify_records).collect())
    }

    /// What is to stand in for a literal of the rule at `at`, unless the literal stays.
    fn replacement<'l>(
        &self,
        literal: &'l Literal,
        before: RuleGrowth,
        at: Location,
    ) -> Result<Option<(&'l Atom, &Definition, RuleGrowth)>> {
        let found =
            literal.atom().and_then(|atom| Some((atom, self.definitions.get(&atom.relation)?)));
        let Some((atom, definition)) = found.filter(|(_, own)| own.is_wanted || !own.is_finite)
        else {
            return Ok(None);
        };
        let sizes = definition.fitting(atom).map(|own| own.size() + atom.arguments.len());
        let (added, factor) = match literal {
            Literal::Negation(_) => (sizes.sum(), 1),
            _ => (sizes.clone().max().unwrap_or(0), sizes.count()),
        };
        let after = RuleGrowth { size: before.size + added, copies: before.copies * factor };
        let total = self.literals + after.literals();
        if definition.is_finite {
            let is_modest = after.size <= MAX_RULE_LITERALS / 2
                && after.copies <= MAX_COPIES
                && total <= MAX_LITERALS / 2;
            Ok(is_modest.then_some((atom, definition, after)))
        } else if after.size > MAX_RULE_LITERALS {
            Err(too_long(self.problems.sources, at))
        } else if total > MAX_LITERALS {
            let message =
                format!("inlining makes rules of more than {}", counted(MAX_LITERALS, "literal"));
            Err(self.problems.sources.limit(at, message))
        } else {
            Ok(Some((atom, definition, after)))
        }
    }

    /// Checks a rule that is to be run.
    fn check(&mut self, open: &OpenRule) {
        let sources = self.problems.sources;
        if self.problems.is_full()
            || self.problems.check(Bindings::new(open, &[]).check(sources)).is_none()
        {
            return;
        }
        for atom in all_literals(&open.rule.body).filter_map(Literal::atom) {
            if self.definitions.get(&atom.relation).is_some_and(|own| !own.is_finite) {
                let name = quoted(&self.relations[atom.relation.index()].name);
                let message = format!("{name} cannot be inlined into an aggregate, or into itself");
                let advice =
                    "it cannot be stored either, since its rules do not bind their variables";
                self.problems.report(sources.invalid(atom.at, message).help(advice.to_owned()));
            }
        }
    }
}

fn replace_atom<'r>(
    copies: &[OpenRule],
    atom: &Atom,
    rules: impl Iterator<Item = &'r OpenRule> + Clone,
) -> Vec<OpenRule> {
    let pairs = copies.iter().flat_map(|copy| rules.clone().map(move |own| (copy.clone(), own)));
    let replaced = pairs.map(|(mut copy, own)| {
        let Instantiated { constants, body } = copy.instantiate(own, &atom.arguments, atom.at);
        copy.rule.body.extend(constants.into_iter().chain(body));
        copy
    });
    replaced.collect()
}

fn replace_negation<'r>(
    copies: Vec<OpenRule>,
    atom: &Atom,
    rules: impl Iterator<Item = &'r OpenRule> + Clone,
) -> Vec<OpenRule> {
    let replace = |mut copy: OpenRule| {
        for own in rules.clone() {
            let denial = negate(&mut copy, own, atom)?;
            copy.rule.body.extend(denial);
        }
        Some(copy)
    };
    copies.into_iter().filter_map(replace).collect()
}

/// `!r(x)` for an `inline` relation: literals that hold just if `negated` derives no row that fits
/// `atom`. There are none if it always does.
pub(super) fn negate(open: &mut OpenRule, negated: &OpenRule, atom: &Atom) -> Option<Vec<Literal>> {
    let Instantiated { constants: mut literals, mut body } =
        open.instantiate(negated, &atom.arguments, atom.at);
    let given: Vec<Var> =
        atom.variables().chain(literals.iter().flat_map(Literal::variables)).collect();
    let mut inputs: Vec<Var> = body.iter().flat_map(Literal::variables).collect();
    let mut locals: Vec<Var> =
        inputs.extract_if(.., |variable| !given.contains(variable)).collect();
    locals.sort_unstable();
    match &mut body[..] {
        [] => return None,
        [Literal::Atom(only)] if locals.windows(2).all(|pair| pair[0] != pair[1]) => {
            for argument in &mut only.arguments {
                argument.take_if(|term| {
                    term.variable().is_some_and(|variable| locals.contains(&variable))
                });
            }
            literals.push(Literal::Negation(only.clone()));
        }
        [Literal::Condition(only)] if locals.is_empty() => {
            only.comparison.negated ^= true;
            literals.append(&mut body);
        }
        // Unlike a disjunction of negated literals, a count keeps each guard before what it protects.
        _ => {
            inputs.sort_unstable();
            inputs.dedup();
            let (result, at) = (open.fresh(Kind::Number, atom.at), atom.at);
            let (aggregator, counted) = (Aggregator::Count, Vec::new());
            let count = Aggregate {
                aggregator,
                result,
                inputs,
                body,
                target: None,
                counted,
                start: None,
                at,
            };
            let zero = Expr::Term(Term::Constant(Value(0), Kind::Number));
            literals.extend([
                Literal::Aggregate(count),
                open.equality(Term::Variable(result), zero, at),
            ]);
        }
    }
    Some(literals)
}
