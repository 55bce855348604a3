//! What the caller says about a program.

use std::{fs, path::PathBuf};

/// Where a text came from, which decides what it may include.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum IncludeOrigin {
    /// It may include files and built-in rules.
    File(PathBuf),
    /// A caller's string. It may include what lies in the include folders, and built-in rules.
    Text,
    /// It may include built-in rules only.
    BuiltIn(String),
}

impl IncludeOrigin {
    /// The same for every path to a file.
    pub(super) fn identity(&self) -> IncludeOrigin {
        match self {
            IncludeOrigin::File(path) => {
                IncludeOrigin::File(fs::canonicalize(path).unwrap_or(path.clone()))
            }
            IncludeOrigin::Text | IncludeOrigin::BuiltIn(_) => self.clone(),
        }
    }
}

/// Gives the text of a built-in file, by its name.
type BuiltInFiles = fn(&str) -> Option<&'static str>;

#[derive(Clone, Debug, Default)]
pub(crate) struct PreprocessOptions {
    /// Where included files are sought, after the folder of the file that names them.
    pub folders: Vec<PathBuf>,
    /// Each is `A`, which means `A=1`, or `A=text`, or `F(x)=text`.
    pub definitions: Vec<String>,
    /// Only `.include`, `.once`, `#line` and the macros such as `__LINE__` are followed.
    pub is_disabled: bool,
    /// These are sought last.
    pub built_in: Option<BuiltInFiles>,
}
