//! Resolves the spellings that people use to the labels, elements and sets of an exercise.

use std::{cell::OnceCell, hash::Hash};

use hashbrown::HashMap;

use super::markup::{bracketed, is_unclosed, normalised, plain, split_outside_brackets};
use crate::{
    base::names::{Id, Label},
    program::{
        facts::{Facts, PlainNames},
        while_lang::{BlockId, Program, find_label},
    },
    teaching::check::{Element, ElementKind, Exercise, Framework, definition, in_text_order},
};

/// A longer cell is taken for no label, which bounds the cost of trying its spellings.
const MAX_LABEL_CELL: usize = 1000;

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Resolved<T> {
    pub value: T,
    /// Whether the name could mean something else, so that the user must be warned.
    pub is_guess: bool,
}

impl<T> Resolved<T> {
    fn sure(value: T) -> Self {
        Self { value, is_guess: false }
    }

    fn guessed(value: T) -> Self {
        Self { value, is_guess: true }
    }
}

/// Looks values up by a spelling. One that several share stands for none of them.
struct SpellingIndex<T>(HashMap<String, Option<T>>);

impl<T: Copy + Eq + Hash> SpellingIndex<T> {
    fn of(pairs: impl Iterator<Item = (String, T)>) -> Self {
        let mut map = HashMap::new();
        for (spelling, value) in pairs {
            let known = map.entry(spelling).or_insert(Some(value));
            *known = known.filter(|&known| known == value);
        }
        Self(map)
    }

    fn get(&self, spelling: &str) -> Option<T> {
        *self.0.get(spelling)?
    }
}

pub(super) struct Resolver<'e> {
    pub framework: &'static Framework,
    /// The graph whose labels are the table's rows.
    pub rows: &'e Facts,
    pub elements: &'e [String],
    exact: HashMap<&'e str, Element>,
    plain_names: PlainNames,
    // Few answers need the rest.
    normalised: OnceCell<SpellingIndex<Element>>,
    uncased: OnceCell<SpellingIndex<Element>>,
    uncased_labels: OnceCell<SpellingIndex<Label>>,
    statements: OnceCell<SpellingIndex<Label>>,
    in_text_order: OnceCell<Vec<Label>>,
}

impl<'e> Resolver<'e> {
    pub fn of(exercise: &'e Exercise<'e>) -> Self {
        let elements = exercise.equations.elements();
        Self {
            framework: exercise.framework(),
            rows: exercise.rows(),
            elements,
            exact: elements
                .iter()
                .map(String::as_str)
                .zip(Element::below(elements.len()))
                .collect(),
            plain_names: exercise.equations.facts.plain_names(),
            normalised: OnceCell::new(),
            uncased: OnceCell::new(),
            uncased_labels: OnceCell::new(),
            statements: OnceCell::new(),
            in_text_order: OnceCell::new(),
        }
    }

    /// The label as the facts or a table of lvlog's spell it.
    pub fn exact_label(&self, cell: &str) -> Option<Label> {
        let labels = &self.rows.labels;
        labels.find(cell).or_else(|| labels.find(&self.plain_names.original(cell)))
    }

    pub fn label(&self, cell: &str) -> Option<Resolved<Label>> {
        if let Some(label) = self.exact_label(cell) {
            return Some(Resolved::sure(label));
        }
        if cell.is_empty() || cell.len() > MAX_LABEL_CELL {
            return None;
        }
        let text = plain(cell);
        let numbered = || {
            let (name, statement) = text.split_once([':', '.', ')'])?;
            Some(name).filter(|_| statement.starts_with(' ') && is_statement(statement))
        };
        let superscript = || Some(text.strip_prefix('[')?.rsplit_once(']')?.1);
        let mut names = [Some(&*text), numbered(), superscript()].into_iter().flatten();
        (names.find_map(|name| self.decorated_label(name)).or_else(|| self.statement(&text)))
            .map(Resolved::sure)
            .or_else(|| self.counted_block(&text).map(Resolved::guessed))
    }

    pub fn is_label(&self, cell: &str) -> bool {
        self.label(cell).is_some() || self.is_omitted(cell)
    }

    /// Whether the label is in a function that the exercise leaves out.
    pub fn is_omitted(&self, cell: &str) -> bool {
        self.rows.is_omitted(&self.plain_names.original(cell))
    }

    /// Takes `(3)`, `3.`, `3.0`, `ℓ₃` and `line 3` for 3, and that for `f:3` if there is no other `f`.
    fn decorated_label(&self, text: &str) -> Option<Label> {
        const PREFIXES: [&str; 8] = ["", "l", "l=", "n", "s", "label", "line", "node"];
        let labels = &self.rows.labels;
        let spellings = self.uncased_labels.get_or_init(|| {
            let key = |name: &str| normalised(name).to_lowercase();
            let place = |label| Some((key(labels[label].rsplit_once(':')?.1), label));
            let whole = labels.ids().map(|label| (key(&labels[label]), label));
            SpellingIndex::of(whole.chain(labels.ids().filter_map(place)))
        });
        let bare = text.strip_suffix(".0").unwrap_or(text);
        let bare = bare.trim_matches(['(', ')', '[', ']', '^', '#', '.', ':', '*', ' ']);
        find_label(labels, bare).or_else(|| {
            let key = normalised(bare).to_lowercase();
            let is_whole = |rest: &&str| rest.len() == key.len() || rest.parse::<u64>().is_ok();
            let rests = PREFIXES.iter().filter_map(|prefix| key.strip_prefix(prefix));
            rests.filter(is_whole).find_map(|rest| spellings.get(rest))
        })
    }

