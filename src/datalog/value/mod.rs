//! What values stand for, and the operations on them. Both engines share all of this, so they
//! compute the same results and fail in the same ways.
//!
//! A value is 64 bits. Symbols and records are interned in a [`pool`], so equal values have equal
//! bits. Their ids depend on the threads; whatever a user can see depends on their content alone.

mod batch;
mod builtin;
mod ecmascript;
mod fault;
mod hash;
mod numeral;
mod operations;
mod pattern;
mod pool;
mod progression;
mod shared;
#[cfg(test)]
mod tests;

pub(crate) use batch::Batch;
pub(crate) use fault::Fault;
pub(crate) use hash::hash_word;
#[cfg(feature = "differential")]
pub(crate) use hash::{hash_text, hash_words};
pub(crate) use numeral::{float_text, parse_number};
pub(crate) use operations::{Foreign, Operations, term_value};
pub(crate) use pool::Values;
