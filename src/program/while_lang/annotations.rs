//! What an exercise says about liveness in the midst of its code: the lines `live-in: a b` and
//! `live-out: c`, and the remark in `return (a, b live out)`.

use super::{
    expr::BinaryOp,
    token::{Bracket, Lexeme, WhileToken, WhileTokens},
};
use crate::base::diagnostic::Source;

/// Takes them out of the tokens, and keeps the names that are live-out.
pub(super) fn take_out(source: &Source, tokens: &mut WhileTokens) {
    let mut kept = Vec::with_capacity(tokens.list.len());
    for line in tokens.list.chunk_by(|a, b| a.line == b.line) {
        match (heading(source, line), line) {
            (Some((Boundary::Out, names)), _) => {
                tokens.live_out.extend(names.iter().filter(|token| token.kind.is_name()));
            }
            (Some((Boundary::In, _)), _) => {}
            (None, [code @ .., live, out, close])
                if close.kind == Lexeme::Close(Bracket::Round)
                    && live.kind == Lexeme::Name
                    && side(source, &[*live, *out]) == Some(Boundary::Out) =>
            {
                kept.extend(code.iter().chain([close]));
            }
            (None, _) => kept.extend_from_slice(line),
        }
    }
    tokens.list = kept;
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Boundary {
    In,
    Out,
}

/// The side that a line speaks of, and the tokens of its set.
fn heading<'a>(source: &Source, line: &'a [WhileToken]) -> Option<(Boundary, &'a [WhileToken])> {
    let colon = line.iter().take(4).position(|token| token.kind == Lexeme::Colon)?;
    let (words, set) = (&line[..colon], &line[colon + 1..]);
    let is_of_set = |token: &WhileToken| {
        token.kind.is_name()
            || matches!(
                token.kind,
                Lexeme::Comma | Lexeme::Open(Bracket::Curly) | Lexeme::Close(Bracket::Curly)
            )
    };
    side(source, words)
        .filter(|_| !set.is_empty() && set.iter().all(is_of_set))
        .map(|side| (side, set))
}

fn side(source: &Source, words: &[WhileToken]) -> Option<Boundary> {
    if !source.slice(words.first()?.span).starts_with(['l', 'L']) {
        return None;
    }
    let letters = words.iter().filter(|token| token.kind != Lexeme::Binary(BinaryOp::Subtract));
    let text: String = letters.map(|token| source.slice(token.span)).collect();
    match text.to_lowercase().replace('_', "").as_str() {
        "livein" => Some(Boundary::In),
        "liveout" => Some(Boundary::Out),
        _ => None,
    }
}
