//! The statement of a configuration: what is left to run.

use crate::{
    base::names::{Id, Label},
    program::while_lang::{BlockId, Program, Statement, StatementId},
};

/// `((S₁; S₂); …); Sₙ` as a stack with S₁, which is no sequence, on top. A step changes only the
/// top, so its cost does not depend on the rest. An empty stack is a final state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Remaining(Vec<StatementId>);

impl Remaining {
    pub fn whole(program: &Program) -> Self {
        let mut remaining = Remaining(vec![program.root()]);
        remaining.open_sequences(program);
        remaining
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_empty()
    }

    /// S₁, S₂, …, Sₙ.
    pub fn statements(&self) -> impl ExactSizeIterator<Item = StatementId> {
        self.0.iter().rev().copied()
    }

    pub(super) fn next_statement(&self) -> StatementId {
        self.0[self.0.len() - 1]
    }

    pub fn next_block(&self, program: &Program) -> Option<BlockId> {
        self.0.last().map(|&statement| program.first_block(statement))
    }

    /// init(S), unless the run has ended.
    pub fn init(&self, program: &Program) -> Option<Label> {
        self.next_block(program).map(|block| program[block].label)
    }

    /// Rewrites the program, given the `outcome` of S₁'s test if it has one. Says whether that
    /// finished S₁.
    pub fn advance(&mut self, program: &Program, outcome: Option<bool>) -> bool {
        let Some(statement) = self.0.pop() else { return true };
        let depth = self.0.len();
        self.0.extend(residue(program, statement, outcome).rev());
        let finished = self.0.len() == depth;
        self.open_sequences(program);
        finished
    }

    fn open_sequences(&mut self, program: &Program) {
        while let Some(Statement::Sequence(first, rest)) = self.0.last().map(|&top| program[top]) {
            self.0.pop();
            self.0.extend([rest, first]);
        }
    }
}

/// What an axiom leaves of its statement, first part first, given the `outcome` of its test.
pub(crate) fn residue(
    program: &Program,
    statement: StatementId,
    outcome: Option<bool>,
) -> impl DoubleEndedIterator<Item = StatementId> + use<> {
    let parts = match (program[statement], outcome) {
        (Statement::If { then, .. }, Some(true)) => [Some(then), None],
        (Statement::If { otherwise, .. }, _) => [otherwise, None],
        (Statement::While { body, .. }, Some(true)) => [Some(body), Some(statement)],
        _ => [None, None],
    };
    parts.into_iter().flatten()
}

/// Gives the remaining program at any block, whether or not a run gets there.
pub(crate) struct Positions {
    statement_of: Vec<StatementId>,
    /// The statement that is next on the stack below each statement.
    below: Vec<Option<StatementId>>,
}

impl Positions {
    pub fn of(program: &Program) -> Self {
        let mut statement_of = vec![StatementId::default(); program.blocks.len()];
        let mut below = vec![None; program.statements.len()];
        // Wholes come before their parts.
        for id in StatementId::below(below.len()).rev() {
            let outer = below[id.index()];
            match program[id] {
                Statement::Simple(block) => statement_of[block.index()] = id,
                Statement::Sequence(first, rest) => {
                    (below[first.index()], below[rest.index()]) = (Some(rest), outer);
                }
                Statement::If { test, then, otherwise } => {
                    statement_of[test.index()] = id;
                    otherwise
                        .into_iter()
                        .chain([then])
                        .for_each(|part| below[part.index()] = outer);
                }
                Statement::While { test, body } => {
                    (statement_of[test.index()], below[body.index()]) = (id, Some(id));
                }
            }
        }
        Self { statement_of, below }
    }

    pub fn remaining_at(&self, block: BlockId) -> Remaining {
        let top = self.statement_of[block.index()];
        let mut stack: Vec<_> =
            std::iter::successors(Some(top), |id| self.below[id.index()]).collect();
        stack.reverse();
        Remaining(stack)
    }
}
