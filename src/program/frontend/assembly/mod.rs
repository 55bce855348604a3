//! What Bril and LLVM IR share: functions made of labels and instructions, and their facts.
//!
//! A front end says what each instruction reads and writes and where it may jump. This module
//! numbers the instructions, connects them, and moves the operands of phis onto edges.

mod flow;
mod function;

use hashbrown::HashMap;

pub(super) use function::{
    After, Computation, Function, Incoming, InstructionId, InstructionKind, IrInstruction, Name,
    defined_twice,
};

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, quoted},
        names::Label,
    },
    program::facts::{Detail, Facts, FactsBuilder, InputRelation},
};

/// Every label repeats its function's name, so labels can outgrow the file that they come from.
const MAX_LABEL_BYTES: usize = 2 << 30;

/// Collects the facts of a file, one function at a time.
pub(super) struct Module<'s> {
    source: &'s Source,
    pub builder: FactsBuilder,
    functions: HashMap<String, Span>,
    label_bytes: usize,
}

impl<'s> Module<'s> {
    pub fn new(source: &'s Source, detail: Detail) -> Result<Self> {
        if source.text.trim_start().is_empty() {
            return Err(source.error(Span::default(), "the file is empty"));
        }
        let mut builder = FactsBuilder::new();
        use InputRelation::{Block, Expr, ExprVar, Init, Parameter, PhiUse};
        for relation in [Init, Parameter, PhiUse, Block, Expr, ExprVar] {
            if relation == Init || detail.wants(relation) {
                builder.rows.give(relation);
            }
        }
        Ok(Self { source, builder, functions: HashMap::new(), label_bytes: 0 })
    }

    /// Returns the label of each instruction.
    pub fn add(&mut self, function: &Function<'_>) -> Result<Vec<Label>> {
        let name = &function.name;
        if let Some(first) = self.functions.insert(name.text.to_string(), name.span) {
            return Err(defined_twice(self.source, "function", name, first));
        }
        let bytes = name.text.len().saturating_mul(function.instructions.len());
        self.label_bytes = self.label_bytes.saturating_add(bytes);
        if self.label_bytes > MAX_LABEL_BYTES {
            return Err(Error::limit("the labels of this file would exceed the limit of 2 GiB")
                .at(self.source.place(name.span), "each label here repeats this name"));
        }
        flow::add_facts(function, &mut self.builder)
    }

    pub fn finish(self) -> Facts {
        self.builder.build()
    }
}

/// An error for the token at `span`, which is empty at the end of the file.
pub(super) fn unexpected(source: &Source, span: Span, wanted: &str) -> Error {
    match source.slice(span) {
        "" => {
            let end = source.text.trim_end().len();
            let message = format!("expected {wanted}, found the end of the file");
            source.error(Span::new(end, end), message)
        }
        found => source.error(span, format!("expected {wanted}, found {}", quoted(found))),
    }
}
