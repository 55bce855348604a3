//! The front ends: a module for each input language, which turns it into facts. [`language`] tells
//! which one an input is in, and [`input`] calls its front end.

mod assembly;
mod bril;
mod c;
mod fact_folder;
mod graph_files;
mod graph_table;
mod input;
mod language;
mod llvm;
mod rustc;
#[cfg(test)]
mod tests;
mod while_program;

pub(crate) use c::{AccessMode, SourceMap, Untracked};
pub(crate) use input::{Input, InputOrigin, LoadOptions};
pub(crate) use language::Language;
