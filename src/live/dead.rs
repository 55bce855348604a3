//! Assignments whose value is never read.

use super::{Liveness, VariableSet};
use crate::{
    facts::{Block, Point},
    names::{Label, Variable},
};

impl Liveness<'_> {
    /// The rows of `kill` that are not live at their label's exit, but for blocks that are known to
    /// have another effect.
    pub(crate) fn dead_assignments(&self) -> Vec<(Label, Variable)> {
        let (mut dead, mut exit) = (Vec::new(), VariableSet::default());
        for kills in self.facts.kills.chunk_by(|a, b| a.0 == b.0) {
            let label = kills[0].0;
            if self.facts.block(label).is_none_or(|block| block.kind == Block::ASSIGN) {
                self.load(label, Point::Exit, &mut exit);
                dead.extend(kills.iter().filter(|&&(_, variable)| !exit.contains(variable)));
            }
        }
        dead
    }
}
