//! What each Bril operation reads and writes, and where it may jump.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::{
    ast::{BrilFunction, Item, Opcode, Operation},
    speculation,
};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, Source, Span, did_you_mean, quoted},
    program::{
        facts::{Detail, InputRelation},
        frontend::assembly::{
            After, Computation, Function, Incoming, Instruction, InstructionKind, Name,
        },
    },
};

/// Starts the name of a shadow variable, which `set` writes and `get` reads.
const SHADOW: char = '^';

/// Only so many different unknown operations get a warning.
const MAX_WARNINGS: usize = 10;

pub(super) struct Lowering<'s, 'w> {
    source: &'s Source,
    detail: Detail,
    warnings: &'w mut Vec<Diagnostic>,
    warned_of: HashSet<String>,
}

impl<'s, 'w> Lowering<'s, 'w> {
    pub fn new(source: &'s Source, detail: Detail, warnings: &'w mut Vec<Diagnostic>) -> Self {
        Self { source, detail, warnings, warned_of: HashSet::new() }
    }

    pub fn function(&mut self, definition: BrilFunction<'s>) -> Result<Function<'s>> {
        let mut function = Function::new(self.source, definition.name);
        let parameters = definition.parameters.into_iter();
        function.parameters = parameters.map(|name| variable(name, function.name.span)).collect();
        let (mut opcodes, mut written) = (Vec::new(), HashSet::new());
        for item in definition.items {
            match item {
                Item::Label(label) => {
                    function.add_label(label)?;
                    written = HashSet::new();
                }
                Item::Operation(operation) => {
                    let opcode = self.opcode(&operation)?;
                    let mut instruction = self.described(opcode, operation);
                    read_late_operands_in_place(&mut instruction, &mut written);
                    function.add_instruction(instruction);
                    opcodes.push(opcode);
                }
            }
        }
        function.rollbacks = speculation::rollbacks(&function, &opcodes)?;
        Ok(function)
    }

    fn described(&self, opcode: Option<Opcode>, operation: Operation<'s>) -> Instruction<'s> {
        let text = if self.detail.wants(InputRelation::Block) {
            operation.to_string()
        } else {
            String::new()
        };
        let computes =
            matches!(opcode, Some(Opcode::Pure(1..))) && self.detail.wants(InputRelation::Expr);
        let expression = computes
            .then(|| format!("{} {}", operation.op.to_lowercase(), operation.args.join(" ")));
        let it = instruction(opcode, operation);
        let computes =
            expression.map(|text| Box::new(Computation { text, variables: it.reads.clone() }));
        Instruction { text, computes, ..it }
    }

    /// `None` for an operation of some other extension, whose syntax still tells its arguments
    /// from its result. It does not tell what a label is for.
    fn opcode(&mut self, operation: &Operation<'_>) -> Result<Option<Opcode>> {
        let Operation { op, span, .. } = operation;
        if let Some(opcode) = Opcode::named(op) {
            let misuse = opcode.misuse(operation);
            return misuse.map_or(Ok(Some(opcode)), |why| Err(self.source.error(*span, why)));
        }
        let advice = || did_you_mean(op, Opcode::names());
        if !operation.labels.is_empty() {
            let message = format!("cannot tell where the unknown operation {} jumps", quoted(op));
            return Err(Error::unsupported(message)
                .at(self.source.place(*span), "")
                .help(advice()));
        }
        if self.warned_of.len() < MAX_WARNINGS && self.warned_of.insert(op.to_string()) {
            let message = format!(
                "the unknown operation {} is taken to read its arguments, have an effect and go on",
                quoted(op)
            );
            let place = self.source.place(*span);
            self.warnings.push(Diagnostic::new(message).at(place, "").help(advice()));
        }
        Ok(None)
    }
}

/// The operation has the parts that its opcode takes.
fn instruction(opcode: Option<Opcode>, operation: Operation<'_>) -> Instruction<'_> {
    let Operation { span, dest, args, labels, .. } = operation;
    let mut it = Instruction {
        span,
        kind: opcode.map_or(InstructionKind::Effect, Opcode::kind),
        reads: args.into_iter().map(|name| variable(name, span)).collect(),
        write: dest.map(|name| variable(name, span)),
        targets: labels,
        ..Instruction::default()
    };
    match opcode {
        Some(Opcode::Jump | Opcode::Branch) => it.after = After::Nowhere,
        Some(Opcode::Return) => it.after = After::Exit,
        Some(Opcode::Member) => it.reads.truncate(1),
        Some(Opcode::Set) => it.write = Some(shadow(&it.reads.remove(0))),
        Some(Opcode::Get) => it.reads.extend(it.write.as_ref().map(shadow)),
        Some(Opcode::Phi) => {
            let pairs = it.targets.drain(..).zip(it.reads.drain(..).map(Some));
            it.phi = Some(
                pairs.map(|(label, variable)| Incoming { label, variable, truth: None }).collect(),
            );
        }
        _ => {}
    }
    it
}

/// JSON allows any name. One that could pass for a shadow variable's, or for none, is quoted.
fn variable(name: Cow<'_, str>, span: Span) -> Name<'_> {
    let needs_quotes = name.is_empty() || name.starts_with([SHADOW, '"']);
    Name { text: if needs_quotes { format!("\"{name}\"").into() } else { name }, span }
}

fn shadow<'s>(variable: &Name<'s>) -> Name<'s> {
    Name { text: format!("{SHADOW}{}", variable.text).into(), span: variable.span }
}

/// Bril lets a phi follow other instructions. What those have `written` since the block's label
/// does not come over an edge, so the phi itself reads it.
fn read_late_operands_in_place<'s>(
    instruction: &mut Instruction<'s>,
    written: &mut HashSet<Cow<'s, str>>,
) {
    let Some(entries) = &mut instruction.phi else {
        written.extend(instruction.write.as_ref().map(|variable| variable.text.clone()));
        return;
    };
    for entry in entries {
        instruction.reads.extend(entry.variable.take_if(|name| written.contains(&name.text)));
    }
}
