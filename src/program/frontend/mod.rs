//! One module for each input language, each giving [`Facts`].
//!
//! | file | job |
//! | --- | --- |
//! | `language` | tells which language an input is in |
//! | `input` | reads an input with the right front end |
//! | `places` | where a label stands in the text that it came from |
//! | `while_program` | WHILE and pseudocode |
//! | `c` | C, through clang |
//! | `bril`, `llvm`, `assembly` | Bril and LLVM IR, and what they share |
//! | `fact_folder`, `rustc`, `graph_files` | folders of relations, and what they share |
//! | `graph_table` | a flow graph in one table |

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
