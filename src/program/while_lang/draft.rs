//! What the parser gives: a program whose names are in order of arrival, and whose blocks may lack
//! labels.

use super::{
    expr::{LiteralId, Node},
    token::WhileDialect,
    tree::{BlockId, ElementaryBlock, Jump, Statement},
};
use crate::base::{
    diagnostic::{Diagnostic, Error, Span},
    names::{Interner, Label, Variable},
};

#[derive(Default)]
pub(super) struct ProgramDraft {
    pub labels: Interner<Label>,
    pub variables: Interner<Variable>,
    pub literals: Interner<LiteralId>,
    pub statements: Vec<Statement>,
    pub blocks: Vec<ElementaryBlock>,
    pub nodes: Vec<Node>,
    pub jumps: Vec<Jump>,
    pub unlabelled: Vec<BlockId>,
    /// The numbers of lines, which no other block may take.
    pub line_numbers: Interner<Label>,
    /// The blocks that a word names.
    pub named: Vec<BlockId>,
    pub initialisers: Vec<(BlockId, Span)>,
    pub parameters: Vec<String>,
    pub live_out: Vec<String>,
    /// One for each `if` and `while`, in text order. Two readings that agree on them are the same.
    pub extents: Vec<ConstructExtent>,
    pub dialect: WhileDialect,
    pub uses_line_ends: bool,
    pub uses_closers: bool,
    /// A mistake in WHILE that pseudocode would allow. It counts if nothing else is pseudocode.
    pub refusal: Option<Error>,
    pub obstacle: Option<Error>,
    /// The warnings about indentation.
    pub doubts: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// How far an `if` or a `while` reaches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ConstructExtent {
    pub keyword: Span,
    pub last_before_else: Option<BlockId>,
    pub last: BlockId,
}
