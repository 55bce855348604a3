//! The input languages, and how to tell which one an input is in.

use std::path::Path;

use super::rustc;
use crate::{
    diagnostic::{Error, Result, Source},
    facts::InputRelation,
    io::Folder,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    While,
    Facts,
    Rustc,
}

impl Language {
    /// Each language under its name on the command line.
    pub const NAMED: &[(&str, Language)] =
        &[("while", Language::While), ("facts", Language::Facts), ("rustc", Language::Rustc)];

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

    pub(super) fn of_text(source: &Source) -> Result<Language> {
        let name = source.name.to_lowercase();
        let part = |get: fn(&Path) -> Option<&std::ffi::OsStr>| get(Path::new(&name))?.to_str();
        match (part(Path::file_stem).and_then(InputRelation::named), part(Path::extension)) {
            (Some(_), Some("csv" | "tsv" | "facts")) => {
                Err(Error::invalid(format!("{} is one relation, not a program", source.name))
                    .help("name the folder that holds it".to_owned()))
            }
            _ => Ok(Language::While),
        }
    }
}
