//! One macro: how its `#define` is read, and how the arguments of a call are put into its body.

use std::cell::Cell;

use hashbrown::HashMap;

use super::{
    lexer::{join, single_token},
    texts::Texts,
};
use crate::{
    base::diagnostic::{Result, quoted},
    datalog::{
        ir::Location,
        lang::syntax::token::{Spelling, Token, TokenKind, string_literal},
    },
};

#[derive(Debug)]
pub(super) struct Macro {
    pub parameters: Option<Parameters>,
    pub body: Vec<Piece>,
    /// It is being expanded, so that its name is an ordinary word.
    pub is_active: Cell<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Parameters {
    pub count: usize,
    /// The last takes all remaining arguments.
    pub is_variadic: bool,
}

/// One token of a macro's body.
#[derive(Debug)]
pub(super) struct Piece {
    pub token: Token,
    pub role: Role,
    /// `##` stands before it.
    pub is_pasted: bool,
}

/// The numbers are positions of parameters.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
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
) -> Result<Parameters> {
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
    Ok(Parameters { count: positions.len(), is_variadic })
}

fn pieces(
    texts: &mut Texts,
    mut rest: &[Token],
    positions: Option<&ParameterPositions>,
) -> Result<Vec<Piece>> {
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
            ("#", _) if positions.is_some() => Role::Stringified(
                (rest.split_off_first().and_then(position))
                    .ok_or_else(|| texts.invalid(&token, "a parameter must follow `#`"))?,
            ),
            (_, Some(at)) if is_pasted || texts.is(rest.first(), "##") => Role::AsWritten(at),
            (_, Some(at)) => Role::Expanded(at),
            (_, None) => Role::Itself,
        };
        token.at.in_macro = texts.sources.add_macro_place(token.at);
        body.push(Piece { token, role, is_pasted });
        is_pasted = false;
    }
    Ok(body)
}

#[derive(Debug, Default)]
pub(super) struct Argument {
    pub written: Vec<Token>,
    /// With its macros replaced, if the body needs it so.
    pub expanded: Option<Vec<Token>>,
}

/// The body of `called` with the arguments put in, and `#` and `##` carried out.
pub(super) fn replacement(
    texts: &mut Texts,
    called: &Macro,
    call: Location,
    arguments: &[Argument],
) -> Result<Vec<Token>> {
    let mut out: Vec<Token> = Vec::with_capacity(called.body.len());
    // Where the operands of the current chain of `##` start, and whether a space is before them.
    let (mut start, mut follows_space) = (0, false);
    for piece in &called.body {
        let own =
            Token { at: Location { in_macro: piece.token.at.in_macro, ..call }, ..piece.token };
        let tokens: &[Token] = match piece.role {
            Role::Itself => &[own],
            Role::Expanded(at) => arguments[at].expanded.as_deref().unwrap_or_default(),
            Role::AsWritten(at) => &arguments[at].written,
            Role::Stringified(at) => &[stringified(texts, own, &arguments[at].written)?],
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

fn is_variadic(called: &Macro, piece: &Piece) -> bool {
    let Role::AsWritten(position) = piece.role else { return false };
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
