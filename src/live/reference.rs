//! The four rules with a tuple for each label and variable: slow, obvious, and what the tuned
//! solver is tested against.

use datafrog::{Iteration, Relation, RelationLeaper};

use crate::{
    facts::Facts,
    names::{Label, Variable},
};

/// `live_entry` and `live_exit`.
pub(super) fn solve(facts: &Facts) -> [Vec<(Label, Variable)>; 2] {
    let flow_back: Relation<(Label, Label)> = facts.flow.iter().map(|&(l, m)| (m, l)).collect();
    let kill: Relation<(Label, Variable)> = facts.kills.iter().collect();

    let mut iteration = Iteration::new();
    let live_entry = iteration.variable::<(Label, Variable)>("live_entry");
    let live_exit = iteration.variable::<(Label, Variable)>("live_exit");

    // live_exit(l, v) :- final(l), live_out(v).
    live_exit
        .extend(facts.finals.iter().flat_map(|&l| facts.live_out.iter().map(move |&v| (l, v))));

    // live_entry(l, v) :- gen(l, v).
    live_entry.extend(&facts.gens);

    while iteration.changed() {
        // live_exit(l, v) :- flow(l, m), live_entry(m, v).
        live_exit.from_join(&live_entry, &flow_back, |_, &v, &l| (l, v));

        // live_entry(l, v) :- live_exit(l, v), !kill(l, v).
        live_entry.from_leapjoin(&live_exit, kill.filter_anti(|&row| row), |&row, &()| row);
    }
    [live_entry.complete().elements, live_exit.complete().elements]
}
