//! The front end for WHILE and its pseudocode. This file chooses the dialect and where bodies end.
//! In the book a body is one statement; in a file with closers (`od`, `fi`, `end`) it runs to its
//! closer. Such a file is parsed in each way that they permit, and must mean the same in all that
//! succeed. In a file without closers whose line ends separate, a body is what is indented.

mod draft;
mod expr;
mod lexer;
mod parser;
mod printer;
mod pseudocode;
#[cfg(test)]
mod tests;
mod token;
mod tree;

pub(crate) use expr::{BinaryOp, Node, PostfixExpr, UnaryOp};
pub(crate) use token::{find_label, label_spelling};
pub use tree::Program;
pub(crate) use tree::{
    Action, BlockId, ElementaryBlock, Indentation, JumpForm, Statement, StatementId,
};

use crate::base::{
    diagnostic::{Diagnostic, Error, ErrorKind, Result, Source},
    names::Id,
};
use draft::Draft;
use parser::{ParseFailure, Reading};
use token::{Dialect, Keyword, Token, TokenKind, Tokens};

/// Whether the text is WHILE with nothing of pseudocode, which no other language's file is.
pub(crate) fn is_plain_while(source: &Source) -> bool {
    as_while(source, Indentation::default()).is_ok()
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
        let draft = read(&source, indentation)?;
        draft::finish(source, draft, indentation)
    }

    /// Signs that the text may not mean what its author thinks, such as misleading indentation.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// The text as WHILE if it is that, and otherwise as pseudocode.
fn read(source: &Source, indentation: Indentation) -> Result<Draft> {
    let outcome = match as_while(source, indentation) {
        Err(failure) if !failure.is_fatal => {
            as_pseudocode(source, &tokens_of(source, Dialect::Pseudocode)?, indentation)
        }
        outcome => outcome,
    };
    outcome.map_err(|failure| failure.error)
}

fn tokens_of(source: &Source, dialect: Dialect) -> Result<Tokens> {
    let mut tokens = lexer::tokenise(source, dialect)?;
    if dialect == Dialect::Pseudocode {
        pseudocode::extract_annotations(source, &mut tokens);
        pseudocode::reclassify(source, &mut tokens.list);
        pseudocode::extract_tags(source, &mut tokens);
    }
    Ok(tokens)
}

fn as_while(source: &Source, indentation: Indentation) -> Result<Draft, ParseFailure> {
    let tokens = tokens_of(source, Dialect::While).map_err(|error| ParseFailure {
        is_fatal: error.kind() == ErrorKind::Limit,
        error,
        reached: 0,
    })?;
    let mut draft = unique_reading(source, &tokens, Reading::with(indentation))?;
    draft.while_error.take().map_or(Ok(draft), |error| Err(ParseFailure::fatal(error)))
}

fn as_pseudocode(
    source: &Source,
    tokens: &Tokens,
    indentation: Indentation,
) -> Result<Draft, ParseFailure> {
    let with =
        |indentation, else_if_chains| Reading { else_if_chains, ..Reading::with(indentation) };
    let may_guess = indentation == Indentation::Guessed;
    let indented = with(Indentation::Nests, true);
    let mut furthest = match unique_reading(source, tokens, with(indentation, true)) {
        Ok(draft) if may_guess && draft.uses_line_ends && !draft.uses_closers => {
            return parser::parse(source, tokens, indented);
        }
        Err(failure) if !failure.is_fatal => failure,
        outcome => return outcome,
    };
    for fallback in [with(indentation, false)].into_iter().chain(may_guess.then_some(indented)) {
        match unique_reading(source, tokens, fallback) {
            Err(failure) if !failure.is_fatal => furthest = furthest.or(failure),
            outcome => return outcome,
        }
    }
    Err(furthest)
}

/// Tries `base` with each way to take the closers.
fn unique_reading(source: &Source, tokens: &Tokens, base: Reading) -> Result<Draft, ParseFailure> {
    let (ifs_may_close, loops_may_close) = closers_in(&tokens.list);
    let choices = |may_close: bool| if may_close { &[true, false][..] } else { &[false][..] };
    let mut furthest: Option<ParseFailure> = None;
    for groups_suffice in choices(ifs_may_close || loops_may_close).iter().copied() {
        let mut found: Option<Draft> = None;
        for &ifs_close in choices(ifs_may_close) {
            for &loops_close in choices(loops_may_close) {
                let reading = Reading { ifs_close, loops_close, groups_suffice, ..base };
                match (parser::parse(source, tokens, reading), &found) {
                    (Ok(draft), None) => found = Some(draft),
                    (Ok(draft), Some(first)) => {
                        require_same(source, first, &draft).map_err(ParseFailure::fatal)?;
                    }
                    (Err(failure), _) => {
                        furthest = furthest.into_iter().chain([failure]).reduce(ParseFailure::or);
                    }
                }
            }
        }
        if let Some(draft) = found {
            return Ok(draft);
        }
    }
    let none = || ParseFailure::fatal(Error::invalid("the program has no reading"));
    Err(furthest.unwrap_or_else(none))
}

/// Whether any token might close an `if`, and whether any might close a `while`.
fn closers_in(tokens: &[Token]) -> (bool, bool) {
    let (mut ifs, mut loops) = (false, false);
    for pair in tokens.windows(2).filter(|pair| !pair[1].kind.is_assignment()) {
        ifs |= matches!(pair[0].kind, TokenKind::Keyword(Keyword::End | Keyword::EndIf));
        loops |= matches!(pair[0].kind, TokenKind::Keyword(Keyword::End | Keyword::EndWhile));
    }
    (ifs, loops)
}

fn require_same(source: &Source, one: &Draft, other: &Draft) -> Result<()> {
    let Some((a, b)) = one.extents.iter().zip(&other.extents).find(|(a, b)| a != b) else {
        return Ok(());
    };
    let last_block = |index: BlockId| source.place(one.blocks[index.index()].span);
    let mut error =
        Error::invalid("ambiguous program: it reads both ways, with different meanings")
            .at(source.place(a.keyword), "a closing keyword may or may not belong to this");
    if a.last != b.last {
        error = error
            .at(last_block(a.last.min(b.last)), "it may end after this block")
            .at(last_block(a.last.max(b.last)), "or after this one");
    }
    Err(error.help("close every `if` and `while`, or put bodies in parentheses".to_owned()))
}
