//! What values stand for, and the operations on them. Every engine shares these.
//!
//! | file | holds |
//! | --- | --- |
//! | [`batch`] | rows in a flat array |
//! | [`hash`] | a hash that is the same in every run |
//! | [`shared`] | a set that threads add to, and read without a lock |
//! | [`pool`] | the symbols and records of a run |
//! | [`numeral`] | numbers as text |
//! | [`arithmetic`] | the operators on numbers |
//! | [`text`] | `substr`, `to_number` and their like |
//! | [`progression`] | the values of a `range` |
//! | [`pattern`], [`dialect`] | the regular expressions of `match` |
//! | [`fault`] | why an operation has no result |
//! | [`operations`] | expressions and ranges |
//! | [`condition`], [`fold`] | tests and aggregates |

mod arithmetic;
mod batch;
mod condition;
mod dialect;
mod fault;
mod fold;
mod hash;
mod numeral;
mod operations;
mod pattern;
mod pool;
mod progression;
mod shared;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use batch::Batch;
pub(crate) use fault::Fault;
pub(crate) use hash::hash_word;
#[cfg(feature = "differential")]
pub(crate) use hash::{hash_text, hash_words};
pub(crate) use numeral::{float_text, parse_number};
pub(crate) use operations::{Foreign, Operations, term_value};
pub(crate) use pool::Values;
