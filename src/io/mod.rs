//! Files in and out: decoding text, and reading and writing tables.

mod cell;
mod decode;
mod folder;
mod layout;
mod rows;
mod staged;

pub(crate) use cell::CsvEncoder;
pub(crate) use decode::{decode, read_bytes, read_source};
pub(crate) use folder::Folder;
pub(crate) use layout::Layout;
pub(crate) use rows::Row;
pub(crate) use staged::{StagedFile, create_folder, write_together};
