//! Files in and out: decoding text, and reading and writing tables.
//!
//! | file | does |
//! | --- | --- |
//! | [`decode`](mod@decode) | bytes to text, in any encoding |
//! | [`chunks`] | a large or gzipped file, a piece at a time |
//! | [`split`] | the one reader of delimited rows: text to cells, as they stand |
//! | [`rows`], [`layout`] | tables as people and spreadsheets save them |
//! | [`cell`] | the one writer of delimited rows |
//! | [`block`] | copies of a fixed size |
//! | [`folder`] | finds a relation's file |
//! | [`aligned`] | writes in whole blocks |
//! | [`staged`] | files that appear whole or not at all |
//! | `database` | opens SQLite databases |

mod aligned;
mod block;
mod cell;
mod chunks;
#[cfg(feature = "sqlite")]
mod database;
mod decode;
mod folder;
mod layout;
mod rows;
mod split;
mod staged;

pub(crate) use block::put;
pub(crate) use cell::{Bareness, CsvEncoder, Dialect, Quoting};
pub(crate) use chunks::{ByteStream, Chunk, Chunks};
#[cfg(feature = "sqlite")]
pub(crate) use database::{database_error, open_database, sql_name};
pub(crate) use decode::{decode, read_bytes, read_source};
pub(crate) use folder::Folder;
pub(crate) use layout::Layout;
pub(crate) use rows::TidyRow;
pub(crate) use split::{BadQuote, CellTexts, Punctuation, Splitter};
#[cfg(feature = "sqlite")]
pub(crate) use staged::uninterrupted;
pub(crate) use staged::{StagedFile, create_folder, remove_staged_files, write_together};
