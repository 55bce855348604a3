//! Writes a copy of a relation for each way in which it is asked for, and the rules that ask.

use super::sideways::{MOST_LITERALS, SipStep, sip_order};
use crate::{
    base::names::Id,
    datalog::ir::{
        Atom, Kind, Literal, Optimisation, Predicate, RelationId, Rule, RuleId, RuleSet, Stratum,
        stratify,
    },
};

/// A relation that is asked for in more ways is derived whole.
const MOST_COPIES: usize = 16;

/// Rewrites the rules of the relations that are marked `is_magic`, where that is safe.
pub(crate) fn derive_on_demand(mut rules: RuleSet) -> RuleSet {
    let is_wanted = rules.relations.iter().any(|relation| relation.is_magic)
        && rules.optimisations.allows(Optimisation::MagicSets);
    let Some(Ok(strata)) = is_wanted.then(|| stratify(&rules)) else { return rules };
    let mut infos = analyse(&rules, &strata);
    // Copies of a relation that turns out to be needed whole are a waste, so that starts again.
    let (relations, new_rules) = loop {
        let mut rewriting = Rewriting::new(&rules, &mut infos);
        while let Some((relation, copy)) = rewriting.waiting.pop() {
            rewriting.derive(relation, copy.as_ref());
        }
        if !rewriting.has_wasted_copies() {
            break (rewriting.relations, rewriting.rules);
        }
    };
    if !relations.is_empty() {
        rules.optimisations.apply(Optimisation::MagicSets);
    }
    rules.relations.extend(relations);
    rules.rules = new_rules;
    rules
}

/// The part of a relation that one level asks for with one choice of known columns.
#[derive(Clone)]
struct AdornedRelation {
    bound: Vec<bool>,
    level: usize,
    rows: RelationId,
    /// Holds the values of the known columns that are asked for.
    demand: RelationId,
}

impl AdornedRelation {
    fn asked<T>(&self, columns: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        columns.into_iter().zip(&self.bound).filter_map(|(column, bound)| bound.then_some(column))
    }
}

struct Rewriting<'a> {
    original: &'a RuleSet,
    /// By relation, as is `copies`.
    infos: &'a mut [RelationInfo],
    copies: Vec<Vec<AdornedRelation>>,
    /// The whole relations and the copies whose rules are still to be written.
    waiting: Vec<(RelationId, Option<AdornedRelation>)>,
    /// Only the new ones.
    relations: Vec<Predicate>,
    rules: Vec<Rule>,
}

impl<'a> Rewriting<'a> {
    fn new(original: &'a RuleSet, infos: &'a mut [RelationInfo]) -> Self {
        let whole = RelationId::below(infos.len()).filter(|id| infos[id.index()].is_whole);
        let waiting = whole.rev().map(|id| (id, None)).collect();
        let copies = vec![Vec::new(); infos.len()];
        Self { original, infos, copies, waiting, relations: Vec::new(), rules: Vec::new() }
    }

    fn has_wasted_copies(&self) -> bool {
        let mut relations = self.infos.iter().zip(&self.copies);
        relations.any(|(info, copies)| info.is_whole && !copies.is_empty())
    }

    fn derive(&mut self, relation: RelationId, copy: Option<&AdornedRelation>) {
        let RelationInfo { rules, is_fixed, level, .. } = self.infos[relation.index()].clone();
        for mut rule in rules.into_iter().map(|id| self.original.rule(id).clone()) {
            if !is_fixed {
                let guard = copy.map(|copy| restrict(&mut rule, copy));
                self.pass_demand(&mut rule, guard, copy.map_or(level, |copy| copy.level));
            }
            self.rules.push(rule);
        }
        // The relation itself is left with the rows that no rule derives.
        let given = self.original.relation(relation);
        if let Some(copy) = copy.filter(|_| given.takes_rows || !given.facts.is_empty()) {
            let mut rule = given.copy_rule(relation, relation);
            let guard = restrict(&mut rule, copy);
            rule.body.push(Literal::Atom(guard));
            self.rules.push(rule);
        }
    }

    /// Points the rule's atoms at copies, and writes the rules that ask for those.
    fn pass_demand(&mut self, rule: &mut Rule, guard: Option<Atom>, level: usize) {
        let asked = guard.iter().flat_map(Atom::variables);
        let order = sip_order(rule, asked, |relation| self.infos[relation.index()].is_whole);
        let mut before = Vec::from_iter(guard.clone().map(Literal::Atom));
        for SipStep { position, bound } in order {
            if let Literal::Atom(atom) = &mut rule.body[position]
                && let Some(copy) = self.copy_of(atom.relation, bound, level)
            {
                atom.relation = copy.rows;
                let columns = copy.asked(atom.arguments.iter().copied()).flatten().collect();
                self.ask(Rule { head: copy.demand, columns, body: before.clone(), ..rule.clone() });
            }
            before.push(rule.body[position].clone());
        }
        rule.body.extend(guard.map(Literal::Atom));
    }

