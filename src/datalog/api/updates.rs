//! Changes as lines of text: `+edge⇥a⇥b`, `-edge⇥a⇥b` and `commit`.

use super::{
    directive::Encoding,
    input::bad_cell,
    maintained::{Changes, Maintained},
};
use crate::base::diagnostic::{Error, Result, Source, Span, counted, quoted};

/// Ends a group of changes, and the answer to it.
pub(crate) const COMMIT: &str = "commit";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UpdateLine {
    Blank,
    Change,
    Commit,
}

impl Maintained<'_> {
    /// Notes the change that a line states, which is the line `number` of the file `name`.
    pub(crate) fn read_update(
        &mut self,
        name: &str,
        number: usize,
        line: &str,
    ) -> Result<UpdateLine> {
        match line.trim() {
            "" => return Ok(UpdateLine::Blank),
            word if word.eq_ignore_ascii_case(COMMIT) => return Ok(UpdateLine::Commit),
            _ => {}
        }
        let Err((part, error)) = self.read_change(line) else { return Ok(UpdateLine::Change) };
        let start = part.as_ptr().addr() - line.as_ptr().addr();
        let mut place = Source::new(name, line)?.place(Span::new(start, start + part.len()));
        place.line = number;
        Err(error.at(place, ""))
    }

    /// An error comes with the part of the line that it is about.
    fn read_change<'l>(&mut self, line: &'l str) -> Result<(), (&'l str, Error)> {
        let form =
            || "a line is `+NAME` or `-NAME` with a tab before each cell, or `commit`".to_owned();
        let rest = (line.strip_prefix(['+', '-'])).ok_or_else(|| {
            (line, Error::invalid("this line is neither a change nor `commit`").help(form()))
        })?;
        let mut cells = Vec::from_iter(rest.split('\t'));
        let name = cells.remove(0);
        let id = (self.rules.input_named(name))
            .map_err(|error| (name, error.help(name.contains([' ', ',', '(']).then(form))))?;
        let relation = self.rules.written.relation(id);
        // As in files, separators may trail, and the row without columns may be `()`.
        let is_void = |cell: &str| cell.is_empty() || (relation.columns.is_empty() && cell == "()");
        while cells.len() > relation.columns.len() && cells.pop_if(|cell| is_void(cell)).is_some() {
        }
        if cells.len() != relation.columns.len() {
            let (wanted, found) =
                (counted(relation.columns.len(), "column"), counted(cells.len(), "cell"));
            let message = format!("{} has {wanted}, but this row has {found}", quoted(name));
            return Err((line, Error::invalid(message).help(form())));
        }
        let (mut encoder, mut row) = (self.encoder(), Vec::new());
        for (column, cell) in relation.columns.iter().zip(cells) {
            let refuse = |holds| (cell, Error::invalid(bad_cell(relation, column, holds)));
            row.push(encoder.of_text(column.kind, cell).map_err(refuse)?);
        }
        self.driver.change(id, &row, line.starts_with('+'));
        Ok(())
    }
}

impl Changes<'_> {
    /// The changes to the `.output` relations, sorted by their bytes, and whether a cell had to be
    /// escaped. A change is always one line, with a tab before each cell and nowhere else.
    pub(crate) fn lines(&self) -> (Vec<String>, bool) {
        let (mut lines, mut has_escapes) = (Vec::new(), false);
        let is_written = |id| {
            self.rules
                .outputs
                .iter()
                .any(|port| port.relation == id && port.encoding != Encoding::Size)
        };
        for (&id, batches) in self.rows.iter().filter(|(id, _)| is_written(**id)) {
            let relation = self.rules.written.relation(id);
            for (sign, rows) in ['-', '+'].into_iter().zip(batches) {
                lines.extend(rows.rows().map(|row| {
                    let mut line = format!("{sign}{}", relation.name);
                    for (column, &value) in relation.columns.iter().zip(row) {
                        let mut cell = self.decoder.cell(column.kind, value).to_string();
                        if cell.contains(['\t', '\n', '\r']) {
                            has_escapes = true;
                            cell =
                                cell.replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r");
                        }
                        line.extend(["\t", &cell]);
                    }
                    line
                }));
            }
        }
        lines.sort_unstable();
        (lines, has_escapes)
    }
}
