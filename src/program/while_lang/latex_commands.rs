//! The commands of LaTeX that stand for a token.

use std::borrow::Cow;

use super::token::{Lexeme, WhileDialect};

/// Signs and words, each with a plain spelling of it.
const SIGNS: &str = "le:≤ leq:≤ leqslant:≤ ge:≥ geq:≥ geqslant:≥ ne:≠ neq:≠ lt:< gt:> times:* cdot:* \
                     ast:* div:/ bmod:% neg:! lnot:! wedge:∧ land:∧ vee:∨ lor:∨ gets:← leftarrow:← \
                     Leftarrow:← longleftarrow:← coloneqq:← coloneq:← assign:← lbrack:[ rbrack:] \
                     lbrace:{ rbrace:} textsuperscript:^ textsubscript:^ colon:: ldots:… dots:… \
                     cdots:… top:true bot:false KwTo:to TO:to KwRet:return";

const LETTERS: &str = "ell:ℓ alpha:α beta:β gamma:γ delta:δ epsilon:ε theta:θ kappa:κ lambda:λ mu:μ \
                       nu:ν pi:π rho:ρ sigma:σ tau:τ phi:φ psi:ψ omega:ω";

/// The name of the command that `text` starts with.
pub(super) fn command(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('\\')?;
    let length = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
    (length > 0).then(|| &rest[..length])
}

pub(super) fn is_letter(name: &str) -> bool {
    meaning(LETTERS, name).is_some()
}

fn meaning(table: &'static str, name: &str) -> Option<&'static str> {
    table.split(' ').find_map(|entry| entry.strip_prefix(name)?.strip_prefix(':'))
}

/// The token that a command stands for. `\While` and `\SKIP` are the keywords that they spell.
pub(super) fn token_of(name: &str) -> Option<Lexeme> {
    let Some(plain) = meaning(SIGNS, name).or_else(|| meaning(LETTERS, name)) else {
        return Some(Lexeme::of_word(name, WhileDialect::Pseudocode))
            .filter(|&kind| kind != Lexeme::Name);
    };
    let symbol = Lexeme::of_pseudocode_symbol(plain).or_else(|| Lexeme::of_symbol(plain));
    Some(symbol.map_or_else(|| Lexeme::of_word(plain, WhileDialect::Pseudocode), |(kind, _)| kind))
}

/// `\ell_{1}` as `ℓ_1`, and `max\_size` as `max_size`.
pub(super) fn name_without_markup(name: &str) -> Cow<'_, str> {
    if !name.contains(['\\', '{']) {
        return Cow::Borrowed(name);
    }
    let head = command(name).and_then(|head| {
        Some((meaning(LETTERS, head).or_else(|| meaning(SIGNS, head))?, &name[1 + head.len()..]))
    });
    let (head, tail) = head.unwrap_or(("", name));
    Cow::Owned(head.to_owned() + &tail.replace(['\\', '{', '}'], ""))
}
