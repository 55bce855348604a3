//! The parser's result, and its completion: every block gets a label, names are numbered in natural
//! order, and label consistency is checked.

use super::{
    expr::{LiteralId, Node},
    token::Dialect,
    tree::{Action, BlockId, ElementaryBlock, Indentation, Jump, Program, Statement},
};
use crate::base::{
    diagnostic::{Diagnostic, Error, Result, Source, Span, quoted},
    names::{Id, Interner, Label, Variable},
};

#[derive(Default)]
pub(super) struct Draft {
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
    pub extents: Vec<Extent>,
    pub dialect: Dialect,
    pub uses_line_ends: bool,
    pub uses_closers: bool,
    /// A mistake in WHILE that pseudocode would allow. It counts if nothing else is pseudocode.
    pub while_error: Option<Error>,
    pub unrunnable: Option<Error>,
    pub indentation_warnings: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// How far an `if` or a `while` reaches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Extent {
    pub keyword: Span,
    pub last_before_else: Option<BlockId>,
    pub last: BlockId,
}

pub(super) fn finish(
    source: Source,
    mut draft: Draft,
    indentation: Indentation,
) -> Result<Program> {
    let mut numbers = (1_u64..).map(|number| number.to_string());
    for block in &draft.unlabelled {
        let is_free =
            |name: &String| draft.labels.get(name).or(draft.line_numbers.get(name)).is_none();
        let unused = numbers.find(is_free).unwrap_or_default();
        draft.blocks[block.index()].label = draft.labels.intern(&unused);
    }

    let (labels, new_label) = draft.labels.finish();
    let (variables, new_variable) = draft.variables.finish();
    let (literals, new_literal) = draft.literals.finish();
    for node in &mut draft.nodes {
        match node {
            Node::Variable(variable) => new_variable.apply(variable),
            Node::Number(literal) | Node::Word(literal) => new_literal.apply(literal),
            Node::Truth(_) | Node::Unary(_) | Node::Binary(..) => {}
        }
    }
    let mut label_blocks = vec![BlockId::default(); labels.len()];
    for (index, block) in draft.blocks.iter_mut().enumerate().rev() {
        new_label.apply(&mut block.label);
        if let Action::Assign(variable) | Action::Read(variable) | Action::Effect(Some(variable)) =
            &mut block.action
        {
            new_variable.apply(variable);
        }
        label_blocks[block.label.index()] = BlockId::new(index);
    }

    let Draft {
        statements, blocks, nodes, jumps, dialect, unrunnable, indentation_warnings, ..
    } = draft;
    let mut program = Program {
        named_labels: draft.named.iter().map(|block| blocks[block.index()].label).collect(),
        parameters: draft.parameters.iter().filter_map(|name| variables.find(name)).collect(),
        live_out: draft.live_out.iter().filter_map(|name| variables.find(name)).collect(),
        first_blocks: first_blocks(&statements),
        initialisers: draft.initialisers,
        indentation_warning: indentation_warnings.first().cloned(),
        warnings: [indentation_warnings, draft.warnings].concat(),
        source,
        dialect,
        indentation,
        labels,
        variables,
        literals,
        statements,
        blocks,
        nodes,
        label_blocks,
        jumps,
        unrunnable,
    };
    BlockId::below(program.blocks.len())
        .try_for_each(|block| require_consistent(&program, block))?;
    program.warnings.extend(input_as_variable(&program));
    Ok(program)
}

fn first_blocks(statements: &[Statement]) -> Vec<BlockId> {
    let mut firsts: Vec<BlockId> = Vec::with_capacity(statements.len());
    for statement in statements {
        firsts.push(match *statement {
            Statement::Sequence(first, _) => firsts[first.index()],
            Statement::Simple(block) => block,
            Statement::If { test, .. } | Statement::While { test, .. } => test,
        });
    }
    firsts
}

/// Some courses write `x = input` for `read x`.
fn input_as_variable(program: &Program) -> Option<Diagnostic> {
    let input = program.variables.find("input").filter(|v| !program.parameters.contains(v))?;
    if program.blocks.iter().any(|block| block.action.target() == Some(input)) {
        return None;
    }
    BlockId::below(program.blocks.len()).find_map(|block| {
        let Action::Assign(target) = program[block].action else { return None };
        (program.expression(block).0 == [Node::Variable(input)]).then(|| {
            Diagnostic::new("`input` is a variable here, which nothing assigns")
                .at(program.source.place(program[block].span), "")
                .help(format!(
                    "to take a value from the input, write `read {}`",
                    &program.variables[target]
                ))
        })
    })
}

fn require_consistent(program: &Program, block: BlockId) -> Result<()> {
    let label = program[block].label;
    let first = program.block_of(label);
    if program.same_block(first, block) {
        return Ok(());
    }
    let place = |id: BlockId| program.source.place(program[id].span);
    let message =
        format!("the label {} stands on two different blocks", quoted(&program.labels[label]));
    Err(Error::invalid(message)
        .at(place(block), "")
        .at(place(first), "its first use")
        .help("blocks may share a label only if they are equal".to_owned()))
}

impl Program {
    /// Whether two blocks do the same, whatever their labels.
    pub(crate) fn same_block(&self, a: BlockId, b: BlockId) -> bool {
        a == b || (self[a].action == self[b].action && self.expression(a) == self.expression(b))
    }
}
