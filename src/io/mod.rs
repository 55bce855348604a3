//! Files in and out: decoding text, and reading and writing tables.

mod cell;
mod decode;
mod staged;

pub(crate) use cell::CsvEncoder;
pub(crate) use decode::{decode, read_bytes, read_source};
pub(crate) use staged::{StagedFile, create_folder};
