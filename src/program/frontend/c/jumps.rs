//! In `while (p && (n = next(p))) use(n)`, clang joins the two outcomes of `&&` in a phi and then
//! branches on it. That looks like a path from a null `p` into the body, which no run can take.

use crate::{
    base::{diagnostic::Result, names::Id},
    program::frontend::assembly::{After, Function, Incoming, IrInstruction},
};

/// Sends each jump that gives such a phi a constant straight to where the branch then goes.
pub(super) fn thread_conditions(function: &mut Function<'_>) -> Result<()> {
    for join in 1..function.instructions.len().saturating_sub(1) {
        let [before, phi, branch] = &function.instructions[join - 1..=join + 1] else { continue };
        if before.after == After::Next || !branches_on(branch, phi) {
            continue;
        }
        let mut shortcuts = Vec::new();
        for Incoming { label, truth, .. } in phi.phi.iter().flatten() {
            let Some(truth) = truth else { continue };
            let start = function.instruction_at(label)?.index();
            let length =
                function.instructions[start..].iter().take_while(|it| it.after == After::Next);
            let jump = start + length.count();
            for (index, target) in function.instructions[jump].targets.iter().enumerate() {
                if function.instruction_at(target)?.index() == join {
                    shortcuts.push((jump, index, branch.targets[usize::from(!truth)].clone()));
                }
            }
        }
        for (jump, index, target) in shortcuts {
            function.instructions[jump].targets[index] = target;
        }
    }
    Ok(())
}

fn branches_on(branch: &IrInstruction<'_>, phi: &IrInstruction<'_>) -> bool {
    let is_condition = |read: &str| phi.write.as_ref().is_some_and(|result| result.text == read);
    branch.text.starts_with("br ") && branch.reads.iter().any(|read| is_condition(&read.text))
}