    fn ask(&mut self, rule: Rule) {
        let repeats_head = |literal: &Literal| {
            literal.atom().is_some_and(|atom| {
                atom.relation == rule.head && atom.arguments.iter().flatten().eq(&rule.columns)
            })
        };
        if !rule.body.iter().any(repeats_head) {
            self.rules.push(rule);
        }
    }

    /// `None` if the relation is to be read whole.
    fn copy_of(
        &mut self,
        id: RelationId,
        bound: Vec<bool>,
        level: usize,
    ) -> Option<AdornedRelation> {
        let (info, copies) = (&mut self.infos[id.index()], &mut self.copies[id.index()]);
        if info.is_whole {
            return None;
        }
        // One that is asked by fewer of these columns serves too, and is derived anyway.
        let serves =
            |copy: &&AdornedRelation| copy.level == level && copy.asked(&bound).all(|&is_so| is_so);
        if let Some(copy) = copies.iter().find(serves) {
            return Some(copy.clone());
        }
        if !bound.contains(&true) || copies.len() == MOST_COPIES {
            info.is_whole = true;
            self.waiting.push((id, None));
            return None;
        }
        let relation = self.original.relation(id);
        let letters = String::from_iter(bound.iter().map(|&bound| if bound { 'b' } else { 'f' }));
        let primes = "'".repeat(copies.iter().filter(|copy| copy.bound == bound).count());
        let name = format!("{}{{{letters}}}{primes}", relation.name);

        let next = self.original.relations.len() + self.relations.len();
        let [rows, demand] = [next, next + 1].map(RelationId::new);
        let copy = AdornedRelation { bound, level, rows, demand };
        let kinds = || relation.columns.iter().map(|column| column.kind);
        self.relations.push(Predicate::helper(name.clone(), kinds(), relation.at));
        self.relations.push(Predicate::helper(name + "?", copy.asked(kinds()), relation.at));
        copies.push(copy.clone());
        self.waiting.push((id, Some(copy.clone())));
        Some(copy)
    }
}

/// Makes the rule derive the copy, and gives the atom that keeps it to what is asked for.
fn restrict(rule: &mut Rule, copy: &AdornedRelation) -> Atom {
    rule.head = copy.rows;
    let arguments = copy.asked(rule.columns.iter().copied().map(Some)).collect();
    Atom { relation: copy.demand, arguments, at: rule.at }
}

/// What the pass knows of one relation.
#[derive(Clone, Default)]
pub(super) struct RelationInfo {
    /// None if no output needs it.
    pub rules: Vec<RuleId>,
    pub is_whole: bool,
    /// Its rules stay as they are, and read only whole relations.
    pub is_fixed: bool,
    /// Above that of each relation that must be complete before it. Demand never leaves the
    /// level of the whole relation from which it starts, so no new cycle has a negation in it.
    pub level: usize,
}

/// By relation.
pub(super) fn analyse(rules: &RuleSet, strata: &[Stratum]) -> Vec<RelationInfo> {
    let mut infos = vec![RelationInfo::default(); rules.relations.len()];
    for stratum in strata {
        let is_long = |&id: &RuleId| rules.rule(id).body.len() > MOST_LITERALS;
        let is_fixed = stratum.depends_on_order(rules) || stratum.rules.iter().any(is_long);
        let mut level = 0;
        for &id in &stratum.rules {
            let rule = rules.rule(id);
            infos[rule.head.index()].rules.push(id);
            for (atom, barrier) in rule.reads() {
                let read = &mut infos[atom.relation.index()];
                let needs_all = is_fixed || barrier.is_some();
                read.is_whole |= needs_all;
                level = level.max(read.level + usize::from(needs_all || read.is_fixed));
            }
        }
        for &relation in &stratum.relations {
            let info = &mut infos[relation.index()];
            info.is_whole |= is_fixed || !may_be_partial(rules, relation, &info.rules);
            (info.is_fixed, info.level) = (is_fixed, level);
        }
    }
    rules.outputs.iter().for_each(|output| infos[output.relation.index()].is_whole = true);
    infos
}

fn may_be_partial(rules: &RuleSet, id: RelationId, own_rules: &[RuleId]) -> bool {
    let relation = rules.relation(id);
    let literals = || own_rules.iter().flat_map(|&rule| &rules.rule(rule).body);
    // An `=` that bound a float would now test it, and would let `0.0` pass for `-0.0`.
    let binds_float = |literal: &Literal| match literal {
        Literal::Condition(test) => test.kind == Kind::Float && test.definitions().next().is_some(),
        _ => false,
    };
    relation.is_magic
        && relation.is_plain()
        && literals().any(|literal| matches!(literal, Literal::Atom(_)))
        && !literals().any(binds_float)
}
