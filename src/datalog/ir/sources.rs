//! The files of a rule program, and places in them.

use std::{collections::BTreeMap, num::NonZeroU32};

use crate::base::{
    diagnostic::{Diagnostic, Error, ErrorKind, Place, Source, Span},
    names::{Id, id_type},
};

id_type! {
    /// One of the [`Sources`].
    pub(crate) FileId
}

/// A stretch of text in one of the [`Sources`]. For text that a macro brought, it is the call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub file: FileId,
    pub span: Span,
    pub in_macro: Option<MacroPlaceId>,
}

/// A place in the body of a macro, counted from 1 to keep a [`Location`] small.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MacroPlaceId(NonZeroU32);

impl Location {
    pub fn new(file: FileId, span: Span) -> Self {
        Self { file, span, in_macro: None }
    }

    /// From here to the end of `last`, unless a macro or an include brought that from elsewhere.
    pub fn to(self, last: Location) -> Location {
        let follows = self.file == last.file && self.span.end() <= last.span.end();
        if follows { Location { span: self.span.to(last.span), ..self } } else { self }
    }
}

/// What a `#line` makes of the lines after it.
#[derive(Clone, Debug)]
struct LineMark {
    name: String,
    first_line: usize,
}

/// A rule file and all that it includes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Source>,
    /// By the first real line that each governs.
    line_marks: BTreeMap<(FileId, usize), LineMark>,
    macro_places: Vec<Location>,
    /// The included files that come with lvlog.
    pub built_in: Vec<FileId>,
}

impl Sources {
    pub fn add(&mut self, source: Source) -> FileId {
        self.files.push(source);
        FileId::new(self.files.len() - 1)
    }

    pub fn add_macro_place(&mut self, at: Location) -> Option<MacroPlaceId> {
        self.macro_places.push(at);
        NonZeroU32::new(u32::try_from(self.macro_places.len()).ok()?).map(MacroPlaceId)
    }

    /// Has messages call the line after `at` line `first_line`, of the file `name` if one is given.
    pub fn add_line_mark(&mut self, at: Location, first_line: usize, name: Option<String>) {
        let name = name.unwrap_or_else(|| self.name_and_line(at).0.to_owned());
        let next_line = self.file(at.file).line_of(at.span.end()) + 1;
        self.line_marks.insert((at.file, next_line), LineMark { name, first_line });
    }

    pub fn file(&self, file: FileId) -> &Source {
        &self.files[file.index()]
    }

    pub fn text(&self, at: Location) -> &str {
        self.file(at.file).slice(at.span)
    }

    /// The file's name and the line, as any `#line` has set them.
    pub fn name_and_line(&self, at: Location) -> (&str, usize) {
        let source = self.file(at.file);
        let line = source.line_of(at.span.start());
        match self.line_marks.range((at.file, 0)..=(at.file, line)).next_back() {
            Some((&(_, start), mark)) => (&mark.name, mark.first_line + (line - start)),
            None => (&source.name, line),
        }
    }

    pub fn place(&self, at: Location) -> Place {
        let (name, line) = self.name_and_line(at);
        let mut place = self.file(at.file).place(at.span);
        (place.name, place.line) = (name.to_owned(), line);
        place
    }

    /// `path:line`.
    pub fn line(&self, at: Location) -> String {
        let (name, line) = self.name_and_line(at);
        format!("{name}:{line}")
    }

    /// Adds a place to a message, and the place in the macro that brought its text.
    pub fn mark(&self, message: Diagnostic, at: Location, remark: impl Into<String>) -> Diagnostic {
        let message = message.at(self.place(at), remark);
        let Some(MacroPlaceId(number)) = at.in_macro else { return message };
        message.at(self.place(self.macro_places[number.get() as usize - 1]), "in this macro")
    }

    pub fn invalid(&self, at: Location, message: impl Into<String>) -> Error {
        self.mark(Diagnostic::new(message), at, "").into_error(ErrorKind::Invalid)
    }

    /// Refuses a part of Soufflé's language. `features` is plural: "records".
    pub fn unsupported(&self, at: Location, features: &str) -> Error {
        let message = Diagnostic::new(format!("{features} are not supported"));
        self.mark(message, at, "").into_error(ErrorKind::Unsupported)
    }

    pub fn limit(&self, at: Location, message: impl Into<String>) -> Error {
        self.mark(Diagnostic::new(message), at, "").into_error(ErrorKind::Limit)
    }
}
