//! Errors and warnings, and how they are drawn as a compiler would: the message, the source line
//! and a marker.

use std::{fmt, io, ops::Range, path::Path};

use codespan_reporting::{
    diagnostic::{self as codespan, Label, LabelStyle},
    files::{self, Files},
    term::{self, termcolor::Buffer},
};
use unicode_width::UnicodeWidthStr;

use super::wording::printable;

/// A message for the user: what happened, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(super) message: String,
    /// The first is where the problem is; the others explain it.
    pub(super) places: Vec<(Place, String)>,
    pub(super) help: Vec<String>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), places: Vec::new(), help: Vec::new() }
    }

    /// Adds a place, with the words (possibly none) to stand beside its marker.
    pub(crate) fn at(mut self, place: Place, remark: impl Into<String>) -> Self {
        self.places.push((place, remark.into()));
        self
    }

    /// Adds a line of advice, if there is one.
    pub(crate) fn help(mut self, advice: impl Into<Option<String>>) -> Self {
        self.help.extend(advice.into());
        self
    }

    /// Makes this the reason that an operation failed.
    pub(crate) fn into_error(self, kind: ErrorKind) -> Error {
        Error { kind, diagnostics: vec![self] }
    }

    /// Whether both have one place and one message, whatever explains them.
    pub(crate) fn says_the_same(&self, other: &Diagnostic) -> bool {
        self.message == other.message && self.place() == other.place()
    }

    /// Where the problem is.
    pub(crate) fn place(&self) -> Option<&Place> {
        self.places.first().map(|(place, _)| place)
    }

    /// What happened, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and column, counted from 1, if the message is about a place in a text.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.place().map(|place| (place.line, place.column))
    }
}

/// One line: `path:line:column: message`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((place, _)) = self.places.first() {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)
    }
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed or means nothing.
    Invalid,
    /// The input uses a feature that lvlog does not have.
    Unsupported,
    /// The input or the work exceeds a stated limit.
    Limit,
    /// Reading or writing failed.
    Io(io::ErrorKind),
    /// The caller has cancelled the run.
    Cancelled,
}

/// Why an operation failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    /// Never empty.
    diagnostics: Vec<Diagnostic>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into_error(ErrorKind::Invalid)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into_error(ErrorKind::Unsupported)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into_error(ErrorKind::Limit)
    }

    /// A failure to `action` ("read", "write") the file at `path`.
    pub(crate) fn io(action: &str, path: impl AsRef<Path>, cause: &io::Error) -> Self {
        Diagnostic::new(format!("cannot {action} {}: {cause}", path.as_ref().display()))
            .into_error(ErrorKind::Io(cause.kind()))
    }

    /// See [`Diagnostic::at`].
    pub(crate) fn at(mut self, place: Place, remark: impl Into<String>) -> Self {
        self.diagnostics[0].places.push((place, remark.into()));
        self
    }

    /// See [`Diagnostic::help`].
    pub(crate) fn help(mut self, advice: impl Into<Option<String>>) -> Self {
        self.diagnostics[0].help.extend(advice.into());
        self
    }

    /// Adds further problems that were found in the same run.
    pub(crate) fn and(mut self, other: Error) -> Self {
        self.diagnostics.extend(other.diagnostics);
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message and its place; of several problems, the first.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostics[0]
    }

    /// Every problem that was found. A rule file may have several.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic().fmt(f)
    }
}

impl std::error::Error for Error {}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    Note,
}

impl Diagnostic {
    pub(crate) fn draw(&self, severity: Severity, colour: bool) -> String {
        let severity = match severity {
            Severity::Error => codespan::Severity::Error,
            Severity::Warning => codespan::Severity::Warning,
            Severity::Note => codespan::Severity::Note,
        };
        let labels = self.places.iter().enumerate().map(|(index, (place, remark))| {
            let style = if index == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
            let shares_line = |(other, _): &(Place, _)| {
                (&other.name, other.line, &other.excerpt)
                    == (&place.name, place.line, &place.excerpt)
            };
            let first_on_line = self.places.iter().position(shares_line).unwrap_or(index);
            Label::new(style, first_on_line, place.marked.clone()).with_message(printable(remark))
        });
        let drawing = codespan::Diagnostic::new(severity)
            .with_message(printable(&self.message))
            .with_labels_iter(labels)
            .with_notes_iter(self.help.iter().map(|advice| format!("help: {}", printable(advice))));

        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        let config = term::Config::default();
        match term::emit_to_write_style(&mut buffer, &config, &Excerpts(&self.places), &drawing) {
            Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
            Err(_) => format!("{self}\n"),
        }
    }
}

impl Place {
    /// The line behind its number, and under it a marker with a remark.
    pub fn underlined(&self, gutter: usize, remark: &str) -> String {
        let indent = " ".repeat(self.excerpt[..self.marked.start].width());
        let marker = "^".repeat(self.excerpt[self.marked.clone()].width().max(1));
        let (line, text, remark) = (self.line, self.excerpt.trim_end(), printable(remark));
        format!("{line:gutter$} │ {text}\n{:gutter$} │ {indent}{marker} {remark}\n", "")
    }
}

/// Shows each place to codespan as a file of one line that knows its true position.
struct Excerpts<'a>(&'a [(Place, String)]);

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[id].0.name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.0[id].0.excerpt)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_range(&'a self, id: usize, _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.0[id].0.excerpt.len())
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].0.line)
    }

    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].0.column)
    }
}