    /// The one label whose block has this text.
    fn statement(&self, text: &str) -> Option<Label> {
        let key = |text: &str| {
            normalised(text.trim_matches(['[', ']', ';'])).replace(":=", "=").to_lowercase()
        };
        let blocks = self.rows.blocks.iter().flatten().filter(|block| !block.text.is_empty());
        let spellings = || SpellingIndex::of(blocks.map(|block| (key(&block.text), block.label)));
        self.statements.get_or_init(spellings).get(&key(text))
    }

    /// `B2` is the second row, where nothing has that name.
    fn counted_block(&self, text: &str) -> Option<Label> {
        let number: usize = normalised(text).strip_prefix(['B', 'b'])?.parse().ok()?;
        let order = self.in_text_order.get_or_init(|| in_text_order(self.rows));
        order.get(number.checked_sub(1)?).copied()
    }

    pub fn exact_element(&self, name: &str) -> Option<Element> {
        self.exact.get(name).copied()
    }

    pub fn element(&self, name: &str) -> Option<Resolved<Element>> {
        // Python's quotes, a spreadsheet's guard before a `-`, and the stars that mark a change.
        let bare =
            name.strip_prefix('\'').map_or(name, |rest| rest.strip_suffix('\'').unwrap_or(rest));
        let bare = bare.trim_matches(['*', '"']);
        let of_kind = || match self.framework.elements {
            ElementKind::Variable => None,
            ElementKind::Definition => self.definition(bare),
            ElementKind::Expression => self.spelt(&tidied_expression(bare)?),
        };
        self.exact_element(name).map(Resolved::sure).or_else(|| self.spelt(bare)).or_else(of_kind)
    }

    fn spelt(&self, name: &str) -> Option<Resolved<Element>> {
        let by = |key: fn(&str) -> String| {
            SpellingIndex::of(
                self.elements.iter().map(|e| key(e)).zip(Element::below(self.elements.len())),
            )
        };
        let uncased = |name: &str| normalised(name).to_lowercase();
        let sure = || self.normalised.get_or_init(|| by(normalised)).get(&normalised(name));
        let guess = || self.uncased.get_or_init(|| by(uncased)).get(&uncased(name));
        (self.exact_element(name).or_else(sure).map(Resolved::sure))
            .or_else(|| guess().map(Resolved::guessed))
    }

    /// Takes `(x, ℓ₃)`, `(3, x)`, `x@3` and `x3`, and `3` or `d3` if that label writes only x.
    fn definition(&self, text: &str) -> Option<Resolved<Element>> {
        let label = |text: &str| Some(&self.rows.labels[self.decorated_label(text)?]);
        let pair = |(variable, at): (&str, &str)| {
            self.spelt(&definition(variable, label(at).unwrap_or(at)))
        };
        let text = text.trim_matches(['(', ')', '[', ']']);
        if let Some((first, second)) = text.split_once([',', ';', '@', ':']) {
            return pair((first, second)).or_else(|| pair((second, first)));
        }
        let written_at = |text| {
            let at = self.decorated_label(text)?;
            let kills = &self.rows.kills[self.rows.kills.partition_point(|row| row.0 < at)..];
            let mut written = kills.iter().take_while(|row| row.0 == at);
            let (_, only) = written.next().filter(|_| written.next().is_none())?;
            pair((&self.rows.variables[*only], &self.rows.labels[at]))
        };
        let variable = text.trim_end_matches(|c: char| c.is_numeric() || c == '?');
        written_at(text)
            .or_else(|| pair((variable.trim_end_matches('^'), &text[variable.len()..])))
            .or_else(|| Some(Resolved::guessed(written_at(text.strip_prefix(['d', 'D'])?)?.value)))
    }
}

/// Whether the text after a label is code, and not sets that were never cut from it.
fn is_statement(text: &str) -> bool {
    const KEYWORDS: [&str; 9] =
        ["skip", "read", "write", "print", "return", "goto", "if", "while", "break"];
    let first = text.split_whitespace().next().unwrap_or_default();
    let is_code = text.contains(['=', '<', '>', '←', '('])
        || KEYWORDS.iter().any(|it| first.eq_ignore_ascii_case(it));
    is_code && !text.contains(['}', '∅']) && !text.contains("  ")
}

/// The expression as `expr` has it, with the fewest parentheses.
fn tidied_expression(text: &str) -> Option<String> {
    let statement = format!("write {}", Some(text).filter(|text| text.contains('('))?);
    let program = Program::parse("", &statement).ok().filter(|parsed| parsed.blocks.len() == 1)?;
    Some(program.compact_text(program.expression(BlockId::new(0))))
}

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
