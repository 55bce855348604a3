//! The input languages, and how to tell which one an input is in.

use std::path::Path;

use super::{bril, fact_folder, graph_table, llvm, rustc};
use crate::{
    base::{
        diagnostic::{Error, Result, Source},
        io::Folder,
    },
    program::{facts::InputRelation, while_lang::is_plain_while},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    While,
    Facts,
    Rustc,
    Bril,
    Llvm,
    C,
    Graph,
    /// What `lvlog facts` prints.
    PrintedFacts,
}

impl Language {
    /// Each language under its name on the command line.
    pub const NAMED: &[(&str, Language)] = &[
        ("while", Language::While),
        ("facts", Language::Facts),
        ("rustc", Language::Rustc),
        ("bril", Language::Bril),
        ("llvm", Language::Llvm),
        ("c", Language::C),
        ("graph", Language::Graph),
    ];

    pub(super) fn is_folder(self) -> bool {
        matches!(self, Language::Facts | Language::Rustc)
    }

    pub(super) fn of_folder(folder: &Folder) -> Language {
        if !folder.has("flow") && rustc::holds_facts(folder) {
            Language::Rustc
        } else {
            Language::Facts
        }
    }

    /// The extension decides if it names a language, and otherwise how the text starts.
    pub(super) fn of_text(source: &Source) -> Result<Language> {
        if fact_folder::printed::recognises(source) {
            return Ok(Language::PrintedFacts);
        }
        if graph_table::recognises(source) {
            return Ok(Language::Graph);
        }
        let name = source.name.to_lowercase();
        let part = |get: fn(&Path) -> Option<&std::ffi::OsStr>| get(Path::new(&name))?.to_str();
        match (part(Path::file_stem).and_then(InputRelation::named), part(Path::extension)) {
            (Some(_), Some("csv" | "tsv" | "facts")) => {
                Err(Error::invalid(format!("{} is one relation, not a program", source.name))
                    .help("name the folder that holds it".to_owned()))
            }
            (_, Some("while")) => Ok(Language::While),
            (_, Some("bril" | "json" | "ll")) if is_while(source) => Ok(Language::While),
            (_, Some("bril" | "json")) => Ok(Language::Bril),
            (_, Some("ll")) => Ok(Language::Llvm),
            // `@name` starts a global in LLVM IR, and Bril would take it for a function.
            _ if llvm::recognises(source) => Ok(Language::Llvm),
            _ if bril::recognises(source) => Ok(Language::Bril),
            (_, Some("c" | "h")) if !is_while(source) => Ok(Language::C),
            (_, Some(extension)) if let Some(error) = needs_compiling(extension, source) => {
                Err(error)
            }
            _ => Ok(Language::While),
        }
    }
}

/// A WHILE program may have any extension. No text in the other languages parses as one.
fn is_while(source: &Source) -> bool {
    !llvm::recognises(source) && !bril::recognises(source) && is_plain_while(source)
}

/// The error for a source file that lvlog reads only once it is compiled.
fn needs_compiling(extension: &str, source: &Source) -> Option<Error> {
    let name = &source.name;
    let (language, advice) = match extension {
        "rs" => (
            "Rust",
            format!(
                "run `RUSTC_BOOTSTRAP=1 rustc --crate-type lib -Znll-facts {name}`, and pass the folder nll-facts; or pass the .ll file of `rustc --emit llvm-ir`"
            ),
        ),
        "cc" | "cpp" | "cxx" => (
            "C++",
            format!(
                "run `clang++ -S -emit-llvm -g -O0 {name}`, and pass the .ll file with --source"
            ),
        ),
        _ => return None,
    };
    let error = Error::unsupported(format!("{name} is {language}, which must be compiled first"));
    (!is_while(source)).then(|| error.help(advice))
}
