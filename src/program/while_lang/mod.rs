//! The front end for WHILE and its pseudocode. The `lexer` makes tokens, and for pseudocode `words`
//! and `tags` rewrite them. `reading` runs the `parser` under each set of rules that the text
//! permits, and `draft` labels the one result. Every `Program` is label-consistent.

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
