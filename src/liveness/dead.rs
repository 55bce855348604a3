//! Assignments whose value is never read.

use super::{set::VariableSet, solution::Liveness};
use crate::{
    base::names::{Label, Variable},
    program::facts::{Block, Point},
};

impl<'f> Liveness<'f> {
    /// The assignments `(label, variable)` whose value is never read, in natural order. A block
    /// of any kind but `assign` has an effect of its own, and is left out.
    ///
    /// ```
    /// let facts = lvlog::Program::parse("p.while", "x := 1; x := 2; write x")?.facts();
    /// assert!(lvlog::solve(&facts)?.dead().eq([("1", "x")]));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    pub fn dead(&self) -> impl Iterator<Item = (&'f str, &'f str)> + use<'f> {
        let facts = self.facts;
        self.dead_assignments().into_iter().map(|(l, v)| (&facts.labels[l], &facts.variables[v]))
    }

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
