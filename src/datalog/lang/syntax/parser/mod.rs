//! Tokens to a [`SyntaxTree`](super::tree::SyntaxTree). After an error the parser goes on with
//! the next statement.
//!
//! | file | parses |
//! | --- | --- |
//! | [`cursor`] | single tokens, names, strings and lists |
//! | [`numeral`] | numbers |
//! | [`argument`] | expressions, and the literals of a body, which nest in each other |
//! | [`declaration`] | relations, types, lattices, functors and directives |
//! | [`statement`] | clauses, components and the whole program |

mod argument;
mod cursor;
mod statement;

pub(in crate::datalog::lang) use statement::parse;
