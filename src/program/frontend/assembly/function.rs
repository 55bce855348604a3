//! A function as a list of instructions, cut into basic blocks.

use std::{borrow::Cow, ops::Range};

use hashbrown::{HashMap, HashSet};

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, did_you_mean, quoted},
        names::{Id, id_type},
    },
    program::facts::Block,
};

id_type! {
    /// An instruction's position in its function, from 0.
    pub(crate) InstructionId,
    /// A basic block's position in its function.
    pub(crate) BasicBlockId
}

/// A name in the one spelling that the facts give it, and a place where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Name<'s> {
    pub text: Cow<'s, str>,
    pub span: Span,
}

/// The `kind` column of `block`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum InstructionKind {
    /// Has no effect besides its result.
    Assign,
    Call,
    Store,
    Branch,
    Return,
    /// Does nothing.
    Skip,
    /// Has an effect that no other kind names.
    #[default]
    Effect,
    /// Reads the operands of phis, between two basic blocks.
    Edge,
    /// Loads a variable of the source program.
    Read,
    /// Declares a variable of the source program.
    Declare,
}

impl InstructionKind {
    pub(super) fn name(self) -> &'static str {
        match self {
            InstructionKind::Assign => Block::ASSIGN,
            InstructionKind::Call => "call",
            InstructionKind::Store => "store",
            InstructionKind::Branch => "branch",
            InstructionKind::Return => "return",
            InstructionKind::Skip => "skip",
            InstructionKind::Effect => "effect",
            InstructionKind::Edge => "edge",
            InstructionKind::Read => "read",
            InstructionKind::Declare => Block::DECLARE,
        }
    }
}

/// Where control goes when it takes none of an instruction's targets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum After {
    #[default]
    Next,
    /// One of the targets is always taken.
    Nowhere,
    /// Out of the function.
    Exit,
}

/// An entry of a phi.
#[derive(Debug)]
pub(crate) struct Incoming<'s> {
    pub label: Name<'s>,
    /// `None` for a constant.
    pub variable: Option<Name<'s>>,
    /// The constant, if it is `true` or `false`.
    pub truth: Option<bool>,
}

/// An expression whose value depends on its variables alone.
#[derive(Debug)]
pub(crate) struct Computation<'s> {
    pub text: String,
    pub variables: Vec<Name<'s>>,
}

#[derive(Debug, Default)]
pub(crate) struct Instruction<'s> {
    pub span: Span,
    /// The line of the source program, or 0 for none, where `block` is to give that.
    pub source_line: Option<u32>,
    /// Whether it is a debug record, which takes no instruction's number.
    pub is_record: bool,
    pub kind: InstructionKind,
    pub text: String,
    pub reads: Vec<Name<'s>>,
    pub write: Option<Name<'s>>,
    /// The labels that it may jump to.
    pub targets: Vec<Name<'s>>,
    pub after: After,
    /// The entries, if this is a phi.
    pub phi: Option<Vec<Incoming<'s>>>,
    pub computes: Option<Box<Computation<'s>>>,
}

/// A run of instructions, possibly of none, that is entered only at its start.
#[derive(Debug)]
pub(super) struct BasicBlock<'s> {
    pub label: Option<Name<'s>>,
    pub instructions: Range<usize>,
}

pub(crate) struct Function<'s> {
    pub source: &'s Source,
    pub name: Name<'s>,
    pub parameters: Vec<Name<'s>>,
    pub instructions: Vec<Instruction<'s>>,
    /// For an instruction whose jump undoes writes: those whose state its targets see instead.
    pub rollbacks: HashMap<InstructionId, Vec<InstructionId>>,
    pub(super) blocks: Vec<BasicBlock<'s>>,
    labelled: HashMap<Cow<'s, str>, (BasicBlockId, Span)>,
}

impl<'s> Function<'s> {
    pub fn new(source: &'s Source, name: Name<'s>) -> Self {
        let (parameters, instructions, blocks) = Default::default();
        let (rollbacks, labelled) = Default::default();
        Self { source, name, parameters, instructions, rollbacks, blocks, labelled }
    }

    /// Whether control can run off the end of what has been added so far.
    pub fn has_open_block(&self) -> bool {
        self.blocks.last().is_some_and(|block| {
            let instructions = &self.instructions[block.instructions.clone()];
            instructions.last().is_none_or(|last| last.after == After::Next)
        })
    }

    pub fn add_label(&mut self, label: Name<'s>) -> Result<()> {
        let definition = (BasicBlockId::new(self.blocks.len()), label.span);
        if let Some((_, first)) = self.labelled.insert(label.text.clone(), definition) {
            return Err(defined_twice(self.source, "label", &label, first));
        }
        self.start_block(Some(label));
        Ok(())
    }

    pub fn add_instruction(&mut self, instruction: Instruction<'s>) {
        if !self.has_open_block() {
            self.start_block(None);
        }
        self.instructions.push(instruction);
        if let Some(block) = self.blocks.last_mut() {
            block.instructions.end += 1;
        }
    }

    fn start_block(&mut self, label: Option<Name<'s>>) {
        let start = self.instructions.len();
        self.blocks.push(BasicBlock { label, instructions: start..start });
    }

    pub(super) fn block_at(&self, label: &Name<'_>) -> Result<BasicBlockId> {
        let block = self.labelled.get(&*label.text).map(|&(block, _)| block);
        block.ok_or_else(|| {
            let (function, missing) = (quoted(&self.name.text), quoted(&label.text));
            let known = self.blocks.iter().filter_map(|block| Some(&*block.label.as_ref()?.text));
            (self.source.error(label.span, format!("{function} has no label {missing}")))
                .help(did_you_mean(&label.text, known))
        })
    }

    /// The instruction that a jump to `label` runs first: one past the last, if there is none.
    pub fn instruction_at(&self, label: &Name<'_>) -> Result<InstructionId> {
        Ok(InstructionId::new(self.blocks[self.block_at(label)?.index()].instructions.start))
    }

    /// Refuses a phi with an entry for a block that has no jump to the phi's own.
    pub fn check_phis_name_predecessors(&self) -> Result<()> {
        let mut jumps = HashSet::new();
        for (block, instruction) in self.instructions_by_block() {
            for target in &instruction.targets {
                jumps.insert((block, self.block_at(target)?));
            }
        }
        for (block, instruction) in self.instructions_by_block() {
            for Incoming { label, .. } in instruction.phi.iter().flatten() {
                if !jumps.contains(&(self.block_at(label)?, block)) {
                    let message = format!("{} has no branch to this phi", quoted(&label.text));
                    return Err(self.source.error(label.span, message));
                }
            }
        }
        Ok(())
    }

    pub(super) fn instructions_by_block(
        &self,
    ) -> impl Iterator<Item = (BasicBlockId, &Instruction<'s>)> {
        BasicBlockId::below(self.blocks.len()).flat_map(|block| {
            let range = self.blocks[block.index()].instructions.clone();
            self.instructions[range].iter().map(move |instruction| (block, instruction))
        })
    }
}

pub(crate) fn defined_twice(source: &Source, what: &str, name: &Name<'_>, first: Span) -> Error {
    let message = format!("the {what} {} is defined twice", quoted(&name.text));
    source.error(name.span, message).at(source.place(first), "first defined here")
}
