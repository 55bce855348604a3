//! The grammar of the instructions that jump, return or handle exceptions.

use super::{instruction::InstructionParser, opcode::OperandForm, operand::IrType};
use crate::{base::diagnostic::Result, program::frontend::assembly::After};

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
        if after_type.parse_type()? == IrType::Void {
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
