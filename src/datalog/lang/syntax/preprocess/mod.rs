//! The C preprocessor: a rule file to one stream of tokens.
//!
//! | file | job |
//! | --- | --- |
//! | `lexer` | text to the tokens that macros work on |
//! | `directives` | the lines that start with `#`, `.include` and `.once` |
//! | `includes` | finds and reads files |
//! | `condition` | the arithmetic of `#if` |
//! | `definition` | the parameters and body of a macro |
//! | `macros`, `replacement` | finds calls, and puts their arguments in |
//! | `join` | makes one token of `?` and `x`, or `.` and `decl` |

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
