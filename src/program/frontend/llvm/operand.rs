//! Types, values, attributes and metadata: the parts that instructions are made of.

use super::{
    lexer::{Class, Cursor, local_name},
    opcode,
};
use crate::{
    base::diagnostic::{Error, Result, quoted},
    program::frontend::assembly::Name,
};

/// As much of a type as matters here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    /// `void`, or a function type that returns it.
    Void,
    Label,
    Metadata,
    Other,
}

fn is_type_word(word: &str) -> bool {
    let is_width = |digits: &str| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit());
    word.strip_prefix(['i', 'b']).is_some_and(is_width)
        || matches!(word, "ptr" | "void" | "label" | "metadata" | "token" | "target")
        || matches!(word, "half" | "bfloat" | "float" | "double" | "fp128" | "ppc_fp128")
        || matches!(word, "x86_fp80" | "x86_amx" | "x86_mmx")
}

/// The ways in which a constant that starts with a word goes on.
enum Constant {
    Complete,
    /// Flags, then parentheses: `getelementptr inbounds (…)`.
    Expression,
    /// `no_cfi @f`
    OfGlobal,
    /// `asm sideeffect "code", "constraints"`
    Assembly,
}

fn constant(word: &str) -> Option<Constant> {
    Some(match word {
        "true" | "false" | "null" | "none" | "undef" | "poison" | "zeroinitializer" => {
            Constant::Complete
        }
        "dso_local_equivalent" | "no_cfi" => Constant::OfGlobal,
        "asm" => Constant::Assembly,
        "blockaddress" | "splat" | "ptrauth" => Constant::Expression,
        _ => return opcode::named(word).map(|_| Constant::Expression),
    })
}

impl<'s> Cursor<'s> {
    pub fn at_type(&self) -> bool {
        match self.next.class {
            Class::Word => is_type_word(self.text()),
            Class::Open => !self.is("("),
            class => class == Class::Local,
        }
    }

    pub fn parse_type(&mut self) -> Result<Type> {
        if !self.at_type() {
            return Err(self.unexpected("a type"));
        }
        let mut parsed = match self.text() {
            "void" => Type::Void,
            "label" => Type::Label,
            "metadata" => Type::Metadata,
            _ => Type::Other,
        };
        self.skip()?;
        loop {
            if self.eat("*") {
                parsed = Type::Other;
            } else if self.eat("addrspace") || self.is("(") {
                self.skip()?;
            } else {
                return Ok(parsed);
            }
        }
    }

    /// Whether a flag or an attribute follows, or at least nothing else that a word can start.
    pub fn at_attribute(&self) -> bool {
        match self.next.class {
            Class::Word => !is_type_word(self.text()) && constant(self.text()).is_none(),
            Class::String => self.text().starts_with('"'),
            Class::Hash => !self.at_debug_record(),
            _ => false,
        }
    }

    pub fn at_debug_record(&self) -> bool {
        self.at(Class::Hash) && self.text().starts_with("#dbg_")
    }

    /// Whether a word follows on this line that is no type, constant or instruction that we know.
    pub fn at_unknown_word(&self) -> bool {
        self.at(Class::Word)
            && !self.is_on_new_line()
            && self.at_attribute()
            && !matches!(self.text(), "define" | "uselistorder")
    }

    /// `nsw`, `align 8`, `byval(%pair)`, `#0` or `"key"="value"`.
    pub fn skip_attribute(&mut self) -> Result<()> {
        let (word, follows_comma) = (self.text(), self.source.slice(self.previous) == ",");
        let takes_number = follows_comma || matches!(word, "align" | "cc");
        let takes_type = matches!(
            word,
            "byval" | "byref" | "sret" | "inalloca" | "preallocated" | "elementtype"
        );
        self.advance();
        if self.eat("=") || (takes_number && self.at(Class::Number)) {
            self.skip()
        } else if takes_type {
            self.skip_parentheses()
        } else {
            self.skip_arguments_of(word)
        }
    }

    /// The parentheses after a word of unknown meaning, which must not hide a value or a block.
    fn skip_arguments_of(&mut self, word: &str) -> Result<()> {
        if !self.is("(") {
            return Ok(());
        }
        self.skip_checking(|at| {
            if at.source.text.contains(&format!("{} = type", at.text())) {
                return Ok(());
            }
            let (word, name) = (quoted(word), quoted(at.text()));
            Err(Error::unsupported(format!("cannot tell what {word} does with {name}"))
                .at(at.source.place(at.next.span), ""))
        })
    }

