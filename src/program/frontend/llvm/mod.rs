//! LLVM's textual IR. The variables are a function's arguments and the results of its
//! instructions.
//!
//! A type, a block and a value may all be called `%0`, so only the grammar tells them apart.
//! Function bodies are parsed by it. Types, constants, attributes and everything outside a body can
//! hold no variable, and are skipped bracket by bracket. Nothing recurses, so nesting has no limit.

mod body;
mod debug;
mod instruction;
mod lexer;
mod opcode;
mod operand;
mod returns_twice;
mod role;

pub(super) use body::Wanted;
pub(super) use debug::{DebugInfo, MetadataId, MetadataNode};
use lexer::{Class, Cursor};
pub(super) use returns_twice::{ReturnsTwice, twice_warning};
pub(super) use role::{Role, SlotAccess, Value, location_of};

use super::assembly::{Function, Module};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, Source},
    program::facts::{Detail, Facts, InputRelation},
};

/// Also gives a warning for each function that has a call that returns twice, under its name.
pub(super) fn facts_of(
    source: &Source,
    detail: Detail,
) -> Result<(Facts, Vec<(String, Diagnostic)>)> {
    let (mut module, twice) = (Module::new(source, detail)?, ReturnsTwice::of(source));
    let mut flow_warnings = Vec::new();
    let wanted = Wanted {
        text: detail.wants(InputRelation::Block),
        expressions: detail.wants(InputRelation::Expr),
        declarations: false,
    };
    for_each_function(source, wanted, |function| {
        if let Some(call) = twice.first_call(&function) {
            let place = source.place(function.instructions[call].span);
            flow_warnings.push((function.name.text.to_string(), twice_warning(Some(place))));
        }
        module.add(&function).map(drop)
    })?;
    Ok((module.finish(), flow_warnings))
}

pub(super) fn for_each_function<'s>(
    source: &'s Source,
    wanted: Wanted,
    mut visit: impl FnMut(Function<'s>) -> Result<()>,
) -> Result<()> {
    let mut cursor = Cursor::new(source);
    while !cursor.at(Class::End) {
        if cursor.eat("define") {
            visit(body::parse(&mut cursor, wanted)?)?;
        } else {
            skip_entity(&mut cursor)?;
        }
    }
    Ok(())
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

/// Skips a declaration, a global, a type, metadata or the like. It runs on over the lines that
/// are indented, or start as only a part of one can.
fn skip_entity(cursor: &mut Cursor<'_>) -> Result<()> {
    skip_entity_head(cursor)?;
    loop {
        let is_unfinished = matches!(cursor.source.slice(cursor.previous), "=" | ",");
        let is_next = cursor.is("define") || cursor.at(Class::End);
        match (is_unfinished, is_next) {
            (true, true) => return Err(cursor.unexpected("the rest of the line")),
            (false, _) if is_next || (cursor.is_in_first_column() && !goes_on(cursor)) => {
                return Ok(());
            }
            _ => cursor.skip()?,
        }
    }
}

/// A global may go on with a type, a constant or an option. Any other word could be a misspelt
/// `define`.
fn goes_on(cursor: &Cursor<'_>) -> bool {
    match cursor.next.class {
        Class::Open | Class::Mark | Class::Number | Class::String | Class::Hash => true,
        Class::Local | Class::Global | Class::Metadata => !cursor.ahead().is("="),
        Class::Word => {
            !cursor.is("target")
                && (!cursor.at_attribute()
                    || matches!(cursor.text(), "global" | "constant" | "align" | "section"))
        }
        _ => false,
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
