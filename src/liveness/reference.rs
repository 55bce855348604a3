//! The four rules with a tuple for each label and variable: slow, obvious, and what the tuned
//! solver is tested against. `lvlog solve --engine plain` runs it.

use datafrog::{Iteration, Relation, RelationLeaper};

use super::solution::Liveness;
use crate::{
    base::{
        diagnostic::{Error, Result, counted},
        names::{Label, Variable},
    },
    program::facts::Facts,
};

/// Stops a run before its tuples, of eight bytes each, exhaust the memory.
const MAX_ROWS: usize = 200_000_000;

pub(crate) fn solve_plain(facts: &Facts) -> Result<Liveness<'_>> {
    let limit = counted(MAX_ROWS, "row");
    let too_large = || Error::limit(format!("the plain engine stops at {limit}"));
    Ok(Liveness::of_rows(facts, rows(facts).ok_or_else(too_large)?))
}

/// `live_entry` and `live_exit`, unless they are too large.
pub(super) fn rows(facts: &Facts) -> Option<[Vec<(Label, Variable)>; 2]> {
    let mut room = MAX_ROWS.checked_sub(facts.finals.len().checked_mul(facts.live_out.len())?)?;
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
        room =
            room.checked_sub(live_entry.recent.borrow().len() + live_exit.recent.borrow().len())?;

        // live_exit(l, v) :- flow(l, m), live_entry(m, v).
        live_exit.from_join(&live_entry, &flow_back, |_, &v, &l| (l, v));

        // live_entry(l, v) :- live_exit(l, v), !kill(l, v).
        live_entry.from_leapjoin(&live_exit, kill.filter_anti(|&row| row), |&row, &()| row);
    }
    Some([live_entry.complete().elements, live_exit.complete().elements])
}
