//! Rule text to a tree.
//!
//! | module | holds |
//! | --- | --- |
//! | [`token`] | tokens |
//! | [`preprocess`](mod@preprocess) | text to tokens, through includes and macros |
//! | [`tree`] | a program as it is written |
//! | [`parser`] | tokens to that tree |

mod parser;
mod preprocess;
mod token;
pub(super) mod tree;

pub(super) use parser::parse;
pub(super) use preprocess::{IncludeOrigin, preprocess};
pub(super) use token::Tokens;
