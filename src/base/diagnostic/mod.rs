//! Errors and warnings as values, with their place in a source text.

mod draw;
mod message;
mod place;
mod source;
mod wording;

pub(crate) use draw::Severity;
pub(crate) use message::Result;
pub use message::{Diagnostic, Error, ErrorKind};
pub(crate) use place::Place;
pub(crate) use source::{Source, Span};
pub(crate) use wording::{counted, did_you_mean, grouped_digits, listed, printable, quoted};
