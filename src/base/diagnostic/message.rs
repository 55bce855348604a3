//! Errors and warnings.

use std::{fmt, io, path::Path};

use super::place::Place;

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
