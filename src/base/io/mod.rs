//! Files in and out: decoding text, and reading and writing tables.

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
mod writer;

pub(crate) use chunks::{ByteStream, Chunk, Chunks};
#[cfg(feature = "sqlite")]
pub(crate) use database::{database_error, open_database, sql_name};
pub(crate) use decode::{decode, decode_at, read_bytes, read_rows, read_source};
pub(crate) use folder::Folder;
pub(crate) use identity::{
    Content, allow_overwriting, check_overwrite, file_id, guard_used_files, note_use, real_path,
    uri_file,
};
pub(crate) use layout::{Layout, MAX_COLUMNS};
pub(crate) use rows::TrimmedRow;
pub(crate) use split::{BadQuote, CellTexts, RowSyntax, Splitter};
#[cfg(feature = "sqlite")]
pub(crate) use staged::uninterrupted;
pub(crate) use staged::{StagedFile, create_folder, remove_staged_files, write_together};
pub(crate) use writer::{CsvEncoder, Dialect, Quoting, Verbatim, padded, put};
