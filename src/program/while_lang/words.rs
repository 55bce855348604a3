//! Rewrites pseudocode's tokens where only their neighbours tell what they are: a keyword used as a
//! name, a type, `go to` or `tt`. Also extracts annotations such as the line `live-out: c`.

use super::{
    expr::BinaryOp,
    token::{Bracket, Keyword, Token, TokenKind, Tokens},
};
use crate::base::diagnostic::Source;

/// Words that declare the name after them.
const TYPES: [&str; 16] = [
    "float", "double", "real", "bool", "boolean", "char", "long", "short", "signed", "unsigned",
    "void", "const", "let", "static", "public", "string",
];

pub(super) fn reclassify(source: &Source, tokens: &mut Vec<Token>) {
    let is = |token: Token, word: &str| source.slice(token.span).eq_ignore_ascii_case(word);
    tokens.dedup_by(|to, go| {
        let is_goto = is(*go, "go") && is(*to, "to") && go.line == to.line;
        if is_goto {
            (go.kind, go.span) = (TokenKind::Keyword(Keyword::Goto), go.span.to(to.span));
        }
        is_goto
    });
    drop_type_hints(source, tokens);
    let is_assigned = |word: &str| {
        tokens.windows(2).any(|pair| {
            let is_stored = pair[1].kind.is_assignment() && is(pair[0], word);
            is_stored || (pair[0].kind == TokenKind::Keyword(Keyword::Read) && is(pair[1], word))
        })
    };
    let truths = [("tt", Keyword::True), ("ff", Keyword::False)];
    let truths: Vec<_> = truths.into_iter().filter(|(word, _)| !is_assigned(word)).collect();

    for at in 0..tokens.len() - 1 {
        let (token, next) = (tokens[at], tokens[at + 1]);
        let is_on_line = token.line == next.line;
        if is_on_line && token.kind == TokenKind::Keyword(Keyword::Goto) && next.kind.is_name() {
            // `if jump goto L` has a variable first.
            if next.kind != token.kind {
                tokens[at + 1].kind = TokenKind::Name;
            }
        } else if token.kind.is_name() && is_used_as_variable(token, next) {
            tokens[at].kind = TokenKind::Name;
        } else if token.kind == TokenKind::Name {
            let starts_name =
                matches!(next.kind, TokenKind::Name | TokenKind::Keyword(Keyword::Declare));
            if is_on_line && starts_name && TYPES.iter().any(|name| is(token, name)) {
                tokens[at].kind = TokenKind::Keyword(Keyword::Declare);
            } else if let Some(&(_, truth)) = truths.iter().find(|(word, _)| is(token, word))
                && is_whole_condition(&tokens[..at], next)
            {
                tokens[at].kind = TokenKind::Keyword(truth);
            }
        }
    }
}

/// Turns `x: int = 1` into `x = 1`, which would otherwise assign to `int` at the label `x`.
fn drop_type_hints(source: &Source, tokens: &mut Vec<Token>) {
    let mut kept: Vec<Token> = Vec::with_capacity(tokens.len());
    for &token in &*tokens {
        if let [.., name, colon, hint] = kept[..]
            && token.kind.is_assignment()
            && name.kind.is_name()
            && colon.kind == TokenKind::Colon
            && matches!(source.slice(hint.span), "int" | "integer" | "float" | "bool")
        {
            kept.truncate(kept.len() - 2);
        }
        kept.push(token);
    }
    *tokens = kept;
}

/// As in `output += 1` and `input[i]`.
fn is_used_as_variable(word: Token, next: Token) -> bool {
    use Keyword::{Array, Call, Procedure, Program, Read, Use, Write};
    match next.kind {
        TokenKind::Update(_) => true,
        TokenKind::Increment(_) => word.touches(next),
        TokenKind::Open(Bracket::Square) => {
            let may_be_array = matches!(
                word.kind,
                TokenKind::Keyword(Array | Call | Procedure | Program | Read | Use | Write)
            );
            may_be_array && word.touches(next)
        }
        _ => false,
    }
}

/// Whether the word between `before` and `next` stands where a truth value must.
fn is_whole_condition(before: &[Token], next: Token) -> bool {
    use Keyword::{ElseIf, If, Until, While};
    let is_logical =
        |kind| matches!(kind, TokenKind::Not | TokenKind::Binary(BinaryOp::And | BinaryOp::Or));
    let leader = before.iter().rfind(|token| !matches!(token.kind, TokenKind::Open(_)));
    let is_operand =
        matches!(next.kind, TokenKind::Binary(_) | TokenKind::Equals) && !is_logical(next.kind);
    !is_operand
        && leader.is_some_and(|token| {
            is_logical(token.kind)
                || matches!(token.kind, TokenKind::Keyword(If | ElseIf | While | Until))
        })
}

/// Takes them out of the tokens, and keeps the names that are live-out.
pub(super) fn extract_annotations(source: &Source, tokens: &mut Tokens) {
    let mut kept = Vec::with_capacity(tokens.list.len());
    for line in tokens.list.chunk_by(|a, b| a.line == b.line) {
        match (heading(source, line), line) {
            (Some((Boundary::Out, names)), _) => {
                tokens.live_out.extend(names.iter().filter(|token| token.kind.is_name()));
            }
            (Some((Boundary::In, _)), _) => {}
            (None, [code @ .., live, out, close])
                if close.kind == TokenKind::Close(Bracket::Round)
                    && live.kind == TokenKind::Name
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
fn heading<'a>(source: &Source, line: &'a [Token]) -> Option<(Boundary, &'a [Token])> {
    let colon = line.iter().take(4).position(|token| token.kind == TokenKind::Colon)?;
    let (words, set) = (&line[..colon], &line[colon + 1..]);
    let is_of_set = |token: &Token| {
        token.kind.is_name()
            || matches!(
                token.kind,
                TokenKind::Comma
                    | TokenKind::Open(Bracket::Curly)
                    | TokenKind::Close(Bracket::Curly)
            )
    };
    side(source, words)
        .filter(|_| !set.is_empty() && set.iter().all(is_of_set))
        .map(|side| (side, set))
}

fn side(source: &Source, words: &[Token]) -> Option<Boundary> {
    if !source.slice(words.first()?.span).starts_with(['l', 'L']) {
        return None;
    }
    let letters = words.iter().filter(|token| token.kind != TokenKind::Binary(BinaryOp::Subtract));
    let text: String = letters.map(|token| source.slice(token.span)).collect();
    match text.to_lowercase().replace('_', "").as_str() {
        "livein" => Some(Boundary::In),
        "liveout" => Some(Boundary::Out),
        _ => None,
    }
}
