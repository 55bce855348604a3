//! Errors and warnings as values, with their place in a source text.

mod message;
mod source;
mod wording;

pub(crate) use message::Place;
pub(crate) use message::Result;
pub(crate) use message::Severity;
pub use message::{Diagnostic, Error, ErrorKind};
pub(crate) use source::{Source, Span};
pub(crate) use wording::{
    counted, did_you_mean, grouped_digits, listed, printable, quoted, truncated,
};
