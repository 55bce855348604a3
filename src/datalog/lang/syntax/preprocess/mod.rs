//! The C preprocessor, which turns a rule file and its includes into one stream of tokens. It works
//! on tokens and not on text, so each keeps the place where it was written.

mod condition;
mod definition;
mod directives;
mod includes;
mod lexer;
mod macros;
#[cfg(test)]
mod tests;
mod texts;

pub(crate) use directives::preprocess;
pub(crate) use includes::IncludeOrigin;
