//! Where control may pass from each block.

use super::tree::{Action, BlockId, JumpForm, JumpTarget, Program, Statement};
use crate::base::names::{Id, Label};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FlowStep {
    pub from: BlockId,
    /// `None` is the end of the program.
    pub to: Option<BlockId>,
    /// The value of the test that leads this way.
    pub outcome: Option<bool>,
}

impl Program {
    /// Walks down from the root, telling each statement which block follows it.
    pub(crate) fn for_each_flow_step(&self, mut visit: impl FnMut(FlowStep)) {
        let mut connect = |from, to, outcome| visit(FlowStep { from, to, outcome });
        let first = |statement| Some(self.first_block(statement));
        // By the block of its test, what follows each loop that a `break` may leave.
        let mut after = vec![None; if self.jumps.is_empty() { 0 } else { self.blocks.len() }];
        let mut pending = vec![(self.root(), None)];
        while let Some((statement, next)) = pending.pop() {
            match self[statement] {
                Statement::Simple(block) => {
                    let Action::Jump(jump) = self[block].action else {
                        connect(block, next, None);
                        continue;
                    };
                    let place = |target| match target {
                        JumpTarget::Block(block) => Some(block),
                        JumpTarget::After(test) => after[test.index()],
                        JumpTarget::End => None,
                    };
                    let jump = self[jump];
                    if let JumpForm::If(outcome) = jump.form {
                        connect(block, place(jump.target), Some(outcome));
                        connect(block, jump.otherwise.map_or(next, place), Some(!outcome));
                    } else {
                        connect(block, place(jump.target), None);
                    }
                }
                Statement::Sequence(head, rest) => {
                    pending.push((rest, next));
                    if self.as_do_while(statement).is_none() {
                        pending.push((head, first(rest)));
                    }
                }
                Statement::If { test, then, otherwise } => {
                    connect(test, first(then), Some(true));
                    connect(test, otherwise.map_or(next, first), Some(false));
                    pending.extend(otherwise.into_iter().chain([then]).map(|part| (part, next)));
                }
                Statement::While { test, body } => {
                    connect(test, first(body), Some(true));
                    connect(test, next, Some(false));
                    after.get_mut(test.index()).into_iter().for_each(|slot| *slot = next);
                    pending.push((body, Some(test)));
                }
            }
        }
    }

    /// The flow edges that are taken when a test is true.
    pub(crate) fn true_edges(&self) -> impl Iterator<Item = (Label, Label)> {
        let mut edges = Vec::new();
        self.for_each_flow_step(|step| {
            let to = step.to.filter(|_| step.outcome == Some(true));
            edges.extend(to.map(|to| (self[step.from].label, self[to].label)));
        });
        edges.into_iter()
    }
}