    pub fn skip_attributes(&mut self) -> Result<()> {
        while self.at_attribute() {
            self.skip_attribute()?;
        }
        Ok(())
    }

    /// A type and a value, with any attributes between them. Gives the value if it is a variable.
    pub fn typed_value(&mut self) -> Result<Option<Name<'s>>> {
        let mut parsed = self.parse_type()?;
        // A value that is wrapped as metadata, as debug intrinsics take it, is not used.
        let is_used = !matches!(parsed, Type::Metadata | Type::Label);
        if parsed == Type::Metadata && self.at_type() {
            parsed = self.parse_type()?;
        }
        if parsed == Type::Metadata {
            return self.skip_metadata().map(|()| None);
        }
        while self.at_attribute() {
            let mut after = self.clone();
            after.skip_attribute()?;
            if self.at(Class::Word) && after.ends_operand() {
                break;
            }
            *self = after;
        }
        Ok(self.value()?.filter(|_| is_used))
    }

    /// Whether no value can follow, so that the word before was no attribute but a constant.
    fn ends_operand(&self) -> bool {
        match self.next.class {
            Class::Mark | Class::Close | Class::Label | Class::End => true,
            Class::Local => self.ahead().is("="),
            Class::Word => self.is("to") || (self.is_on_new_line() && self.at_instruction()),
            _ => self.at_debug_record(),
        }
    }

    fn at_instruction(&self) -> bool {
        opcode::named(self.text()).is_some() && !self.ahead().is("(")
    }

    /// Gives the value if it is a variable, or an unknown word that could be meant as one.
    pub fn value(&mut self) -> Result<Option<Name<'s>>> {
        match self.next.class {
            // A name before `=` starts the next instruction.
            Class::Local if !self.ahead().is("=") => return self.local().map(Some),
            // A NaN has its payload in parentheses: `+nan(0x1)`.
            Class::Number => {
                let number = self.text();
                self.advance();
                self.skip_arguments_of(number)?;
            }
            Class::Global | Class::String => self.skip()?,
            Class::Open if !self.is("(") => self.skip_constant()?,
            Class::Word if let Some(form) = constant(self.text()) => self.skip_worded(form)?,
            Class::Word if self.at_unknown_word() => {
                let (text, span) = (self.text(), self.advance().span);
                self.skip_arguments_of(text)?;
                return Ok(Some(Name { text: text.into(), span }));
            }
            _ => return Err(self.unexpected("a value")),
        }
        Ok(None)
    }

    pub fn local(&mut self) -> Result<Name<'s>> {
        let token = self.take(Class::Local, "a name that starts with `%`")?;
        Ok(local_name(self.source, token.span))
    }

    fn skip_worded(&mut self, form: Constant) -> Result<()> {
        let start = self.clone();
        self.advance();
        match form {
            Constant::Complete => Ok(()),
            Constant::OfGlobal => self.take(Class::Global, "a function").map(drop),
            Constant::Assembly => {
                self.skip_flags()?;
                self.take(Class::String, "assembly code in quotes")?;
                self.expect(",")?;
                self.take(Class::String, "constraints in quotes").map(drop)
            }
            Constant::Expression => {
                self.skip_flags()?;
                if self.is("(") { self.skip_constant() } else { Err(start.unexpected("a value")) }
            }
        }
    }

    /// The words before a constant's operands, of which only `inrange` has parentheses of its own.
    fn skip_flags(&mut self) -> Result<()> {
        while self.at(Class::Word) && !self.at_type() {
            if self.eat("inrange") {
                self.skip_parentheses()?;
            } else {
                self.advance();
            }
        }
        Ok(())
    }

    /// Skips the brackets of a constant, where a local name can be a type or a block but no value.
    fn skip_constant(&mut self) -> Result<()> {
        self.skip_checking(|at| match at.source.slice(at.previous) {
            "(" | "[" | "{" | "<" | "," | "x" | "to" => Ok(()),
            _ => Err(at.source.error(at.next.span, "a constant cannot hold a variable")),
        })
    }

    /// `!1`, `!"text"`, `!{…}` or `!DIExpression(…)`.
    pub fn skip_metadata(&mut self) -> Result<()> {
        let is_tuple = self.is("!");
        self.take(Class::Metadata, "metadata")?;
        if is_tuple { self.skip() } else { self.skip_parentheses() }
    }
}
