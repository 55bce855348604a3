//! A function's definition: its arguments, its blocks, and the numbers of what has no name.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::{
    instruction,
    lexer::{Class, Cursor, function_name, local_name, token_at},
};
use crate::{
    base::diagnostic::{Error, Result, Source, Span, did_you_mean, quoted},
    program::frontend::assembly::{
        After, Computation, Function, Instruction, InstructionKind, Name, defined_twice,
    },
};

/// What to keep, besides reads, writes and jumps.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub text: bool,
    pub expressions: bool,
    /// The `#dbg_declare` records.
    pub declarations: bool,
}

/// Parses what follows `define`.
pub(super) fn parse<'s>(cursor: &mut Cursor<'s>, wanted: Wanted) -> Result<Function<'s>> {
    skip_to_name(cursor)?;
    let function =
        Function::new(cursor.source, function_name(cursor.source, cursor.advance().span));
    let mut body = Body { cursor, function, wanted, values: HashMap::new(), next_number: 0 };
    body.parameters()?;
    body.skip_to_brace()?;
    body.blocks()?;
    body.drop_unknown_constants();
    body.check_reads()?;
    body.function.check_phis_name_predecessors()?;
    Ok(body.function)
}

/// Skips the linkage, attributes and type that stand before a function's name.
pub(super) fn skip_to_name(cursor: &mut Cursor<'_>) -> Result<()> {
    cursor.skip_attributes()?;
    cursor.parse_type()?;
    if cursor.at(Class::Global) { Ok(()) } else { Err(cursor.unexpected("the function's name")) }
}

struct Body<'c, 's> {
    cursor: &'c mut Cursor<'s>,
    function: Function<'s>,
    wanted: Wanted,
    /// Where each variable is defined.
    values: HashMap<Cow<'s, str>, Span>,
    /// What the next argument, block or result without a name is called.
    next_number: u64,
}

