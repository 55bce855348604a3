//! Opens SQLite databases.

use std::{io, path::Path};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::identity::{Content, note_use, uri_file};

pub(crate) fn open_database(path: &Path, writes: bool) -> io::Result<Connection> {
    if !writes && !path.to_string_lossy().starts_with("file:") {
        // SQLite would not say why it cannot open the file.
        path.metadata()?;
    }
    let file = uri_file(path).unwrap_or_else(|| path.to_owned());
    note_use(&file, Content::Rows);
    let flags = if writes {
        OpenFlags::default()
    } else {
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI
    };
    Connection::open_with_flags(path, flags).map_err(database_error)
}

pub(crate) fn database_error(error: rusqlite::Error) -> io::Error {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => io::ErrorKind::StorageFull.into(),
        _ => io::Error::other(error),
    }
}

/// The name of a table or a column, as it stands in a statement.
pub(crate) fn sql_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
