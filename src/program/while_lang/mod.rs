//! WHILE and its pseudocode: tokens, tree, parser and printer.
//!
//! | module | its job |
//! | --- | --- |
//! | `token`, `spelling`, `latex_commands`, `lexer` | text to tokens |
//! | `words`, `tags` | for pseudocode: keywords that are none here; line numbers and jump targets |
//! | `annotations` | for pseudocode: what it says is live-out |
//! | `reading` | chooses the dialect, and where bodies end |
//! | `parser`, `draft` | tokens to a program, under one reading |
//! | `labelling` | gives every block a label |
//! | `tree`, `expr`, `flow` | the program, and where control may pass |
//! | `printer`, `editing` | back to text |

mod draft;
mod editing;
mod expr;
mod lexer;
mod parser;
mod printer;
mod reading;
mod spelling;
mod tags;
#[cfg(test)]
mod tests;
mod token;
mod tree;
mod words;

pub(crate) use expr::{BinaryOp, Node, PostfixExpr, UnaryOp};
pub(crate) use spelling::{find_label, label_spelling};
pub use tree::Program;
pub(crate) use tree::{
    Action, BlockId, ElementaryBlock, Indentation, JumpForm, Statement, StatementId,
};

use crate::base::diagnostic::{Diagnostic, Result, Source};

/// Whether the text is WHILE with nothing of pseudocode, which no other language's file is.
pub(crate) fn is_plain_while(source: &Source) -> bool {
    reading::as_while(source, Indentation::default()).is_ok()
}

impl Program {
    /// Parses and labels a program in WHILE or pseudocode. Messages cite it as `name`.
    ///
    /// # Errors
    ///
    /// If the text is no program, has two readings, or gives one label to different blocks.
    pub fn parse(name: &str, text: &str) -> Result<Program> {
        Self::laid_out(Source::new(name, text)?, Indentation::default())
    }

    pub(crate) fn laid_out(source: Source, indentation: Indentation) -> Result<Program> {
        let draft = reading::read(&source, indentation)?;
        draft::finish(source, draft, indentation)
    }

    /// Signs that the text may not mean what its author thinks, such as misleading indentation.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
