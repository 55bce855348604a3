//! Where a message points.

use std::{fmt, ops::Range};

/// A position in a file, with the text around it. It outlives the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub name: String,
    pub line: usize,
    pub column: usize,
    pub(super) excerpt: String,
    pub(super) marked: Range<usize>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.name, self.line, self.column)
    }
}
