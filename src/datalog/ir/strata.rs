//! Orders relations so that each is complete before a rule negates it or aggregates over it.

use std::collections::VecDeque;

use super::{
    rule::{Atom, Literal, RelationId, Rule, RuleId, all_literals},
    rule_set::RuleSet,
    sources::Location,
};
use crate::base::{
    csr::Csr,
    diagnostic::{Error, Result, quoted},
    names::Id,
    scc::Sccs,
};

/// Relations that depend on each other, and the rules that derive them.
#[derive(Clone, Debug)]
pub(crate) struct Stratum {
    pub relations: Vec<RelationId>,
    pub rules: Vec<RuleId>,
}

impl Stratum {
    /// The relations of other strata that its rules read, each once.
    pub fn lower_relations(&self, program: &RuleSet) -> Vec<RelationId> {
        let atoms = self.rules.iter().flat_map(|&id| reads(program.rule(id)));
        let mut lower = Vec::from_iter(atoms.map(|(atom, _)| atom.relation));
        lower.sort_unstable();
        lower.dedup();
        lower.retain(|id| self.relations.binary_search(id).is_err());
        lower
    }
}

/// The strata that the outputs need, each after those that it reads.
pub(crate) fn stratify(program: &RuleSet) -> Result<Vec<Stratum>> {
    let count = program.relations.len();
    let edges: Vec<(RelationId, RelationId)> = (program.rules.iter())
        .flat_map(|rule| reads(rule).map(|(atom, _)| (rule.head, atom.relation)))
        .collect();
    let reads_from = Csr::new(count, edges.into_iter());
    let (mut cycles, read_by) = (Sccs::new(count), |id: RelationId| reads_from[id].iter().copied());
    cycles.search(program.outputs.iter().map(|output| output.relation), read_by);
    let needed = cycles.members.len();
    cycles.search(RelationId::below(count), read_by);

    for rule in &program.rules {
        let in_cycle = |atom: &Atom| cycles.of(atom.relation) == cycles.of(rule.head);
        if let Some((atom, Some(barrier))) = reads(rule).find(|r| r.1.is_some() && in_cycle(r.0)) {
            return Err(cycle_error(
                program,
                &reads_from,
                [rule.head, atom.relation],
                barrier,
                atom.at,
            ));
        }
    }

    let heads = RuleId::below(program.rules.len()).map(|id| (program.rule(id).head, id));
    let rules_for = Csr::new(count, heads);
    let stratum = |mut relations: Vec<RelationId>| {
        let mut rules: Vec<RuleId> =
            relations.iter().flat_map(|&r| &rules_for[r]).copied().collect();
        relations.sort_unstable();
        rules.sort_unstable();
        Stratum { relations, rules }
    };
    Ok(cycles.members.iter().take(needed).map(|(_, members)| stratum(members.to_vec())).collect())
}

/// Every atom of a rule, with the reason, if there is one, why its relation must be complete.
fn reads(rule: &Rule) -> impl Iterator<Item = (&Atom, Option<&'static str>)> {
    rule.body.iter().flat_map(|outer| {
        let barrier = match outer {
            Literal::Negation(_) => Some("negation"),
            Literal::Aggregate(_) => Some("aggregation"),
            _ => None,
        };
        all_literals(std::slice::from_ref(outer)).filter_map(move |literal| match literal {
            Literal::Atom(atom) | Literal::Negation(atom) => Some((atom, barrier)),
            _ => None,
        })
    })
}

fn cycle_error(
    program: &RuleSet,
    reads_from: &Csr<RelationId, RelationId>,
    [head, read]: [RelationId; 2],
    barrier: &str,
    at: Location,
) -> Error {
    let mut cycle: Vec<&str> = ([head].into_iter().chain(shortest_path(reads_from, read, head)))
        .map(|relation| program.relation(relation).name.as_str())
        .collect();
    if cycle.len() > 12 {
        cycle.splice(6..cycle.len() - 5, ["…"]);
    }
    let message = format!("{barrier} through recursion, in the cycle {}", cycle.join(" → "));
    let read = quoted(&program.relation(read).name);
    let advice =
        format!("the rules cannot be stratified: {read} must be complete before this runs");
    program.sources.invalid(at, message).help(advice)
}

fn shortest_path(
    edges: &Csr<RelationId, RelationId>,
    from: RelationId,
    to: RelationId,
) -> Vec<RelationId> {
    let mut previous = vec![None; edges.len()];
    let mut queue = VecDeque::from([from]);
    while let Some(relation) = queue.pop_front() {
        for &next in &edges[relation] {
            if next != from && previous[next.index()].is_none() {
                previous[next.index()] = Some(relation);
                queue.push_back(next);
            }
        }
    }
    let mut path: Vec<_> = std::iter::successors(Some(to), |step| previous[step.index()]).collect();
    path.reverse();
    path
}
