//! Streams the rows of a solution as CSV. There are many, so each name is escaped once, and a row
//! is put together by two copies of a fixed size.

use std::io::{self, Write};

use crate::{
    base::{
        io::{CsvEncoder, put},
        names::{Id, Variable},
    },
    liveness::{Liveness, VariableSet},
    program::facts::{Facts, Point},
};

/// The sizes of those copies. The next piece overwrites the excess; a longer piece is copied apart.
const SHORT_PREFIX: usize = 16;
const MIDDLE_PREFIX: usize = 32;
const LONG_PREFIX: usize = 64;
const ENDING: usize = 24;

const BUFFER: usize = 32 << 10;

/// Rows `label,variable` for one point, or `label,point,variable` for several.
pub(super) fn write_rows(
    out: &mut dyn Write,
    csv: &CsvEncoder,
    liveness: &Liveness<'_>,
    points: &[Point],
) -> io::Result<()> {
    let facts = liveness.facts;
    let mut writer =
        Writer { out, endings: endings(facts, csv), buffer: vec![0; BUFFER], filled: 0 };
    let (mut set, mut prefix) = (VariableSet::default(), Vec::new());
    for label in facts.labels.ids() {
        for &point in points {
            liveness.load(label, point, &mut set);
            if set.is_empty() {
                continue;
            }
            prefix.clear();
            csv.dialect().push_cell(&mut prefix, &facts.labels[label]);
            prefix.push(b',');
            if points.len() > 1 {
                prefix.extend(point.name().bytes().chain([b',']));
            }
            match prefix.len() {
                ..=SHORT_PREFIX => writer.rows::<SHORT_PREFIX>(&prefix, set.iter())?,
                length if length <= MIDDLE_PREFIX => {
                    writer.rows::<MIDDLE_PREFIX>(&prefix, set.iter())?
                }
                _ => writer.rows::<LONG_PREFIX>(&prefix, set.iter())?,
            }
        }
    }
    writer.flush()
}

/// A variable's cell and the line end.
enum RowEnding {
    Short { bytes: [u8; ENDING], length: u8 },
    Long(Box<[u8]>),
}

/// Only variables that can be live are escaped, so that no other causes a note about formulas.
fn endings(facts: &Facts, csv: &CsvEncoder) -> Vec<RowEnding> {
    let mut is_needed = vec![false; facts.variables.len()];
    let sources = facts.gens.iter().map(|row| &row.1).chain(&facts.live_out);
    sources.for_each(|variable| is_needed[variable.index()] = true);
    let mut text = Vec::new();
    let ending = |variable: Variable| {
        text.clear();
        if is_needed[variable.index()] {
            csv.dialect().push_cell(&mut text, &facts.variables[variable]);
            csv.dialect().end_row(&mut text, 0);
        }
        match padded(&text) {
            Some(bytes) => RowEnding::Short { bytes, length: text.len() as u8 },
            None => RowEnding::Long(text[..].into()),
        }
    };
    facts.variables.ids().map(ending).collect()
}

fn padded<const N: usize>(text: &[u8]) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    bytes.get_mut(..text.len())?.copy_from_slice(text);
    Some(bytes)
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    endings: Vec<RowEnding>,
    buffer: Vec<u8>,
    filled: usize,
}

impl Writer<'_> {
    fn rows<const N: usize>(
        &mut self,
        prefix: &[u8],
        variables: impl Iterator<Item = Variable>,
    ) -> io::Result<()> {
        let (start, mut filled) = (padded::<N>(prefix), self.filled);
        for variable in variables {
            let room = self.buffer.get_mut(filled..filled + N + ENDING);
            if let (Some(row), Some(start), RowEnding::Short { bytes, length }) =
                (room, &start, &self.endings[variable.index()])
            {
                put(row, start);
                put(&mut row[prefix.len()..], bytes);
                filled += prefix.len() + usize::from(*length);
            } else {
                self.filled = filled;
                self.odd_row(prefix, variable)?;
                filled = self.filled;
            }
        }
        self.filled = filled;
        Ok(())
    }

    /// A row with a long name, or one at the end of the buffer.
    #[inline(never)]
    fn odd_row(&mut self, prefix: &[u8], variable: Variable) -> io::Result<()> {
        let ending = match &self.endings[variable.index()] {
            RowEnding::Short { bytes, length } => &bytes[..usize::from(*length)],
            RowEnding::Long(bytes) => bytes,
        };
        if self.filled + prefix.len() + ending.len() + LONG_PREFIX + ENDING > BUFFER {
            self.out.write_all(&self.buffer[..std::mem::take(&mut self.filled)])?;
        }
        let end = self.filled + prefix.len() + ending.len();
        self.buffer.resize(self.buffer.len().max(end), 0);
        let (head, tail) = self.buffer[self.filled..end].split_at_mut(prefix.len());
        head.copy_from_slice(prefix);
        tail.copy_from_slice(ending);
        self.filled = end;
        Ok(())
    }

    fn flush(self) -> io::Result<()> {
        self.out.write_all(&self.buffer[..self.filled])
    }
}
