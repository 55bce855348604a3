//! Draws a diagnostic as a compiler would: the message, the source line and a marker.

use std::ops::Range;

use codespan_reporting::{
    diagnostic::{self as codespan, Label, LabelStyle},
    files::{self, Files},
    term::{self, termcolor::Buffer},
};
use unicode_width::UnicodeWidthStr;

use super::{message::Diagnostic, place::Place, wording::printable};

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
