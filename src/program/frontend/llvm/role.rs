//! What an instruction does with the memory in which an unoptimised program keeps its variables.
//! This reads again, for their parts, instructions that are known to be well formed.

use std::borrow::Cow;

use super::{
    debug::MetadataId,
    lexer::{Class, Cursor},
    opcode::{self, OperandForm},
};
use crate::{base::diagnostic::Source, program::frontend::assembly::Instruction};

pub(crate) enum Value<'s> {
    Local(Cow<'s, str>),
    /// By its first token.
    Constant(&'s str),
}

/// A load or store through a local pointer.
pub(crate) struct SlotAccess<'s> {
    pub address: Cow<'s, str>,
    pub value_type: &'s str,
    /// Whether it is neither volatile nor atomic.
    pub is_plain: bool,
}

pub(crate) enum Role<'s> {
    /// An `alloca` of one value of this type.
    Slot(&'s str),
    Load(SlotAccess<'s>),
    Store(SlotAccess<'s>, Value<'s>),
    /// Says which variable of the source lies at an address, unless it lies somewhere behind it.
    Declare {
        address: Option<Cow<'s, str>>,
        variable: MetadataId,
    },
    /// Marks where a slot is in use.
    Lifetime,
    Binary(&'s str, [Value<'s>; 2]),
    /// To this type.
    Cast(Value<'s>, &'s str),
    Other,
}

impl<'s> Role<'s> {
    pub fn of(source: &'s Source, instruction: &Instruction<'_>) -> Self {
        Cursor::starting_at(source, instruction.span.start()).role().unwrap_or(Role::Other)
    }
}

/// The `!DILocation` of an instruction or a record.
pub(crate) fn location_of(source: &Source, instruction: &Instruction<'_>) -> Option<MetadataId> {
    if instruction.is_record {
        let last = source.slice(instruction.span).rsplit(',').next()?;
        return MetadataId::parse(last.trim_end_matches(')').trim());
    }
    let mut cursor = Cursor::starting_at(source, instruction.span.end());
    while cursor.eat(",") {
        if cursor.eat("!dbg") {
            return MetadataId::parse(cursor.text());
        }
        cursor.advance();
        cursor.skip_metadata().ok()?;
    }
    None
}

impl<'s> Cursor<'s> {
    fn role(&mut self) -> Option<Role<'s>> {
        if self.at(Class::Local) {
            self.advance();
            self.advance();
        }
        self.eat("tail");
        let word = self.text();
        self.advance();
        let is_plain = !self.is("volatile") && !self.is("atomic");
        self.skip_attributes().ok()?;
        match word {
            "alloca" => {
                let value_type = self.type_text()?;
                let has_count = self.eat(",") && self.at_type();
                (!has_count).then_some(Role::Slot(value_type))
            }
            "load" => {
                let value_type = self.type_text()?;
                Some(Role::Load(SlotAccess { address: self.next_address()?, value_type, is_plain }))
            }
            "store" => {
                let (value_type, value) = (self.type_text()?, self.ir_value()?);
                let access = SlotAccess { address: self.next_address()?, value_type, is_plain };
                Some(Role::Store(access, value))
            }
            "#dbg_declare" => self.declaration(),
            "call" if self.eat("void") => self.intrinsic(),
            _ => self.arithmetic(word),
        }
    }

    fn intrinsic(&mut self) -> Option<Role<'s>> {
        if self.text().starts_with("@llvm.lifetime.") {
            return Some(Role::Lifetime);
        }
        self.eat("@llvm.dbg.declare").then(|| self.declaration())?
    }

    /// `(ptr %x, !12, !DIExpression()`, perhaps with `metadata` before each part.
    fn declaration(&mut self) -> Option<Role<'s>> {
        self.expect("(").ok()?;
        self.eat("metadata");
        self.parse_type().ok()?;
        let address = self.value().ok()?.map(|name| name.text);
        self.expect(",").ok()?;
        self.eat("metadata");
        let variable = MetadataId::parse(self.source.slice(self.advance().span))?;
        self.expect(",").ok()?;
        self.eat("metadata");
        let is_direct = self.eat("!DIExpression") && self.eat("(") && self.eat(")");
        Some(Role::Declare { address: address.filter(|_| is_direct), variable })
    }

    fn arithmetic(&mut self, word: &'s str) -> Option<Role<'s>> {
        let form = opcode::named(word)?.0;
        if !matches!(form, OperandForm::Binary | OperandForm::Cast) {
            return None;
        }
        self.parse_type().ok()?;
        let first = self.ir_value()?;
        self.advance();
        Some(match form {
            OperandForm::Cast => Role::Cast(first, self.type_text()?),
            _ => Role::Binary(word, [first, self.ir_value()?]),
        })
    }

    fn type_text(&mut self) -> Option<&'s str> {
        let start = self.next.span;
        self.parse_type().ok()?;
        Some(self.source.slice(start.to(self.previous)))
    }

    fn ir_value(&mut self) -> Option<Value<'s>> {
        let first = self.text();
        let local = self.value().ok()?.filter(|name| name.text.starts_with('%'));
        Some(local.map_or(Value::Constant(first), |name| Value::Local(name.text)))
    }

    fn next_address(&mut self) -> Option<Cow<'s, str>> {
        self.expect(",").ok()?;
        Some(self.typed_value().ok()??.text)
    }
}
