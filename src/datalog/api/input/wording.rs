//! What is wrong with a row, and which parameter may be missing.

use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Span, counted, quoted},
        io::Chunk,
    },
    datalog::{
        api::directive::Delimited,
        ir::{Column, Predicate},
    },
};

/// `holds` says what the column holds, and why the cell is no such thing.
pub(crate) fn bad_cell(relation: &Predicate, column: &Column, holds: String) -> String {
    format!("the column {} of {} holds {holds}", quoted(&column.name), quoted(&relation.name))
}

/// The messages about the lines of a delimited file.
pub(super) struct Misfits<'a> {
    pub relation: &'a Predicate,
    pub form: &'a Delimited,
    pub chunk: &'a Chunk,
}

impl Misfits<'_> {
    pub fn bad_cell(&self, line: Span, column: &Column, cell: &str, holds: String) -> Error {
        let place = self.chunk.place(line);
        let advice = if cell.starts_with('"') && !self.form.has_quotes {
            Some("`rfc4180=true` on the `.input` reads cells in quotes")
        } else {
            (place.line == 1 && cell.starts_with(char::is_alphabetic))
                .then_some("`headers=true` on the `.input` skips the first line")
        };
        Error::invalid(bad_cell(self.relation, column, holds))
            .at(place, "")
            .help(advice.map(str::to_owned))
    }

    pub fn shortage(&self, line: Span, found: usize) -> Error {
        let (delimiter, text) = (&self.form.delimiter, self.chunk.source.slice(line));
        let separator = if delimiter == "\t" { "a tab".to_owned() } else { quoted(delimiter) };
        let likely = ["\t", ";", ",", "|", " "]
            .into_iter()
            .find(|other| other != delimiter && text.contains(other));
        let remedy = likely
            .filter(|_| found == 1)
            .map(|other| format!("; `.input` takes a `delimiter={other:?}` to change that"));
        Error::invalid(self.wrong_width(found))
            .at(self.chunk.place(line), "")
            .help(format!("cells are separated by {separator}{}", remedy.unwrap_or_default()))
    }

    pub fn surplus(&self, line: Span, found: usize) -> Diagnostic {
        Diagnostic::new(format!("{}; the last are left out", self.wrong_width(found)))
            .at(self.chunk.place(line), "")
            .help(columns_advice("if that is meant", 0..self.relation.columns.len()))
    }

    /// A header that names the columns in another order changes nothing, as in Soufflé.
    pub fn reordered(&self, line: Span, titles: &[&str]) -> Option<Diagnostic> {
        let position = |column: &Column| {
            titles.iter().position(|title| title.trim().eq_ignore_ascii_case(&column.name))
        };
        let positions: Vec<usize> =
            self.relation.columns.iter().map(position).collect::<Option<_>>()?;
        if self.form.cells.is_some() || positions.iter().copied().eq(0..positions.len()) {
            return None;
        }
        let message = format!(
            "this header has the columns of {} in other places, but cells are read in order",
            quoted(&self.relation.name)
        );
        Some(
            Diagnostic::new(message)
                .at(self.chunk.place(line), "")
                .help(columns_advice("to follow the header", positions)),
        )
    }

    fn wrong_width(&self, found: usize) -> String {
        let wanted = match self.form.cells.iter().flatten().max() {
            Some(last) => format!("is read from the first {}", counted(last + 1, "cell")),
            None => format!("has {}", counted(self.relation.columns.len(), "column")),
        };
        format!(
            "{} {wanted}, but this row has {}",
            quoted(&self.relation.name),
            counted(found, "cell")
        )
    }
}

fn columns_advice(purpose: &str, cells: impl IntoIterator<Item = usize>) -> Option<String> {
    let list = Vec::from_iter(cells.into_iter().map(|cell| cell.to_string())).join(":");
    (!list.is_empty()).then(|| format!("{purpose}, give the `.input` a `columns=\"{list}\"`"))
}
