//! Turns the dead assignments of a WHILE program into `skip`, until none is left.

mod sweep;
#[cfg(test)]
mod tests;

use super::theorems::first_difference;
use crate::{
    base::{
        diagnostic::{Error, Result},
        names::Id,
    },
    liveness::{Liveness, solve},
    program::{facts::Facts, while_lang::Program},
};

pub(crate) struct Fixed {
    /// The old text but for the removed assignments: labels, comments and layout stay.
    pub text: String,
    pub removed: usize,
}

/// `facts` are the program's, with `block`. Fails if the program may not be nested as its author
/// meant, or if the result behaves differently on test runs.
pub(crate) fn remove_dead_assignments(program: &Program, facts: &Facts) -> Result<Fixed> {
    if let Some(doubt) = &program.doubt {
        let advice = "mend it, or say what it means with `--layout indent` or `--layout free`";
        let message = format!("nothing was written, as the indentation is in doubt: {doubt}");
        return Err(Error::invalid(message).help(advice.to_owned()));
    }
    // Rounds alone would take one solve for each link of a dead chain.
    let removed =
        by_rounds(facts, |liveness, removed| sweep::remove_more(program, liveness, removed))?;

    let refusal = |cause: String| {
        Error::invalid(format!("nothing was written, as the fixed program {cause}"))
    };
    let fixed = program.with_skips(|label| removed[label.index()]).map_err(|error| {
        refusal(format!("would read in another way: {}", error.diagnostic().message()))
    })?;
    if program.can_run()
        && let Some(difference) = first_difference(program, &fixed, &facts.live_out)
    {
        return Err(refusal(difference));
    }
    Ok(Fixed { text: fixed.source.text, removed: removed.iter().filter(|&&gone| gone).count() })
}

/// Removes what the solver finds dead, lets `remove_more` go on from there, and starts again.
/// Says for each label whether it is removed.
fn by_rounds(facts: &Facts, remove_more: impl Fn(&Liveness<'_>, &mut [bool])) -> Result<Vec<bool>> {
    let (mut facts, mut removed) = (facts.clone(), vec![false; facts.labels.len()]);
    loop {
        let liveness = solve(&facts)?;
        let dead = liveness.dead_assignments();
        if dead.is_empty() {
            return Ok(removed);
        }
        dead.iter().for_each(|(label, _)| removed[label.index()] = true);
        remove_more(&liveness, &mut removed);
        facts.gens.retain(|(label, _)| !removed[label.index()]);
        facts.kills.retain(|(label, _)| !removed[label.index()]);
    }
}
