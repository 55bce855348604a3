//! Turns rule text into a syntax tree: the preprocessor gives tokens, and the parser the [`tree`].

mod parser;
mod preprocess;
mod token;
pub(super) mod tree;

pub(super) use parser::parse;
pub(super) use preprocess::{IncludeOrigin, preprocess};
pub(super) use token::Tokens;
