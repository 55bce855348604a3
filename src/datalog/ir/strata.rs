//! Stratification: the strongly connected components of the graph in which a relation points to
//! those that its rules read, in topological order. A relation is then complete before a rule
//! negates it or aggregates over it (Apt, Blair and Walker, "Towards a theory of declarative
//! knowledge", 1988).

use std::collections::{BTreeSet, VecDeque};

use super::{
    rule::{Atom, RelationId, RuleId},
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
    pub fn has(&self, relation: RelationId) -> bool {
        self.relations.binary_search(&relation).is_ok()
    }

    /// Whether all its relations are [plain](super::Predicate::is_plain).
    pub fn is_plain(&self, program: &RuleSet) -> bool {
        self.relations.iter().all(|&id| program.relation(id).is_plain())
    }

    /// Whether its rows may depend on the round in which each is derived. A rewrite must then keep
    /// the rounds as they are.
    pub fn depends_on_order(&self, program: &RuleSet) -> bool {
        self.relations.iter().any(|&id| !program.relation(id).is_monotone())
    }

    /// The relations of other strata that its rules read, each once.
    pub fn lower_relations(&self, program: &RuleSet) -> Vec<RelationId> {
        let atoms = self.rules.iter().flat_map(|&id| program.rule(id).reads());
        BTreeSet::from_iter(atoms.map(|(atom, _)| atom.relation).filter(|&id| !self.has(id)))
            .into_iter()
            .collect()
    }
}

/// The strata that the outputs need, each after those that it reads.
pub(crate) fn stratify(program: &RuleSet) -> Result<Vec<Stratum>> {
    let count = program.relations.len();
    let edges: Vec<(RelationId, RelationId)> = (program.rules.iter())
        .flat_map(|rule| rule.reads().map(|(atom, _)| (rule.head, atom.relation)))
        .collect();
    let reads_from = Csr::new(count, edges.into_iter());
    let (mut sccs, read_by) = (Sccs::new(count), |id: RelationId| reads_from[id].iter().copied());
    let outputs = program.outputs.iter().map(|output| output.relation);
    sccs.search(program.numbered.iter().copied().chain(outputs), read_by);
    let needed = sccs.members.len();
    sccs.search(RelationId::below(count), read_by);

    for rule in &program.rules {
        let in_cycle = |atom: &Atom| sccs.of(atom.relation) == sccs.of(rule.head);
        if let Some((atom, Some(barrier))) = rule.reads().find(|r| r.1.is_some() && in_cycle(r.0)) {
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
    Ok(sccs.members.iter().take(needed).map(|(_, members)| stratum(members.to_vec())).collect())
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
