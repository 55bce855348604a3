//! C, through clang's unoptimised LLVM IR and its debug information.
//!
//! There every variable lies in a stack slot. If the slot is only ever loaded and stored whole, as
//! LLVM's mem2reg also demands, a load is a read of the variable and a store is a write. The
//! instructions keep their labels and their flow, and LLVM's own values are left out.

mod clang;
mod expressions;
mod locals;
mod lower;
mod source_map;

use std::path::Path;

pub(super) use clang::compile;
use lower::Translation;
use source_map::Locator;
pub(crate) use source_map::{AccessMode, SourceMap, Untracked};

use super::{
    assembly::Module,
    llvm::{self, DebugInfo, ReturnsTwice, Wanted},
    while_program::too_long,
};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, Source},
    program::facts::{Detail, Facts, InputRelation},
};

/// The facts of the program that `ir` was compiled from. `input` is the file that the user named,
/// and `compiled` its text if lvlog ran the compiler.
pub(super) fn facts_of(
    ir: &Source,
    input: &Path,
    compiled: Option<Source>,
    detail: Detail,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Facts, SourceMap)> {
    // Lines are C's default view, and they come from `block`.
    let mut module = Module::new(ir, detail | Detail::BLOCKS)?;
    module.builder.rows.phi_uses = None;
    module.builder.rows.no_values = Some(Vec::new());
    let debug = DebugInfo::of(ir);
    let mut translation = Translation {
        locator: Locator::new(&debug, input, compiled),
        twice: ReturnsTwice::of(ir),
        source_map: SourceMap::default(),
        wants_expressions: detail.wants(InputRelation::Expr),
        long_expressions: 0,
    };
    let (wanted, unit_check) =
        (Wanted { text: true, expressions: false, declarations: true }, check_unit(&debug, input));
    llvm::for_each_function(ir, wanted, |function| {
        unit_check.clone()?;
        translation.add(function, &mut module)
    })?;

    let Translation { locator, mut source_map, long_expressions, .. } = translation;
    source_map.files = locator.finish(warnings);
    warnings.extend((long_expressions > 0).then(|| too_long(long_expressions)));
    Ok((module.finish(), source_map))
}

/// Refuses IR in which the variables of the source do not lie in their slots.
fn check_unit(debug: &DebugInfo<'_>, input: &Path) -> Result<()> {
    let unit = debug.first("!DICompileUnit");
    let field = |key| unit.as_ref().and_then(|unit| unit.word(key)).unwrap_or_default();
    let is_c = ["DW_LANG_C", "DW_LANG_ObjC", "DW_LNAME_C", "DW_LNAME_ObjC"].iter().any(|family| {
        field("language").starts_with(family) || field("sourceLanguageName").starts_with(family)
    });
    let fault = if field("emissionKind") != "FullDebug" {
        "has no debug information about its variables"
    } else if !is_c {
        "was not compiled from C"
    } else if field("isOptimized") == "true" {
        "is optimised, so its variables are no longer those of the source"
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("{} {fault}", input.display()))
        .help("--source takes the output of `clang -S -emit-llvm -g -O0`".to_owned()))
}
