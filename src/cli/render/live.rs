//! The solution of LV⊆, in every format.

use std::io::{self, Write};

use serde::Serialize;

use super::live_csv;
use crate::{
    base::{
        diagnostic::listed,
        io::CsvEncoder,
        render::{
            Format, JsonArray, Style,
            relation::{Relation, TextRows, Visit},
            set_text, shortened,
            table::{Table, write_prose},
        },
    },
    liveness::{Liveness, Pressure},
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
        live_csv::write_rows(out, csv, self.0, &[self.1])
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
            live_csv::write_rows(out, style.csv, liveness, &Point::BOTH)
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
