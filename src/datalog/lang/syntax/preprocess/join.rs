//! Joins neighbours that are one token to Soufflé, which reads the preprocessor's output as text.

use super::{lexer::single_token, texts::Texts};
use crate::datalog::lang::syntax::token::{DIRECTIVES, Token, TokenKind};

/// Joins `?x`, `.decl` and `choice-domain`, and what macros put side by side, such as `1` `.` `5`.
pub(super) fn join(texts: &mut Texts, tokens: &mut Vec<Token>) {
    let (mut read, mut written) = (0, 0);
    while let Some(&first) = tokens.get(read) {
        let (kind, length) = longest(texts, tokens[..written].last(), &tokens[read..]);
        tokens[written] = if length == 1 {
            first
        } else {
            let text = texts.of_all(&tokens[read..read + length]);
            let at = first.at.to(tokens[read + length - 1].at);
            texts.respelled(Token { at, ..first }, kind, &text)
        };
        (read, written) = (read + length, written + 1);
    }
    tokens.truncate(written);
}

/// The kind of the token with which `rest` starts, and the number of its parts.
fn longest(texts: &Texts, before: Option<&Token>, rest: &[Token]) -> (TokenKind, usize) {
    let first = &rest[0];
    let Some(second) = touching(rest, 1) else { return (first.kind, 1) };
    let is_choice_domain = || {
        texts.of(first) == "choice"
            && texts.of(second) == "-"
            && texts.is(touching(rest, 2), "domain")
    };
    match (first.kind, second.kind) {
        (TokenKind::Word, _) if is_choice_domain() => (TokenKind::Word, 3),
        (TokenKind::Word, _) => (TokenKind::Word, word_length(texts, rest)),
        (TokenKind::Number, _) => (TokenKind::Number, number_length(texts, rest)),
        (TokenKind::Mark, TokenKind::Word) if directive(texts, before, rest).is_some() => {
            (TokenKind::Directive, 2)
        }
        (TokenKind::Mark, TokenKind::Mark) if forms_mark(texts, first, second) => {
            (TokenKind::Mark, 2)
        }
        _ => (first.kind, 1),
    }
}

fn touching(tokens: &[Token], index: usize) -> Option<&Token> {
    tokens.get(index).filter(|token| !token.follows_space)
}

fn word_length(texts: &Texts, rest: &[Token]) -> usize {
    let continues = |pair: &&[Token]| {
        !pair[1].follows_space
            && matches!(pair[1].kind, TokenKind::Word | TokenKind::Number)
            && (texts.of(&pair[0]).ends_with('?') || texts.of(&pair[1]).starts_with('?'))
    };
    1 + rest.windows(2).take_while(continues).count()
}

fn number_length(texts: &Texts, rest: &[Token]) -> usize {
    let mut length = 1;
    while texts.is(touching(rest, length), ".")
        && touching(rest, length + 1).is_some_and(|token| token.kind == TokenKind::Number)
    {
        length += 2;
    }
    length
}

fn forms_mark(texts: &Texts, first: &Token, second: &Token) -> bool {
    let (first, second) = (texts.of(first), texts.of(second));
    first.starts_with([':', '<', '>', '!', '-', '@'])
        && single_token(&[first, second].concat()).is_some()
}

/// The directive with which `rest` starts. There is none in `a(1).init(2).` or `(x: c.type)`.
pub(super) fn directive(
    texts: &Texts,
    before: Option<&Token>,
    rest: &[Token],
) -> Option<&'static str> {
    let dot = rest.first().filter(|first| texts.of(first) == ".")?;
    let name = texts.of(touching(rest, 1)?);
    let found = DIRECTIVES.into_iter().find(|directive| &directive[1..] == name)?;
    let precedes_blank = rest.get(2).is_some_and(|next| next.follows_space && !next.starts_line);
    let follows_word = !dot.follows_space && before.is_some_and(|t| t.kind == TokenKind::Word);
    let names_relation = texts.is(touching(rest, 2), "(") || word_length(texts, &rest[1..]) > 1;
    (precedes_blank || !(follows_word || names_relation)).then_some(found)
}
