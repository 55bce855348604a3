//! LLVM's textual IR. The variables are a function's arguments and the results of its
//! instructions.
//!
//! A type, a block and a value may all be called `%0`, so only the grammar tells them apart.
//! Function bodies are parsed by it. Types, constants, attributes and everything outside a body can
//! hold no variable, and are skipped bracket by bracket. Nothing recurses, so nesting has no limit.

mod body;
mod cursor;
mod instruction;
mod lexer;
mod name;
mod opcode;
mod operand;

use cursor::Cursor;
use lexer::Class;

use super::assembly::Module;
use crate::{
    diagnostic::{Error, Result, Source},
    facts::{Detail, Facts},
};

pub(super) fn facts_of(source: &Source, detail: Detail) -> Result<Facts> {
    let mut module = Module::new(source, detail)?;
    let mut cursor = Cursor::new(source);
    while !cursor.at(Class::End) {
        if cursor.eat("define") {
            module.add(&body::parse(&mut cursor, module.wants_text())?)?;
        } else {
            skip_entity(&mut cursor)?;
        }
    }
    Ok(module.finish())
}

/// Whether the text starts as LLVM IR does, and as no WHILE program can.
pub(super) fn recognises(source: &Source) -> bool {
    let mut cursor = Cursor::new(source);
    let first = cursor.advance();
    match (first.class, source.slice(first.span)) {
        (Class::Local | Class::Global | Class::Metadata, _) => cursor.is("="),
        (_, "source_filename") => cursor.eat("=") && cursor.at(Class::String),
        (_, "target") => cursor.is("datalayout") || cursor.is("triple"),
        (_, "module") => cursor.is("asm"),
        (_, "define" | "declare") => body::skip_to_name(&mut cursor).is_ok(),
        (_, comdat) if comdat.starts_with('$') => cursor.eat("=") && cursor.is("comdat"),
        _ => source.text.starts_with("; ModuleID"),
    }
}

/// Refuses LLVM's binary form, bare or in the wrapper that Apple's targets add.
pub(super) fn refuse_bitcode(name: &str, bytes: &[u8]) -> Result<()> {
    if !matches!(bytes, [b'B', b'C', 0xC0, 0xDE, ..] | [0xDE, 0xC0, 0x17, 0x0B, ..]) {
        return Ok(());
    }
    let input = if name == "<stdin>" { "-" } else { name };
    Err(Error::unsupported(format!("{name} is LLVM bitcode, and lvlog reads only textual IR"))
        .help(format!("convert it with `llvm-dis {input} -o program.ll`")))
}

/// Skips a declaration, a global, a type, metadata or the like. It runs on over indented lines.
fn skip_entity(cursor: &mut Cursor<'_>) -> Result<()> {
    skip_entity_head(cursor)?;
    loop {
        let is_unfinished = matches!(cursor.source.slice(cursor.previous), "=" | ",");
        let is_next = cursor.is("define") || cursor.at(Class::End);
        match (is_unfinished, is_next) {
            (true, true) => return Err(cursor.unexpected("the rest of the line")),
            (false, _) if is_next || cursor.is_in_first_column() => return Ok(()),
            _ => cursor.skip()?,
        }
    }
}

fn skip_entity_head(cursor: &mut Cursor<'_>) -> Result<()> {
    let (class, text) = (cursor.next.class, cursor.text());
    let is_keyword = matches!(
        text,
        "declare" | "attributes" | "target" | "source_filename" | "module" | "deplibs"
    ) || text.starts_with("uselistorder");
    let is_name = matches!(class, Class::Local | Class::Global | Class::Metadata)
        || text.starts_with(['$', '^']);
    if !is_keyword && !is_name {
        return Err(cursor.unexpected("`define`, `declare`, a global, a type or metadata"));
    }
    cursor.advance();
    if is_name {
        cursor.expect("=")?;
    }
    if class == Class::Local {
        cursor.expect("type")?;
    }
    Ok(())
}