impl<'s> Body<'_, 's> {
    /// The name that is written, or else the next number.
    fn named(&mut self, written: Option<Span>, place: Span) -> Name<'s> {
        let name = match written {
            Some(span) => local_name(self.cursor.source, span),
            None => Name { text: format!("%{}", self.next_number).into(), span: place },
        };
        if let Ok(number) = name.text[1..].parse::<u32>() {
            self.next_number = u64::from(number) + 1;
        }
        name
    }

    fn define(&mut self, written: Option<Span>, place: Span) -> Result<Name<'s>> {
        let name = self.named(written, place);
        match self.values.insert(name.text.clone(), name.span) {
            Some(first) => Err(defined_twice(self.cursor.source, "value", &name, first)),
            None => Ok(name),
        }
    }

    fn parameters(&mut self) -> Result<()> {
        self.cursor.expect("(")?;
        while self.cursor.list_goes_on(")")? {
            if !self.cursor.eat("...") {
                let place = self.cursor.next.span;
                self.cursor.parse_type()?;
                self.cursor.skip_attributes()?;
                let written = self.cursor.at(Class::Local).then(|| self.cursor.advance().span);
                let parameter = self.define(written, place)?;
                self.function.parameters.push(parameter);
            }
        }
        Ok(())
    }

    /// Constants and metadata here may have braces of their own.
    fn skip_to_brace(&mut self) -> Result<()> {
        let cursor = &mut *self.cursor;
        while !cursor.eat("{") {
            if cursor.eat("prefix") || cursor.eat("prologue") || cursor.eat("personality") {
                cursor.typed_value()?;
            } else if cursor.at(Class::Metadata) {
                cursor.skip_metadata()?;
            } else if cursor.at_attribute() && !cursor.is("define") {
                cursor.skip_attribute()?;
            } else {
                return Err(cursor.unexpected("`{`"));
            }
        }
        Ok(())
    }

    fn blocks(&mut self) -> Result<()> {
        loop {
            self.block()?;
            while self.cursor.eat("uselistorder") {
                self.cursor.typed_value()?;
                self.cursor.expect(",")?;
                self.cursor.skip()?;
            }
            if self.cursor.eat("}") {
                return Ok(());
            }
            if self.cursor.at(Class::End) || self.cursor.is("define") {
                return Err(self.cursor.unexpected("`}`"));
            }
        }
    }

    fn block(&mut self) -> Result<()> {
        let written = self.cursor.at(Class::Label).then(|| self.cursor.advance().span);
        let label = self.named(written, self.cursor.next.span);
        self.function.add_label(label)?;
        while self.function.has_open_block() {
            if self.cursor.at(Class::Label) || self.cursor.is("}") {
                return Err(self.cursor.unexpected("a terminator such as `br` or `ret`"));
            } else if self.cursor.at_debug_record() {
                self.debug_record()?;
            } else {
                self.instruction()?;
            }
        }
        Ok(())
    }

    fn debug_record(&mut self) -> Result<()> {
        let is_kept = self.wanted.declarations && self.cursor.is("#dbg_declare");
        let start = self.cursor.advance().span;
        self.cursor.skip_parentheses()?;
        if is_kept {
            let span = start.to(self.cursor.previous);
            let text = on_one_line(self.cursor.source, span);
            let record = Instruction { span, text, is_record: true, ..Instruction::default() };
            self.function.add_instruction(record);
        }
        Ok(())
    }

    fn instruction(&mut self) -> Result<()> {
        let (source, start) = (self.cursor.source, self.cursor.next.span);
        let written = self.cursor.at(Class::Local).then(|| self.cursor.advance().span);
        if written.is_some() {
            self.cursor.expect("=")?;
        }
        let opcode = self.cursor.text();
        let (mut instruction, has_result) = instruction::parse(self.cursor)?;
        if self.wanted.expressions {
            instruction.computes = computation(source, opcode, &instruction);
        }
        instruction.span = start.to(instruction.span);
        if has_result {
            instruction.write = Some(self.define(written, start)?);
        } else if written.is_some() {
            return Err(source.error(start, "this instruction has no result to name"));
        }
        if instruction.phi.is_some() && !self.is_at_block_start() {
            return Err(
                source.error(instruction.span, "a phi must stand at the start of its block")
            );
        }
        if self.wanted.text {
            instruction.text = on_one_line(source, instruction.span);
        }
        self.function.add_instruction(instruction);
        Ok(())
    }

    fn is_at_block_start(&self) -> bool {
        let last = self.function.instructions.last();
        last.is_none_or(|last| last.phi.is_some() || last.after != After::Next)
    }

    /// An unknown word was taken for a read. It is a constant, unless it is a value without its
    /// `%`.
    fn drop_unknown_constants(&mut self) {
        let is_constant = |word: &Name<'_>| {
            !word.text.starts_with('%') && !self.values.contains_key(&*format!("%{}", word.text))
        };
        for instruction in &mut self.function.instructions {
            instruction.reads.retain(|read| !is_constant(read));
            if let Some(computation) = &mut instruction.computes {
                computation.variables.retain(|read| !is_constant(read));
            }
            for entry in instruction.phi.iter_mut().flatten() {
                entry.variable.take_if(|read| is_constant(read));
            }
        }
    }

    /// A name that nothing defines would otherwise pass for an argument.
    fn check_reads(&self) -> Result<()> {
        let mut reads = self.function.instructions.iter().flat_map(|instruction| {
            let entries = instruction.phi.iter().flatten();
            instruction.reads.iter().chain(entries.flat_map(|entry| &entry.variable))
        });
        let missing = reads.find(|read| !self.values.contains_key(&read.text));
        missing.map_or(Ok(()), |read| Err(self.undefined(read)))
    }

    fn undefined(&self, read: &Name<'_>) -> Error {
        let mut known: Vec<&str> = self.values.keys().map(|name| &**name).collect();
        known.sort_unstable();
        let (function, missing) = (quoted(&self.function.name.text), quoted(&read.text));
        (self.cursor.source.error(read.span, format!("{function} defines no value {missing}")))
            .help(did_you_mean(&read.text, known))
    }
}

/// The expression of an instruction whose result depends on its operands alone.
fn computation<'s>(
    source: &Source,
    opcode: &str,
    instruction: &Instruction<'s>,
) -> Option<Box<Computation<'s>>> {
    let is_pure = instruction.kind == InstructionKind::Assign
        && !matches!(opcode, "alloca" | "load" | "phi" | "freeze");
    (is_pure && !instruction.reads.is_empty()).then(|| {
        let text = on_one_line(source, instruction.span);
        Box::new(Computation { text, variables: instruction.reads.clone() })
    })
}

/// The tokens of `span`, with one space for each gap that holds blanks or comments.
fn on_one_line(source: &Source, span: Span) -> String {
    let (mut line, mut end) = (String::with_capacity(span.range().len()), span.start());
    while end < span.end() {
        let token = token_at(&source.text, end).span;
        if token.start() > end {
            line.push(' ');
        }
        line += source.slice(token);
        end = token.end();
    }
    line
}
