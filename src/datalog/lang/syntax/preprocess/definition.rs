//! Reads the line of a `#define`.

use std::cell::Cell;

use hashbrown::HashMap;

use super::{join::join, texts::Texts};
use crate::{
    base::diagnostic::{Result, quoted},
    datalog::lang::syntax::token::{Spelling, Token, TokenKind},
};

#[derive(Debug)]
pub(super) struct Macro {
    pub parameters: Option<MacroParameters>,
    pub body: Vec<MacroPiece>,
    /// It is being expanded, so that its name is an ordinary word.
    pub is_active: Cell<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct MacroParameters {
    pub count: usize,
    /// The last takes all remaining arguments.
    pub is_variadic: bool,
}

/// One token of a macro's body.
#[derive(Debug)]
pub(super) struct MacroPiece {
    pub token: Token,
    pub role: PieceRole,
    /// `##` stands before it.
    pub is_pasted: bool,
}

/// The numbers are positions of parameters.
#[derive(Clone, Copy, Debug)]
pub(super) enum PieceRole {
    Itself,
    Expanded(usize),
    /// Beside `##`.
    AsWritten(usize),
    /// After `#`.
    Stringified(usize),
}

type ParameterPositions = HashMap<Spelling, usize>;

impl Macro {
    /// Reads what follows the macro's name.
    pub fn parse(texts: &mut Texts, name: &Token, line: &[Token]) -> Result<Macro> {
        let (mut line, mut parameters, mut positions) =
            (line.to_vec(), None, ParameterPositions::new());
        if texts.is(line.first(), "(") && !line[0].follows_space {
            // C has no parameter `?x`, but rules have such variables.
            if line[..closer(texts, name, &line)?].iter().any(|token| texts.of(token) == "?") {
                join(texts, &mut line);
            }
            let end = closer(texts, name, &line)?;
            parameters = Some(parameter_list(texts, name, &line[1..end], &mut positions)?);
            line.drain(..=end);
        }
        let body = pieces(texts, &line, parameters.map(|_| &positions))?;
        Ok(Macro { parameters, body, is_active: Cell::new(false) })
    }
}

fn closer(texts: &Texts, name: &Token, line: &[Token]) -> Result<usize> {
    (line.iter().position(|token| texts.of(token) == ")"))
        .ok_or_else(|| texts.invalid(name, "the `(` after this macro is never closed"))
}

fn parameter_list(
    texts: &mut Texts,
    name: &Token,
    list: &[Token],
    positions: &mut ParameterPositions,
) -> Result<MacroParameters> {
    let unnamed = texts.spellings.intern("__VA_ARGS__");
    let mut is_variadic = false;
    for written in list.split(|token| texts.of(token) == ",").filter(|_| !list.is_empty()) {
        if is_variadic {
            return Err(texts.invalid(name, "`...` must be the last parameter of a macro"));
        }
        is_variadic = texts.is(written.last(), "...");
        let parameter = match &written[..written.len() - usize::from(is_variadic)] {
            [] if is_variadic => unnamed,
            [only] if only.kind == TokenKind::Word => only.spelling,
            _ => return Err(texts.invalid(name, "each parameter of a macro must be one name")),
        };
        if positions.insert(parameter, positions.len()).is_some() {
            let repeated = quoted(texts.of(&written[0]));
            return Err(texts.invalid(&written[0], format!("two parameters are named {repeated}")));
        }
    }
    Ok(MacroParameters { count: positions.len(), is_variadic })
}

fn pieces(
    texts: &mut Texts,
    mut rest: &[Token],
    positions: Option<&ParameterPositions>,
) -> Result<Vec<MacroPiece>> {
    let position = |token: &Token| positions?.get(&token.spelling).copied();
    let (mut body, mut is_pasted) = (Vec::new(), false);
    while let Some(&(mut token)) = rest.split_off_first() {
        let role = match (texts.of(&token), position(&token)) {
            ("##", _) if body.is_empty() || rest.is_empty() => {
                return Err(texts.invalid(&token, "`##` needs a token on each side"));
            }
            ("##", _) => {
                is_pasted = true;
                continue;
            }
            ("#", _) if positions.is_some() => PieceRole::Stringified(
                (rest.split_off_first().and_then(position))
                    .ok_or_else(|| texts.invalid(&token, "a parameter must follow `#`"))?,
            ),
            (_, Some(at)) if is_pasted || texts.is(rest.first(), "##") => PieceRole::AsWritten(at),
            (_, Some(at)) => PieceRole::Expanded(at),
            (_, None) => PieceRole::Itself,
        };
        token.at.in_macro = texts.sources.add_macro_place(token.at);
        body.push(MacroPiece { token, role, is_pasted });
        is_pasted = false;
    }
    Ok(body)
}
