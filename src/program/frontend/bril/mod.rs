//! Bril, the teaching IR, in its text and JSON forms. Imports are not followed.

mod ast;
mod json;
mod lower;
mod speculation;
mod text;

use super::assembly::Module;
use crate::{
    base::diagnostic::{Diagnostic, Result, Source},
    program::facts::{Detail, Facts},
};

pub(super) fn facts_of(
    source: &Source,
    detail: Detail,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Facts> {
    let mut module = Module::new(source, detail)?;
    let is_json = source.text.trim_start().starts_with(['{', '[']);
    let definitions = if is_json { json::parse(source)? } else { text::parse(source)? };
    let mut lowering = lower::Lowering::new(source, detail, warnings);
    for definition in definitions {
        module.add(&lowering.function(definition)?)?;
    }
    Ok(module.finish())
}

/// Whether the text starts as Bril does, and as no WHILE program can.
pub(super) fn recognises(source: &Source) -> bool {
    json::recognises(source) || text::recognises(source)
}
