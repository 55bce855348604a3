//! datafrog with a tuple for each label and variable, and one leapjoin.

use datafrog::{Iteration, Relation, RelationLeaper};

use super::{Facts, Pair};

pub fn solve(facts: Facts) -> [Vec<Pair>; 2] {
    let predecessors: Relation<Pair> = facts.flow.iter().map(|&(l, m)| (m, l)).collect();
    let killed_at: Relation<Pair> = facts.kills.iter().map(|&(l, v)| (v, l)).collect();

    let mut iteration = Iteration::new();
    let live_entry = iteration.variable::<Pair>("live_entry");
    live_entry.extend(facts.gens);
    live_entry.extend(
        facts.live_at_end.iter().filter(|&&(l, v)| killed_at.binary_search(&(v, l)).is_err()),
    );
    while iteration.changed() {
        // live_entry(l, v) :- live_entry(m, v), flow(l, m), !kill(l, v).
        let leapers = (predecessors.extend_with(|&(m, _)| m), killed_at.extend_anti(|&(_, v)| v));
        live_entry.from_leapjoin(&live_entry, leapers, |&(_, v), &l| (l, v));
    }
    let live_entry = live_entry.complete();
    let live_exit = Relation::from_join(&live_entry, &predecessors, |_, &v, &l| (l, v));
    [live_entry.elements, live_exit.merge(facts.live_at_end.into()).elements]
}
