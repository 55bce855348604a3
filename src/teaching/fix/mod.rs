//! Turns the dead assignments of a WHILE program into `skip`, until none is left. After each solve,
//! one backward walk with the set of live variables removes whole dead chains. Only a loop may need
//! more than one visit: at most one for each variable that dies at its test.

#[cfg(test)]
mod tests;

use super::theorems::first_difference;
use crate::{
    base::{
        diagnostic::{Error, Result},
        names::Id,
        stack,
    },
    liveness::{Liveness, VariableSet, solve},
    program::{
        facts::{Facts, Point},
        while_lang::{Action, BlockId, ElementaryBlock, Program, Statement, StatementId},
    },
};

pub(crate) struct Fixed {
    /// The old text but for the removed assignments: labels, comments and layout stay.
    pub text: String,
    pub removed: usize,
}

/// `facts` are the program's, with `block`. Fails if the program may not be nested as its author
/// meant, or if the result behaves differently on test runs.
pub(crate) fn remove_dead_assignments(program: &Program, facts: &Facts) -> Result<Fixed> {
    if let Some(indentation_warning) = &program.indentation_warning {
        let advice = "mend it, or say what it means with `--layout indent` or `--layout free`";
        let message =
            format!("nothing was written, as the indentation is in doubt: {indentation_warning}");
        return Err(Error::invalid(message).help(advice.to_owned()));
    }
    // Rounds alone would take one solve for each link of a dead chain.
    let removed = by_rounds(facts, |liveness, removed| remove_more(program, liveness, removed))?;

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

/// Marks more labels as `removed`. `liveness` is that of the program before any of them was.
fn remove_more(program: &Program, liveness: &Liveness<'_>, removed: &mut [bool]) {
    let mut is_shared = vec![false; program.labels.len()];
    for block in BlockId::below(program.blocks.len()) {
        let label = program[block].label;
        is_shared[label.index()] |= program.block_of(label) != block;
    }
    let loops = vec![Loop::default(); program.blocks.len()];
    let mut sweep = Sweep { program, liveness, is_shared, removed, loops };
    sweep.walk(
        program.root(),
        &mut liveness.facts.live_out.iter().copied().collect(),
        Mode::Remove,
    );
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Analyse,
    Remove,
}

#[derive(Clone, Default)]
struct Loop {
    /// What the body, as it now is, reads before writing it.
    exposed: Option<VariableSet>,
    /// What was live after the body when it was last swept.
    swept_with: Option<VariableSet>,
}

struct Sweep<'p> {
    program: &'p Program,
    liveness: &'p Liveness<'p>,
    is_shared: Vec<bool>,
    removed: &'p mut [bool],
    /// By the block of their test.
    loops: Vec<Loop>,
}

impl Sweep<'_> {
    /// Turns what is `live` after the statement into what is live before it.
    fn walk(&mut self, statement: StatementId, live: &mut VariableSet, mode: Mode) {
        stack::recurse(|| match self.program[statement] {
            Statement::Simple(block) => self.block(block, live, mode),
            Statement::Sequence(first, rest) => {
                self.walk(rest, live, mode);
                self.walk(first, live, mode);
            }
            Statement::If { test, then, otherwise } => {
                let mut if_true = live.clone();
                self.walk(then, &mut if_true, mode);
                otherwise.into_iter().for_each(|branch| self.walk(branch, live, mode));
                live.add_all(&if_true);
                self.block(test, live, mode);
            }
            Statement::While { test, body } => {
                self.block(test, live, mode);
                *live = self.while_loop(test, body, live, mode);
            }
        });
    }

    fn block(&mut self, block: BlockId, live: &mut VariableSet, mode: Mode) {
        let ElementaryBlock { label, action, .. } = self.program[block];
        if self.is_shared[label.index()] || matches!(action, Action::Jump(_)) {
            // Flow also leads on from the label's other blocks, or to a jump's target, which this
            // walk cannot see.
            return live.add_all(&self.liveness.set(label, Point::Entry));
        }
        let is_dead = matches!(action, Action::Assign(target) if !live.contains(target));
        self.removed[label.index()] |= is_dead && mode == Mode::Remove;
        if !self.removed[label.index()] {
            action.target().into_iter().for_each(|target| live.remove(target));
            self.program.expression(block).variables().for_each(|read| live.insert(read));
        }
    }

    /// What is live at a loop's test, given what the test and the rest of the program need.
    fn while_loop(
        &mut self,
        test: BlockId,
        body: StatementId,
        needed: &VariableSet,
        mode: Mode,
    ) -> VariableSet {
        loop {
            let exposed = self.loops[test.index()].exposed.take().unwrap_or_else(|| {
                let mut exposed = VariableSet::default();
                self.walk(body, &mut exposed, Mode::Analyse);
                exposed
            });
            let mut at_test = needed.clone();
            at_test.add_all(&exposed);
            let known = &mut self.loops[test.index()];
            if mode == Mode::Analyse || known.swept_with.as_ref() == Some(&at_test) {
                known.exposed = Some(exposed);
                return at_test;
            }
            known.swept_with = Some(at_test.clone());
            self.walk(body, &mut at_test, Mode::Remove);
        }
    }
}
