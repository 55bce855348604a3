//! What to read, and how.

use std::path::{Path, PathBuf};

use crate::datalog::ir::{Kind, Optimisations};

/// Where to take a program from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum RuleInput<'a> {
    /// It may include files and built-in files.
    File(&'a Path),
    /// The name and the text of a built-in file.
    BuiltIn(&'a str, &'a str),
    /// A name for messages, and a caller's string. It never reaches a file but through
    /// [`ReadOptions::include_folders`].
    Text(&'a str, &'a str),
}

/// How to read a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// Where included files are sought, after the folder of the file that names them.
    pub include_folders: Vec<PathBuf>,
    /// The text of a built-in file, by its name. These are sought last.
    pub built_in_file: Option<fn(&str) -> Option<&'static str>>,
    /// Each is `NAME`, which stands for 1, or `NAME=text`.
    pub macros: Vec<String>,
    /// Whether `#` lines and macros mean nothing. `.include` and `.once` still do.
    pub skips_preprocessor: bool,
    /// Whether deprecated syntax passes without a warning, and a head's types need only overlap.
    pub is_legacy: bool,
    /// The relations to derive on demand, in place of the pragma `magic-transform`. `*` is all.
    pub magic: Vec<String>,
    /// Those not to, in place of the pragma `magic-transform-exclude`.
    pub magic_excluded: Vec<String>,
    /// Relations that the program may use without declaring them. They take rows, declared or not.
    pub implicit_relations: Vec<ImplicitRelation>,
    /// Whether every declared relation takes rows, or only those that have an `.input`.
    pub all_take_rows: bool,
    /// Whether an `inline` relation is stored like any other, if its rules allow that.
    pub keeps_inline: bool,
    pub optimisations: Optimisations,
}

/// A declaration that holds unless the program has one of that name.
#[derive(Clone, Debug)]
pub(crate) struct ImplicitRelation {
    pub name: &'static str,
    /// Each column's name, and its kind, which is not a compound.
    pub columns: Vec<(&'static str, Kind)>,
}
