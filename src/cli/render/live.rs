//! The solution of LV⊆, in every format.

use std::io::{self, Write};

use serde::Serialize;

use crate::{
    base::{
        diagnostic::listed,
        io::{CsvEncoder, padded, put},
        names::{Id, Variable},
        render::{
            Format, JsonArray, Relation, Style, TextRows, Visit, set_text, shortened,
            table::{Table, write_prose},
        },
    },
    liveness::{Liveness, VariableSet, queries::Pressure},
    program::facts::{Facts, PlainNames, Point},
};

/// `live_entry` or `live_exit`.
pub(crate) struct LiveRows<'a>(pub &'a Liveness<'a>, pub Point);

impl Relation for LiveRows<'_> {
    fn name(&self) -> &str {
        self.1.relation()
    }

    fn columns(&self) -> Vec<&str> {
        vec!["label", "variable"]
    }

    fn for_each_row(&self, visit: Visit<'_>) -> io::Result<()> {
        self.0.rows(self.1).try_for_each(|(label, variable)| visit(&[label, variable]))
    }

    fn write_csv(&self, out: &mut dyn Write, csv: &CsvEncoder) -> io::Result<()> {
        csv.write_row(out, &self.columns())?;
        write_rows(out, csv, self.0, &[self.1])
    }
}

/// Both sets of every label.
pub(crate) fn print(
    out: &mut dyn Write,
    style: Style<'_>,
    liveness: &Liveness<'_>,
) -> io::Result<()> {
    match style.format {
        Format::Table => write_table(out, liveness),
        Format::Json => write_json(out, liveness),
        Format::Csv => {
            style.csv.write_row(out, &["label", "point", "variable"])?;
            write_rows(out, style.csv, liveness, &Point::BOTH)
        }
    }
}

fn write_table(out: &mut dyn Write, liveness: &Liveness<'_>) -> io::Result<()> {
    let facts = liveness.facts;
    let has_blocks = facts.has_text();
    let names = facts.plain_names();
    let rows = facts.labels.ids().map(|label| {
        let text =
            has_blocks.then(|| facts.block(label).map_or(String::new(), |b| shortened(&b.text)));
        let sets = Point::BOTH.map(|point| set_text(liveness.names(label, point)));
        [names.label(&facts.labels[label]).into_owned()]
            .into_iter()
            .chain(text)
            .chain(sets)
            .collect::<Vec<_>>()
    });
    let header: &[&str] =
        if has_blocks { &["label", "block", "entry", "exit"] } else { &["label", "entry", "exit"] };
    Table::write(out, header, rows)?;
    let Some(note) = final_label_note(facts) else { return Ok(()) };
    writeln!(out)?;
    write_prose(out, &note)
}

/// Says where the answer departs from the textbook's rule, if it does.
pub(crate) fn final_label_note(facts: &Facts) -> Option<String> {
    let labels: Vec<&str> =
        facts.finals_with_successors().map(|label| &facts.labels[label]).collect();
    let (noun, has, its) = match labels.len() {
        0 => return None,
        1 => ("label", "has", "its exit set includes"),
        _ => ("labels", "have", "their exit sets include"),
    };
    let labels = listed(labels);
    Some(format!(
        "Final {noun} {labels} {has} successors, so {its} what those need; textbooks put ∅ there."
    ))
}

fn write_json(out: &mut dyn Write, liveness: &Liveness<'_>) -> io::Result<()> {
    #[derive(Serialize)]
    struct Sets<'a> {
        label: &'a str,
        entry: Vec<&'a str>,
        exit: Vec<&'a str>,
    }
    out.write_all(b"{\"labels\": ")?;
    let mut array = JsonArray::open(out)?;
    for label in liveness.facts.labels.ids() {
        let [entry, exit] = Point::BOTH.map(|point| liveness.names(label, point).collect());
        array.push(&Sets { label: &liveness.facts.labels[label], entry, exit })?;
    }
    array.close()?;
    out.write_all(b"}\n")
}

/// Each function's size and register pressure. A table has no room to repeat a long function's
/// name in its label.
pub(crate) fn summary(liveness: &Liveness<'_>, is_table: bool) -> TextRows {
    const MAX_REPEATED_BYTES: usize = 10;
    let facts = liveness.facts;
    let names = if is_table { facts.plain_names() } else { PlainNames::default() };
    let row = |Pressure { function, labels, variables, max_live, place: (label, point) }| {
        let line = facts.block(label).filter(|block| block.line > 0);
        let line = line.map_or(String::new(), |block| block.line.to_string());
        let counts = [labels, variables, max_live].map(|count| count.to_string());
        let (own, shown) = (&facts.labels[label], names.label(function));
        let prefix = if is_table && shown.len() > MAX_REPEATED_BYTES { "…" } else { &shown };
        let place = [format!("{prefix}{}", &own[function.len()..]), point.name().to_owned(), line];
        [shown.into_owned()].into_iter().chain(counts).chain(place).collect()
    };
    TextRows {
        name: "summary",
        columns: &["function", "labels", "variables", "max_live", "label", "point", "line"],
        rows: liveness.pressure().into_iter().map(row).collect(),
    }
}

/// There are many rows, so each is put together by two copies of a fixed size: its label, and its
/// variable. The next piece overwrites the padding. A longer piece takes the slow path.
const SHORT_PREFIX: usize = 16;
const MIDDLE_PREFIX: usize = 32;
const LONG_PREFIX: usize = 64;
const ENDING: usize = 24;

/// Small enough to stay in the processor's cache.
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
                self.slow_row(prefix, variable)?;
                filled = self.filled;
            }
        }
        self.filled = filled;
        Ok(())
    }

    /// A row with a long name, or one at the end of the buffer.
    #[inline(never)]
    fn slow_row(&mut self, prefix: &[u8], variable: Variable) -> io::Result<()> {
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
