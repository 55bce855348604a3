//! Writes relations into a SQLite database, laid out as Soufflé does: the table `_r` holds symbols
//! as ids in `__SymbolTable`, and the view `r` shows their texts.

use std::{io, path::Path};

use hashbrown::HashMap;
use rusqlite::{Connection, params_from_iter, types::Value as SqlValue};

use super::outputs::Output;
use crate::{
    base::{
        diagnostic::{Error, Result, quoted},
        io::{
            Content, StagedFile, check_overwrite, create_folder, database_error, open_database,
            sql_name, uninterrupted,
        },
    },
    datalog::{
        api::cell::Cell,
        ir::{Column, Kind},
    },
};

/// Changes to a database that exists, which take effect only when they are committed.
pub(super) struct DatabaseUpdate<'a> {
    database: Connection,
    path: &'a Path,
}

impl<'a> DatabaseUpdate<'a> {
    pub fn prepare(path: &'a Path, outputs: &[Output]) -> Result<Self> {
        if !outputs[0].port.is_uri() {
            // The path may lead through a folder that does not exist yet, and out again.
            path.parent().map_or(Ok(()), create_folder)?;
            check_overwrite(path, Content::Rows)?;
        }
        let database = fill(path, outputs).map_err(|cause| Error::io("write", path, &cause))?;
        Ok(Self { database, path })
    }

    pub fn commit(self) -> Result<()> {
        let committed = uninterrupted(|| self.database.execute_batch("COMMIT"));
        committed.map_err(|cause| Error::io("write", self.path, &database_error(cause)))
    }
}

pub(super) fn stage_new_database(path: &Path, outputs: &[Output]) -> Result<StagedFile> {
    StagedFile::make(path, Content::Rows, |_, staged| {
        fill(staged, outputs)?.execute_batch("COMMIT").map_err(database_error)
    })
}

/// Leaves the transaction open.
fn fill(path: &Path, outputs: &[Output]) -> io::Result<Connection> {
    let database = open_database(path, true)?;
    begin(&database).map_err(database_error)?;
    let mut symbols = HashMap::new();
    for &output in outputs {
        let name = &output.port.name;
        if database.table_exists(None, &**name).map_err(database_error)? {
            let message = format!(
                "it has a table {} of its own; `name=\"…\"` gives the output another",
                quoted(name)
            );
            return Err(io::Error::other(message));
        }
        create(&database, name, &output.relation().columns)
            .and_then(|()| insert(&database, output, &mut symbols))
            .map_err(database_error)?;
    }
    Ok(database)
}

/// Until the commit nothing reaches the disk, so an interrupted run leaves no journal behind.
fn begin(database: &Connection) -> rusqlite::Result<()> {
    let journal: String = database.pragma_query_value(None, "journal_mode", |row| row.get(0))?;
    if journal != "wal" {
        database.pragma_update(None, "journal_mode", "MEMORY")?;
    }
    database.execute_batch(
        "PRAGMA cache_spill = OFF;
        BEGIN IMMEDIATE;
        CREATE TABLE IF NOT EXISTS __SymbolTable (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE)",
    )
}

fn create(database: &Connection, name: &str, columns: &[Column]) -> rusqlite::Result<()> {
    let (view, table) = (sql_name(name), sql_name(&format!("_{name}")));
    // A table needs a column.
    let holds = [Column { name: "holds".to_owned(), kind: Kind::Number }];
    let (mut stored, mut shown) = (Vec::new(), Vec::new());
    for (position, column) in (if columns.is_empty() { &holds } else { columns }).iter().enumerate()
    {
        let cell = format!("{table}.\"{position}\"");
        let (affinity, value) = match column.kind {
            Kind::Symbol => {
                ("INTEGER", format!("(SELECT symbol FROM __SymbolTable WHERE id = {cell})"))
            }
            Kind::Number | Kind::Unsigned => ("INTEGER", cell),
            Kind::Float => ("REAL", cell),
            Kind::Compound(_) => ("TEXT", cell),
        };
        stored.push(format!("\"{position}\" {affinity}"));
        shown.push(format!("{value} AS {}", sql_name(&column.name)));
    }
    let (stored, shown) = (stored.join(", "), shown.join(", "));
    database.execute_batch(&format!(
        "DROP VIEW IF EXISTS {view};
        DROP TABLE IF EXISTS {table};
        CREATE TABLE {table} ({stored});
        CREATE VIEW {view} AS SELECT {shown} FROM {table}"
    ))
}

fn insert<'a>(
    database: &Connection,
    output: Output<'a>,
    symbols: &mut HashMap<&'a str, i64>,
) -> rusqlite::Result<()> {
    let (table, width) =
        (sql_name(&format!("_{}", output.port.name)), output.relation().columns.len());
    let places = if width == 0 { "1".to_owned() } else { vec!["?"; width].join(", ") };
    let mut add_row = database.prepare(&format!("INSERT INTO {table} VALUES ({places})"))?;
    let mut add_symbol = database.prepare(
        "INSERT INTO __SymbolTable (symbol) VALUES (?) ON CONFLICT DO UPDATE SET id = id RETURNING id",
    )?;
    let mut stored = |cell: Cell<'a>| -> rusqlite::Result<SqlValue> {
        Ok(match cell {
            Cell::Symbol(text) => SqlValue::Integer(match symbols.get(text) {
                Some(&id) => id,
                None => {
                    *symbols.entry(text).or_insert(add_symbol.query_one([text], |row| row.get(0))?)
                }
            }),
            Cell::Number(number) => SqlValue::Integer(number),
            Cell::Unsigned(number) => SqlValue::Integer(number.cast_signed()),
            Cell::Float(number) if !number.is_nan() => SqlValue::Real(number),
            _ => SqlValue::Text(cell.literal()),
        })
    };
    for row in output.rows() {
        let values = row.into_iter().map(&mut stored).collect::<rusqlite::Result<Vec<_>>>()?;
        add_row.execute(params_from_iter(values))?;
    }
    Ok(())
}
