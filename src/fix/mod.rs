//! Turns the dead assignments of a WHILE program into `skip`, until none is left.

mod sweep;
#[cfg(test)]
mod tests;

use crate::{
    check::first_difference,
    diagnostic::{Error, Result},
    facts::Facts,
    live::solve,
    names::{Id, Label},
    syntax::Program,
};

pub(crate) struct Fixed {
    /// The old text but for the removed assignments: labels, comments and layout stay.
    pub text: String,
    pub removed: usize,
}

/// `facts` are the program's, with `block`. Fails if the result behaves differently on test runs.
pub(crate) fn remove_dead_assignments(program: &Program, facts: &Facts) -> Result<Fixed> {
    // Rounds alone would take one solve for each link of a dead chain. A sweep does their work at
    // once, but cannot see the paths that shared labels add to the flow graph.
    let shares_labels = program.labels.len() < program.blocks.len();
    let start = if shares_labels { Vec::new() } else { sweep::removable(program, &facts.live_out) };
    let removed = by_rounds(facts, start)?;

    let text = program.text_with_skips(|label| removed[label.index()]);
    let refusal = |cause: String| {
        Error::invalid(format!("nothing was written, as the fixed program {cause}"))
    };
    let fixed = Program::parse("the fixed program", &text)
        .map_err(|error| refusal(format!("does not parse: {error}")))?;
    match first_difference(program, &fixed, &facts.live_out) {
        Some(difference) => Err(refusal(difference)),
        None => Ok(Fixed { text, removed: removed.iter().filter(|&&gone| gone).count() }),
    }
}

/// Removes `dead`, then what the solver finds dead after that, and so on. Says it for each label.
fn by_rounds(facts: &Facts, mut dead: Vec<Label>) -> Result<Vec<bool>> {
    let (mut facts, mut removed) = (facts.clone(), vec![false; facts.labels.len()]);
    loop {
        dead.iter().for_each(|label| removed[label.index()] = true);
        facts.gens.retain(|(label, _)| !removed[label.index()]);
        facts.kills.retain(|(label, _)| !removed[label.index()]);
        dead = solve(&facts)?.dead_assignments().into_iter().map(|(label, _)| label).collect();
        if dead.is_empty() {
            return Ok(removed);
        }
    }
}
