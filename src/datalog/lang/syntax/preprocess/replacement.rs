//! The text that one call of a macro gives, before it is read for further macros.

use super::{
    definition::{Macro, MacroPiece, PieceRole},
    lexer::single_token,
    texts::Texts,
};
use crate::{
    base::diagnostic::Result,
    datalog::{
        ir::Location,
        lang::syntax::token::{Token, TokenKind, string_literal},
    },
};

#[derive(Debug, Default)]
pub(super) struct MacroArgument {
    pub written: Vec<Token>,
    /// With its macros replaced, if the body needs it so.
    pub expanded: Option<Vec<Token>>,
}

/// The body of `called` with the arguments put in, and `#` and `##` carried out.
pub(super) fn replacement(
    texts: &mut Texts,
    called: &Macro,
    call: Location,
    arguments: &[MacroArgument],
) -> Result<Vec<Token>> {
    let mut out: Vec<Token> = Vec::with_capacity(called.body.len());
    // Where the operands of the current chain of `##` start, and whether a space is before them.
    let (mut start, mut follows_space) = (0, false);
    for piece in &called.body {
        let own =
            Token { at: Location { in_macro: piece.token.at.in_macro, ..call }, ..piece.token };
        let tokens: &[Token] = match piece.role {
            PieceRole::Itself => &[own],
            PieceRole::Expanded(at) => arguments[at].expanded.as_deref().unwrap_or_default(),
            PieceRole::AsWritten(at) => &arguments[at].written,
            PieceRole::Stringified(at) => &[stringified(texts, own, &arguments[at].written)?],
        };
        texts.charge(call, tokens.len())?;
        if !piece.is_pasted {
            (start, follows_space) = (out.len(), follows_space || own.follows_space);
        }
        let has_left = out.len() > start;
        let Some((&first, others)) = tokens.split_first() else {
            // `, ## __VA_ARGS__` loses its comma if there are no such arguments.
            if has_left && texts.is(out.last(), ",") && is_variadic(called, piece) {
                out.pop();
            }
            continue;
        };
        let first = Token { follows_space, starts_line: false, ..first };
        match out.last_mut().filter(|_| has_left) {
            Some(left) => match pasted(texts, *left, first)? {
                Some(whole) => *left = whole,
                None => out.push(first),
            },
            None => out.push(first),
        }
        out.extend_from_slice(others);
        follows_space = false;
    }
    Ok(out)
}

fn is_variadic(called: &Macro, piece: &MacroPiece) -> bool {
    let PieceRole::AsWritten(position) = piece.role else { return false };
    called.parameters.is_some_and(|list| list.is_variadic && position + 1 == list.count)
}

/// Tokens that make no single one, such as `a` and `.`, are left side by side.
fn pasted(texts: &mut Texts, left: Token, right: Token) -> Result<Option<Token>> {
    let text = [texts.of(&left), texts.of(&right)].concat();
    texts.charge(left.at, text.len())?;
    Ok(single_token(&text).map(|kind| texts.respelled(left, kind, &text)))
}

fn stringified(texts: &mut Texts, mark: Token, argument: &[Token]) -> Result<Token> {
    texts.charge(mark.at, argument.iter().map(|token| texts.of(token).len()).sum())?;
    let text = string_literal(&texts.of_all(argument));
    Ok(texts.respelled(mark, TokenKind::Text, &text))
}
