//! The grammar of one instruction, from its opcode on.

use super::{
    lexer::{Class, Cursor},
    opcode::{self, OperandForm},
    operand::Type,
};
use crate::{
    base::diagnostic::{Error, Result, quoted},
    program::frontend::assembly::{After, Incoming, Instruction, InstructionKind},
};

/// Gives the instruction, without its result, and whether it has one. Its span leaves out
/// attachments such as `!dbg`.
pub(super) fn parse<'s>(cursor: &mut Cursor<'s>) -> Result<(Instruction<'s>, bool)> {
    let (word, start) = (cursor.text(), cursor.next.span);
    cursor.take(Class::Word, "an instruction")?;
    let Some((form, kind)) = opcode::named(word) else {
        let message = format!("{} is no LLVM instruction that lvlog knows", quoted(word));
        return Err(Error::unsupported(message).at(cursor.source.place(start), ""));
    };
    if form == OperandForm::Call && word != "call" {
        cursor.expect("call")?;
    }
    let has_result = match kind {
        InstructionKind::Branch => form == OperandForm::CatchSwitch,
        _ => !matches!(kind, InstructionKind::Store | InstructionKind::Return) && word != "fence",
    };
    let it = Instruction { kind, ..Instruction::default() };
    let mut parser = InstructionParser { cursor, it, has_result };
    parser.operands(form)?;
    parser.options()?;
    parser.it.span = start.to(parser.cursor.previous);
    while parser.cursor.eat(",") {
        parser.cursor.take(Class::Metadata, "an attachment such as `!dbg`")?;
        parser.cursor.skip_metadata()?;
    }
    Ok((parser.it, parser.has_result))
}

pub(super) struct InstructionParser<'c, 's> {
    pub cursor: &'c mut Cursor<'s>,
    pub it: Instruction<'s>,
    has_result: bool,
}

impl InstructionParser<'_, '_> {
    fn operands(&mut self, form: OperandForm) -> Result<()> {
        match form {
            OperandForm::Binary => self.binary(),
            OperandForm::Cast => self.value_then_type("to"),
            OperandForm::NextArgument => self.value_then_type(","),
            OperandForm::Values(count) => self.values(count),
            OperandForm::Indexed(count) => self.indexed(count),
            OperandForm::TypeFirst(count) => self.type_first(count),
            OperandForm::Update => self.update(),
            OperandForm::Phi => self.phi(),
            OperandForm::Call => self.call(),
            OperandForm::Invoke => self.invoke(),
            OperandForm::CallBranch => self.call_branch(),
            OperandForm::Return | OperandForm::Resume | OperandForm::Unreachable => self.exit(form),
            OperandForm::Branch => self.branch(),
            OperandForm::Switch => self.switch(),
            OperandForm::IndirectBranch => self.indirect_branch(),
            OperandForm::LandingPad => self.landing_pad(),
            OperandForm::Pad => self.pad(),
            OperandForm::CatchSwitch => self.catch_switch(),
            OperandForm::CatchReturn => self.catch_return(),
            OperandForm::CleanupReturn => self.cleanup_return(),
        }
    }

    pub fn value(&mut self) -> Result<()> {
        self.it.reads.extend(self.cursor.value()?);
        Ok(())
    }

    pub fn typed_value(&mut self) -> Result<()> {
        self.it.reads.extend(self.cursor.typed_value()?);
        Ok(())
    }

    /// The words before the first type. `fcmp` has the predicates `true` and `false`.
    pub fn flags(&mut self) -> Result<()> {
        while self.cursor.at_attribute() || self.cursor.is("true") || self.cursor.is("false") {
            if self.it.kind == InstructionKind::Assign
                && matches!(self.cursor.text(), "volatile" | "atomic")
            {
                self.it.kind = InstructionKind::Effect;
            }
            self.cursor.skip_attribute()?;
        }
        Ok(())
    }

