//! Reads a table or a view of a SQLite database.

use std::path::Path;

use rusqlite::{Connection, types::ValueRef};

use super::delimited::bad_cell;
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, counted, did_you_mean, listed, quoted},
        io::{database_error, open_database, sql_name},
        names::Id,
    },
    datalog::{
        api::{directive::Port, encoder::Encoder, run::Run},
        ir::{Kind, Value},
    },
};

pub(super) fn read(
    run: &mut Run,
    port: &Port,
    path: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let relation = run.rules.written.relation(port.relation);
    let failed = |cause| Error::io("read", path, &database_error(cause));
    let database = open_database(path, false).map_err(|cause| Error::io("read", path, &cause))?;
    check_table(&table_names(&database).map_err(failed)?, &port.name, path)?;
    let mut query =
        database.prepare(&format!("SELECT * FROM {}", sql_name(&port.name))).map_err(failed)?;
    let table = format!("the table {} in {}", quoted(&port.name), path.display());
    let (found, width) = (query.column_count(), relation.columns.len());
    let misfit = format!(
        "{} has {}, but {table} has {found}",
        quoted(&relation.name),
        counted(width, "column")
    );
    if found < width {
        return Err(Error::invalid(misfit));
    }
    warnings.extend(
        (found > width.max(1)).then(|| Diagnostic::new(format!("{misfit}; the last are left out"))),
    );

    let (mut rows, mut values) = (query.query([]).map_err(failed)?, Vec::new());
    for number in 1_usize.. {
        let Some(row) = rows.next().map_err(failed)? else { break };
        for (position, column) in relation.columns.iter().enumerate() {
            let value =
                value_of(&mut run.encoder(), column.kind, row.get_ref(position).map_err(failed)?);
            let refuse = |holds| {
                Error::invalid(format!(
                    "row {number} of {table}: {}",
                    bad_cell(relation, column, holds)
                ))
            };
            values.push(value.map_err(refuse)?);
        }
        run.given[port.relation.index()].push(values.drain(..));
    }
    Ok(())
}

fn table_names(database: &Connection) -> rusqlite::Result<Vec<String>> {
    let mut query = database
        .prepare("SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name")?;
    query.query_map([], |row| row.get(0))?.collect()
}

fn check_table(names: &[String], wanted: &str, path: &Path) -> Result<()> {
    if names.iter().any(|name| name.eq_ignore_ascii_case(wanted)) {
        return Ok(());
    }
    let shown = || names.iter().map(String::as_str).filter(|name| !name.starts_with('_'));
    let advice = did_you_mean(wanted, shown())
        .or_else(|| shown().next().map(|_| format!("it has {}", listed(shown().map(quoted)))));
    Err(Error::invalid(format!("{} has no table or view {}", path.display(), quoted(wanted)))
        .help(advice))
}

/// The error completes "the column holds …".
fn value_of(encoder: &mut Encoder, kind: Kind, cell: ValueRef) -> Result<Value, String> {
    match (cell, kind) {
        // SQLite has no unsigned numbers, so the large ones stand as negative ones.
        (ValueRef::Integer(number), Kind::Number | Kind::Unsigned) => Ok(Value(number)),
        (ValueRef::Integer(number), _) => encoder.of_text(kind, itoa::Buffer::new().format(number)),
        (ValueRef::Real(number), Kind::Float) => Ok(Value::of_float(number)),
        (ValueRef::Real(number), Kind::Symbol) => encoder.of_text(kind, &format!("{number:?}")),
        (ValueRef::Real(number), _) => encoder.of_text(kind, &number.to_string()),
        (ValueRef::Null, Kind::Symbol) => encoder.of_text(kind, ""),
        (ValueRef::Null, _) => encoder.of_text(kind, "NULL"),
        (ValueRef::Text(bytes) | ValueRef::Blob(bytes), _) => {
            let text = str::from_utf8(bytes).map_err(|_| "text, and this cell is not UTF-8")?;
            encoder.of_text(kind, text)
        }
    }
}
