//! Any named relation, in any format.

use std::io::{self, Write};

use hashbrown::HashSet;

use crate::{
    base::render::{
        Format, JsonArray, JsonObject, Style,
        relation::{Relation, Visit},
        table::Table,
    },
    program::facts::{Facts, InputRelation, PlainNames},
};

/// One of the input relations.
pub(crate) struct FactRows<'f>(pub &'f Facts, pub InputRelation);

impl Relation for FactRows<'_> {
    fn name(&self) -> &str {
        self.1.name()
    }

    fn columns(&self) -> Vec<&str> {
        self.1.columns().to_vec()
    }

    fn for_each_row(&self, visit: Visit<'_>) -> io::Result<()> {
        self.0.try_for_each_row(self.1, visit)
    }
}

/// Prints relations on one stream. Where there are several, each table or CSV stands under a line
/// `# name`. JSON is one object with an array of rows for each.
pub(crate) fn print(
    out: &mut dyn Write,
    style: Style<'_>,
    relations: &[&dyn Relation],
) -> io::Result<()> {
    if style.format == Format::Json {
        return write_json(out, relations);
    }
    for (index, relation) in relations.iter().enumerate() {
        if relations.len() > 1 {
            writeln!(out, "{}# {}", if index == 0 { "" } else { "\n" }, relation.name())?;
        }
        match style.format {
            Format::Table => write_table(out, *relation)?,
            _ => relation.write_csv(out, style.csv)?,
        }
    }
    Ok(())
}

fn write_table(out: &mut dyn Write, relation: &dyn Relation) -> io::Result<()> {
    let (names, mut table) = (plain_names_in(relation)?, Table::new(&relation.columns()));
    relation.for_each_row(&mut |row| {
        table.measure(&row.iter().map(|cell| names.label(cell)).collect::<Vec<_>>());
        Ok(())
    })?;
    table.write_header(out)?;
    relation.for_each_row(&mut |row| {
        table.write_row(out, &row.iter().map(|cell| names.label(cell)).collect::<Vec<_>>())
    })
}

/// For the functions that the labels in a relation's cells belong to.
fn plain_names_in(relation: &dyn Relation) -> io::Result<PlainNames> {
    let mut functions: HashSet<String> = HashSet::new();
    relation.for_each_row(&mut |row| {
        for (function, _) in row.iter().filter_map(|cell| cell.rsplit_once(':')) {
            functions.get_or_insert_with(function, str::to_owned);
        }
        Ok(())
    })?;
    Ok(PlainNames::of(functions.iter().map(String::as_str)))
}

fn write_json(out: &mut dyn Write, relations: &[&dyn Relation]) -> io::Result<()> {
    out.write_all(b"{")?;
    for (index, relation) in relations.iter().enumerate() {
        write!(
            out,
            "{}{}: ",
            if index == 0 { "" } else { ", " },
            serde_json::json!(relation.name())
        )?;
        let (columns, mut array) = (relation.columns(), JsonArray::open(out)?);
        relation.for_each_row(&mut |row| array.push(&JsonObject(columns.iter().zip(row))))?;
        array.close()?;
    }
    out.write_all(b"}\n")
}
