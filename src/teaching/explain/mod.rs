//! Writes the worked solution of an exercise as a document, a Graphviz graph or a web page.

mod document;
mod dot;
mod notation;
mod page;
#[cfg(test)]
mod tests;
mod typesetter;
mod worked;

use std::io::{self, Write};

use crate::program::sos::Setup;
pub(crate) use worked::WorkedSolution;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DocumentFormat {
    Text,
    Markdown,
    Latex,
    Dot,
    Html,
}

impl DocumentFormat {
    /// Whether it can show several functions one after the other. The others take one part.
    pub fn has_sections(self) -> bool {
        !matches!(self, DocumentFormat::Dot | DocumentFormat::Html)
    }
}

/// `title` names the input, and `run` is the run that a page lets its reader step through.
pub(crate) fn write(
    out: &mut dyn Write,
    medium: DocumentFormat,
    title: &str,
    parts: &[WorkedSolution<'_>],
    run: Option<Setup>,
) -> io::Result<()> {
    match medium {
        DocumentFormat::Text => document::write(out, title, parts, &notation::Plain),
        DocumentFormat::Markdown => document::write(out, title, parts, &notation::Markdown),
        DocumentFormat::Latex => document::write(out, title, parts, &notation::Latex),
        DocumentFormat::Dot => dot::write(out, &parts[0]),
        DocumentFormat::Html => page::write(out, title, &parts[0], run),
    }
}
