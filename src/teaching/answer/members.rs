//! Splits a cell into the members of its set.

use super::{
    markup::{bracketed, is_unclosed, plain, split_outside_brackets},
    resolver::{Resolved, Resolver},
};
use crate::{
    base::names::Id,
    teaching::check::{Element, ElementKind},
};

const EMPTY_SET: [&str; 17] = [
    "",
    "∅",
    "ø",
    "⌀",
    "φ",
    "ϕ",
    "-",
    "--",
    "–",
    "—",
    "/",
    "empty",
    "emptyset",
    "empty set",
    "none",
    "set()",
    "n/a",
];

/// An instruction's text may hold commas, and so stand in this many pieces.
const MAX_PIECES: usize = 4;

/// A name in a set, with its meaning if it has one.
pub(super) type Member = (String, Option<Resolved<Element>>);

/// The members, or what the cell has that no set has.
pub(super) fn members(cell: &str, resolver: &Resolver<'_>) -> Result<Vec<Member>, &'static str> {
    // A name may itself look like markup, so the cell is first tried as it is.
    let as_it_is = listed_in(cell.trim(), resolver);
    match as_it_is {
        Ok(ref found) if found.iter().all(|member| member.1.is_some()) => as_it_is,
        _ => listed_in(&plain(cell), resolver),
    }
}

pub(super) fn is_empty_set(text: &str) -> bool {
    EMPTY_SET.contains(&text.trim_start_matches('\'').to_lowercase().as_str())
}

fn listed_in(text: &str, resolver: &Resolver<'_>) -> Result<Vec<Member>, &'static str> {
    let member = |name: &str| (name.to_owned(), resolver.element(name));
    if resolver.exact_element(text).is_some() {
        return Ok(vec![member(text)]);
    }
    if is_unclosed(text) {
        return Err("an unclosed `{`");
    }
    let kind = resolver.framework.elements;
    let inner = without_brackets(text.trim_end_matches('*'), kind).trim();
    if is_empty_set(inner) && resolver.exact_element(inner).is_none() {
        return Ok(Vec::new());
    }
    if inner.contains(['{', '}', '∪', '∩', '∖']) {
        return Err("a formula, where a set should stand");
    }
    if kind == ElementKind::Expression && inner.trim_end_matches('⋆').eq_ignore_ascii_case("AExp")
    {
        let all = Element::below(resolver.elements.len());
        return Ok(all.map(|element| member(&resolver.elements[element.index()])).collect());
    }
    let inner = match kind {
        ElementKind::Definition => inner.replace(['⟨', '<'], "(").replace(['⟩', '>'], ")"),
        _ => inner.to_owned(),
    };
    let pieces = split_outside_brackets(&inner, |c| ",;，、\n\r".contains(c));
    let (mut found, mut rest) = (Vec::new(), &pieces[..]);
    while let Some(first) = rest.first() {
        let joined = |count: usize| inner[first.start..rest[count - 1].end].trim();
        let is_name = |&count: &usize| resolver.exact_element(joined(count)).is_some();
        let count = (1..=MAX_PIECES.min(rest.len())).find(is_name).unwrap_or(1);
        found.extend(spaced(joined(count), resolver));
        rest = &rest[count..];
    }
    Ok(found)
}

fn without_brackets(text: &str, kind: ElementKind) -> &str {
    let is_set = text.starts_with(['{', '[']) || kind == ElementKind::Variable;
    match &bracketed(text)[..] {
        [only] if only.len() == text.len() && is_set => &text[1..text.len() - 1],
        _ => text,
    }
}

/// The members between two commas: one, or several with spaces or nothing between them.
fn spaced(piece: &str, resolver: &Resolver<'_>) -> Vec<Member> {
    let member = |name: &str| (name.to_owned(), resolver.element(name));
    let kind = resolver.framework.elements;
    let apart = piece.replace(")(", ") (");
    let words = split_outside_brackets(&apart, char::is_whitespace).into_iter();
    let words = words.filter(|word| !word.is_empty()).map(|word| &apart[word]);
    match (kind, member(piece)) {
        _ if resolver.exact_element(piece).is_some() => vec![member(piece)],
        (ElementKind::Variable, _) => {
            let letters_if_unknown = |word: Member| match word.1 {
                None => letters(&word.0, resolver).unwrap_or_else(|| vec![word]),
                Some(_) => vec![word],
            };
            words.map(member).flat_map(letters_if_unknown).collect()
        }
        (_, whole @ (_, Some(_))) => vec![whole],
        (_, whole) => {
            let several: Vec<Member> = words.map(member).collect();
            let is_one = kind == ElementKind::Expression && several.iter().any(|m| m.1.is_none());
            if is_one { vec![whole] } else { several }
        }
    }
}

/// Some books write {a, c} as `ac`.
fn letters(word: &str, resolver: &Resolver<'_>) -> Option<Vec<Member>> {
    let mut found: Vec<Member> = Vec::new();
    for letter in word.chars() {
        let value = resolver.element(letter.encode_utf8(&mut [0; 4]))?.value;
        if found.iter().filter_map(|member| member.1).any(|earlier| earlier.value == value) {
            return None;
        }
        found.push((word.to_owned(), Some(Resolved { value, is_guess: true })));
    }
    Some(found)
}