    /// What may end an instruction: an atomic ordering, an alignment, an address space, or another
    /// word. An unknown one on the next line is rather an instruction that we do not know.
    fn options(&mut self) -> Result<()> {
        loop {
            let is_ordering = matches!(
                self.cursor.text(),
                "syncscope"
                    | "unordered"
                    | "monotonic"
                    | "acquire"
                    | "release"
                    | "acq_rel"
                    | "seq_cst"
            );
            let is_option = |next: &Cursor<'_>| {
                next.at_unknown_word() || matches!(next.text(), "align" | "addrspace")
            };
            if !(is_ordering || self.cursor.at_unknown_word() || self.comma_before(is_option)) {
                return Ok(());
            }
            self.cursor.skip_attribute()?;
        }
    }

    /// Takes a comma if what follows it passes the test.
    fn comma_before(&mut self, test: impl Fn(&Cursor<'_>) -> bool) -> bool {
        self.cursor.is(",") && test(&self.cursor.ahead()) && self.cursor.eat(",")
    }

    fn binary(&mut self) -> Result<()> {
        self.values(1)?;
        self.cursor.expect(",")?;
        self.value()
    }

    fn value_then_type(&mut self, separator: &str) -> Result<()> {
        self.values(1)?;
        self.cursor.expect(separator)?;
        self.cursor.parse_type().map(drop)
    }

    pub fn values(&mut self, count: usize) -> Result<()> {
        if count > 0 {
            self.flags()?;
            self.typed_value()?;
        }
        (1..count).try_for_each(|_| self.next_value())
    }

    fn next_value(&mut self) -> Result<()> {
        self.cursor.expect(",")?;
        self.typed_value()
    }

    fn indexed(&mut self, count: usize) -> Result<()> {
        self.values(count)?;
        while self.comma_before(|next| next.at(Class::Number)) {
            self.cursor.advance();
        }
        Ok(())
    }

    fn type_first(&mut self, count: usize) -> Result<()> {
        self.flags()?;
        self.cursor.parse_type()?;
        (0..count).try_for_each(|_| self.next_value())?;
        while self.comma_before(|next| next.at_type()) {
            self.typed_value()?;
        }
        Ok(())
    }

    fn update(&mut self) -> Result<()> {
        // The operation may be spelt like an instruction, and flags may stand before it.
        while self.cursor.at(Class::Word) && !self.cursor.at_type() {
            self.cursor.skip_attribute()?;
        }
        self.values(2)
    }

    fn phi(&mut self) -> Result<()> {
        self.flags()?;
        self.cursor.parse_type()?;
        let mut entries = Vec::new();
        while (entries.is_empty() && self.cursor.is("[")) || self.comma_before(|next| next.is("["))
        {
            self.cursor.advance();
            let truth = self.cursor.text().parse().ok();
            let variable = self.cursor.value()?;
            self.cursor.expect(",")?;
            entries.push(Incoming { label: self.cursor.local()?, variable, truth });
            self.cursor.expect("]")?;
        }
        self.it.phi = Some(entries);
        Ok(())
    }

    pub fn call(&mut self) -> Result<()> {
        self.flags()?;
        self.has_result = self.cursor.parse_type()? != Type::Void;
        let is_debug = self.cursor.text().starts_with("@llvm.dbg.");
        self.value()?;
        self.arguments("(", ")")?;
        self.attributes_and_bundles()?;
        if is_debug {
            self.it.kind = InstructionKind::Skip;
            self.it.reads.clear();
        }
        Ok(())
    }

    fn attributes_and_bundles(&mut self) -> Result<()> {
        // A word on the next line is rather an instruction that we do not know.
        while self.cursor.at_attribute()
            && !self.cursor.is("to")
            && !(self.cursor.at(Class::Word) && self.cursor.is_on_new_line())
        {
            self.cursor.skip_attribute()?;
        }
        if self.cursor.eat("[") {
            while self.cursor.list_goes_on("]")? {
                self.cursor.take(Class::String, "an operand bundle's tag")?;
                self.arguments("(", ")")?;
            }
        }
        Ok(())
    }

    pub fn arguments(&mut self, opener: &str, closer: &str) -> Result<()> {
        self.cursor.expect(opener)?;
        while self.cursor.list_goes_on(closer)? {
            if !self.cursor.eat("...") {
                self.typed_value()?;
            }
        }
        Ok(())
    }
}

impl InstructionParser<'_, '_> {
    /// `label %name`, after the given word.
    fn target_after(&mut self, word: &str) -> Result<()> {
        self.cursor.expect(word)?;
        self.target()
    }

    fn target(&mut self) -> Result<()> {
        self.cursor.expect("label")?;
        self.it.targets.push(self.cursor.local()?);
        self.it.after = After::Nowhere;
        Ok(())
    }

    fn target_list(&mut self) -> Result<()> {
        self.it.after = After::Nowhere;
        self.cursor.expect("[")?;
        while self.cursor.list_goes_on("]")? {
            self.target()?;
        }
        Ok(())
    }

    /// The result exists only on the normal edge. No valid function reads it on the other before
    /// coming here again, so it is exact to kill it on both.
    pub fn invoke(&mut self) -> Result<()> {
        self.call()?;
        self.target_after("to")?;
        self.target_after("unwind")
    }

    pub fn call_branch(&mut self) -> Result<()> {
        self.call()?;
        self.target_after("to")?;
        self.target_list()
    }

    pub fn exit(&mut self, form: OperandForm) -> Result<()> {
        self.it.after = After::Exit;
        if form == OperandForm::Unreachable {
            return Ok(());
        }
        self.flags()?;
        let mut after_type = self.cursor.clone();
        if after_type.parse_type()? == Type::Void {
            *self.cursor = after_type;
            return Ok(());
        }
        self.typed_value()
    }

    pub fn branch(&mut self) -> Result<()> {
        self.flags()?;
        if self.cursor.is("label") {
            return self.target();
        }
        self.typed_value()?;
        self.target_after(",")?;
        self.target_after(",")
    }

    pub fn switch(&mut self) -> Result<()> {
        self.values(1)?;
        self.target_after(",")?;
        self.cursor.expect("[")?;
        while !self.cursor.eat("]") {
            self.typed_value()?;
            self.target_after(",")?;
        }
        Ok(())
    }

    pub fn indirect_branch(&mut self) -> Result<()> {
        self.values(1)?;
        self.cursor.expect(",")?;
        self.target_list()
    }

    pub fn landing_pad(&mut self) -> Result<()> {
        self.flags()?;
        self.cursor.parse_type()?;
        self.cursor.eat("cleanup");
        while self.cursor.eat("catch") || self.cursor.eat("filter") {
            self.typed_value()?;
        }
        Ok(())
    }

    /// The token of a pad, after the given word.
    fn pad_after(&mut self, word: &str) -> Result<()> {
        self.cursor.expect(word)?;
        self.value()
    }

    pub fn pad(&mut self) -> Result<()> {
        self.pad_after("within")?;
        self.arguments("[", "]")
    }

    pub fn catch_switch(&mut self) -> Result<()> {
        self.pad_after("within")?;
        self.target_list()?;
        self.unwind()
    }

    pub fn catch_return(&mut self) -> Result<()> {
        self.pad_after("from")?;
        self.target_after("to")
    }

    pub fn cleanup_return(&mut self) -> Result<()> {
        self.pad_after("from")?;
        self.unwind()
    }

    fn unwind(&mut self) -> Result<()> {
        self.cursor.expect("unwind")?;
        if !self.cursor.eat("to") {
            return self.target();
        }
        self.it.after = After::Exit;
        self.cursor.expect("caller")
    }
}
