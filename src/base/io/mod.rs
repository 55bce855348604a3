//! Files in and out: decoding text, and reading and writing tables.

mod cell;
mod chunks;
#[cfg(feature = "sqlite")]
mod database;
mod decode;
mod folder;
mod identity;
mod layout;
mod rows;
mod split;
mod staged;

pub(crate) use cell::put;
pub(crate) use cell::{Bareness, CsvEncoder, Dialect, Quoting};
pub(crate) use chunks::{ByteStream, Chunk, Chunks};
#[cfg(feature = "sqlite")]
pub(crate) use database::{database_error, open_database, sql_name};
pub(crate) use decode::{decode, read_bytes, read_rows, read_source};
pub(crate) use folder::Folder;
pub(crate) use identity::{
    Content, allow_overwriting, check_overwrite, file_id, guard_used_files, note_use, real_path,
    uri_file,
};
pub(crate) use layout::{Layout, MAX_COLUMNS};
pub(crate) use rows::TidyRow;
pub(crate) use split::{BadQuote, CellTexts, Punctuation, Splitter};
#[cfg(feature = "sqlite")]
pub(crate) use staged::uninterrupted;
pub(crate) use staged::{StagedFile, create_folder, remove_staged_files, write_together};
