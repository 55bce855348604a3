//! A recursive-descent parser, with precedence climbing for expressions. After an error it skips to
//! the next statement, so that one run reports several.

mod argument;
mod cursor;
mod statement;

pub(in crate::datalog::lang) use statement::parse;
