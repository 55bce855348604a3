//! The syntax tree of a program, and its control-flow edges. The tree is kept in flat arrays, so
//! that no depth can overflow the stack.

use std::ops::Index;

use super::{
    expr::{LiteralId, Node, PostfixExpr},
    token::Dialect,
};
use crate::base::{
    diagnostic::{Diagnostic, Error, Result, Source, Span},
    names::{Id, Label, Names, Variable, id_type},
};

id_type! {
    /// A statement. Its parts have smaller ids.
    pub(crate) StatementId
}
id_type! {
    /// An occurrence of a block, numbered in text order. Equal blocks may share a [`Label`].
    pub(crate) BlockId
}
id_type! {
    /// A jump of pseudocode.
    pub(crate) JumpId
}

/// A labelled, label-consistent program in WHILE or pseudocode. `Display` prints it with every label.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) source: Source,
    pub(super) dialect: Dialect,
    pub(super) indentation: Indentation,
    pub(crate) labels: Names<Label>,
    pub(crate) variables: Names<Variable>,
    /// Numbers are decimal digits, without leading zeros.
    pub(crate) literals: Names<LiteralId>,
    pub(crate) statements: Vec<Statement>,
    pub(crate) blocks: Vec<ElementaryBlock>,
    pub(super) nodes: Vec<Node>,
    pub(super) jumps: Vec<Jump>,
    /// For each statement, the block that it runs first.
    pub(super) first_blocks: Vec<BlockId>,
    /// The first block that carries each label.
    pub(super) label_blocks: Vec<BlockId>,
    /// The labels of the blocks that pseudocode names with a word, as in `top:`.
    pub(crate) named_labels: Vec<Label>,
    /// The blocks that stand in a declaration, each with the text of its type. Sorted.
    pub(super) initialisers: Vec<(BlockId, Span)>,
    /// The variables in the brackets of a frame such as `f(a, b) { … }`.
    pub(crate) parameters: Vec<Variable>,
    /// Those after `live-out:`.
    pub(crate) live_out: Vec<Variable>,
    /// The first thing in the text that the semantics cannot run.
    pub(super) unrunnable: Option<Error>,
    /// The first warning that the indentation suggests another structure.
    pub(crate) indentation_warning: Option<Diagnostic>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// What indentation means in a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Indentation {
    /// It nests where line ends separate statements.
    #[default]
    Guessed,
    Nests,
    Ignored,
}

impl Indentation {
    /// Each choice under its name on the command line.
    pub const NAMED: &[(&str, Self)] =
        &[("auto", Self::Guessed), ("indent", Self::Nests), ("free", Self::Ignored)];
}

/// A `for` is its first part and a `While`. `do S while b` is `S; while b do S`, with one `S`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statement {
    /// Any block but the test of an `If` or a `While`.
    Simple(BlockId),
    /// `a; b; c` is `a; (b; c)`.
    Sequence(StatementId, StatementId),
    If {
        test: BlockId,
        then: StatementId,
        otherwise: Option<StatementId>,
    },
    While {
        test: BlockId,
        body: StatementId,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ElementaryBlock {
    pub label: Label,
    pub action: Action,
    /// The text inside the brackets.
    pub span: Span,
    /// What the block evaluates, as a range of the program's nodes.
    pub(super) nodes: (u32, u32),
}

/// What a block does with the value of its expression, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Assign(Variable),
    Skip,
    Read(Variable),
    Write,
    Test,
    /// A call or a store to memory, which may also assign.
    Effect(Option<Variable>),
    Jump(JumpId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Jump {
    pub form: JumpForm,
    pub target: JumpTarget,
    /// Where a conditional jump goes otherwise, if not to the next statement.
    pub otherwise: Option<JumpTarget>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JumpForm {
    Goto,
    /// Taken when its condition has this value.
    If(bool),
    Break,
    Continue,
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JumpTarget {
    Block(BlockId),
    /// What follows the loop with this test.
    After(BlockId),
    End,
}

impl Action {
    /// The variable that the block overwrites.
    pub fn target(self) -> Option<Variable> {
        match self {
            Action::Assign(variable) | Action::Read(variable) => Some(variable),
            Action::Effect(variable) => variable,
            Action::Skip | Action::Write | Action::Test | Action::Jump(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FlowEdge {
    pub from: BlockId,
    /// `None` is the end of the program.
    pub to: Option<BlockId>,
    /// The value of the test that leads this way.
    pub outcome: Option<bool>,
}

impl Program {
    /// The whole program.
    pub(crate) fn root(&self) -> StatementId {
        StatementId::new(self.statements.len() - 1)
    }

    /// What the block evaluates; empty for `skip` and `read`.
    pub(crate) fn expression(&self, block: BlockId) -> PostfixExpr<'_> {
        let (start, end) = self[block].nodes;
        PostfixExpr(&self.nodes[start as usize..end as usize])
    }

    /// The first block that carries the label.
    pub(crate) fn block_of(&self, label: Label) -> BlockId {
        self.label_blocks[label.index()]
    }

    /// The block that a statement runs first.
    pub(crate) fn first_block(&self, statement: StatementId) -> BlockId {
        self.first_blocks[statement.index()]
    }

    /// Fails if the program has a jump, an array, a call or the like: it then has facts, but no run.
    pub(crate) fn require_runnable(&self) -> Result<()> {
        self.unrunnable.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn can_run(&self) -> bool {
        self.unrunnable.is_none()
    }

    /// The body and the test, if the statement is `do S while b`.
    pub(crate) fn as_do_while(&self, statement: StatementId) -> Option<(StatementId, BlockId)> {
        let Statement::Sequence(first, rest) = self[statement] else { return None };
        match self[rest] {
            Statement::While { test, body } if body == first => Some((body, test)),
            _ => None,
        }
    }

    /// Whether a result leaves the program by `write`, a call, a store or `return`, or is live-out.
    pub(crate) fn writes_output(&self) -> bool {
        !self.live_out.is_empty()
            || self.blocks.iter().any(|block| match block.action {
                Action::Jump(jump) => {
                    self[jump].form == JumpForm::Return && block.nodes.0 < block.nodes.1
                }
                other => matches!(other, Action::Write | Action::Effect(_)),
            })
    }

    /// init(S).
    pub(crate) fn init(&self, statement: StatementId) -> Label {
        self[self.first_block(statement)].label
    }

    /// Visits the edges of the control-flow graph, passing each statement its successor block.
    pub(crate) fn for_each_flow_edge(&self, mut visit: impl FnMut(FlowEdge)) {
        let mut connect = |from, to, outcome| visit(FlowEdge { from, to, outcome });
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
        self.for_each_flow_edge(|step| {
            let to = step.to.filter(|_| step.outcome == Some(true));
            edges.extend(to.map(|to| (self[step.from].label, self[to].label)));
        });
        edges.into_iter()
    }
}

impl Index<StatementId> for Program {
    type Output = Statement;

    fn index(&self, id: StatementId) -> &Statement {
        &self.statements[id.index()]
    }
}

impl Index<JumpId> for Program {
    type Output = Jump;

    fn index(&self, id: JumpId) -> &Jump {
        &self.jumps[id.index()]
    }
}

impl Index<BlockId> for Program {
    type Output = ElementaryBlock;

    fn index(&self, id: BlockId) -> &ElementaryBlock {
        &self.blocks[id.index()]
    }
}
