//! Reads the row that is asked for, such as `path("a", _)`, and suggests symbols for mistyped ones.
//! A symbol needs its quotes only if it could be taken for something else.

use std::cmp::Reverse;

use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, counted, did_you_mean, listed, printable, quoted},
        names::Id,
    },
    datalog::{
        api::{
            cell::Cell,
            encoder::{Encoder, Pool},
        },
        ir::{Kind, Predicate, RelationId, RuleSet, Value},
        provenance::Goal,
        value::Values,
    },
};

#[derive(Debug)]
pub(super) struct Question {
    pub relation: RelationId,
    /// As in a fact file. `None` is `_`.
    pub cells: Vec<Option<String>>,
}

impl Question {
    pub fn read(rules: &RuleSet, text: &str) -> Result<Self> {
        let whole = text.trim();
        let whole = whole.strip_suffix('.').unwrap_or(whole).trim_end();
        let (name, rest) = whole.split_once('(').unwrap_or((whole, ")"));
        let relation = relation_named(rules, name.trim())?;
        let declared = rules.relation(relation);
        let refuse = |problem: String| {
            let blanks = vec!["_"; declared.columns.len()].join(", ");
            let advice = format!("`{}({blanks})` asks for any row", declared.name);
            Error::invalid(format!("{} is not a row: {problem}", quoted(text))).help(advice)
        };
        let cells = split(rest).map_err(|problem| refuse(problem.to_owned()))?;
        if cells.len() != declared.columns.len() {
            let (found, wanted) = (counted(cells.len(), "cell"), columns(declared));
            return Err(refuse(format!("it has {found}, and {wanted}")));
        }
        let cell = |(text, kind): (&str, Kind)| match kind {
            _ if text == "_" => None,
            Kind::Unsigned => Some(unquoted(text).trim_end_matches('u').to_owned()),
            _ => Some(unquoted(text)),
        };
        let kinds = declared.columns.iter().map(|column| column.kind);
        let row = Self { relation, cells: cells.into_iter().zip(kinds).map(cell).collect() };
        row.goal(rules, &Values::new(rules)).map(|_| row)
    }

    /// Adds to `values` the symbols and records that it lacks.
    pub fn goal(&self, rules: &RuleSet, values: &Values) -> Result<Goal> {
        let mut encoder = Encoder { pool: Pool::Computed(values), compounds: &rules.compounds };
        let (declared, mut cells) = (rules.relation(self.relation), Vec::new());
        for (text, column) in self.cells.iter().zip(&declared.columns) {
            let value = text.as_ref().map(|text| encoder.of_text(column.kind, text)).transpose();
            cells.push(value.map_err(|holds| {
                let (column, name) = (quoted(&column.name), quoted(&declared.name));
                Error::invalid(format!("the column {column} of {name} holds {holds}"))
            })?);
        }
        Ok(Goal { relation: self.relation, cells: cells.into() })
    }
}

/// The last of that name: where rules count rounds, it is the one with all rows.
fn relation_named(rules: &RuleSet, name: &str) -> Result<RelationId> {
    let names = || rules.relations.iter().map(|relation| relation.name.as_str());
    names().rposition(|own| own == name).map(RelationId::new).ok_or_else(|| {
        let in_component =
            names().find(|own| own.strip_suffix(name).is_some_and(|start| start.ends_with('.')));
        let advice = (in_component.map(|own| format!("did you mean {}?", quoted(own))))
            .or_else(|| did_you_mean(name, names()))
            .or_else(|| names().next().map(|_| format!("they have {}", listed(names()))));
        Error::invalid(format!("the rules have no relation {}", quoted(name))).help(advice)
    })
}

fn columns(relation: &Predicate) -> String {
    let names = listed(relation.columns.iter().map(|column| &column.name));
    let has =
        format!("{} has {}", quoted(&relation.name), counted(relation.columns.len(), "column"));
    if names.is_empty() { has } else { format!("{has}: {names}") }
}

/// The cells in the text that follows the opening parenthesis.
fn split(text: &str) -> Result<Vec<&str>, &'static str> {
    let (mut cells, mut start, mut depth, mut quote) = (Vec::new(), 0, 0_usize, None);
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (quote, character) {
            (Some(_), '\\') => _ = characters.next(),
            (Some(open), _) => quote = quote.filter(|_| character != open),
            (None, '"') => quote = Some(character),
            // Within a name it is a prime.
            (None, '\'') if text[start..at].trim_end().is_empty() => quote = Some(character),
            (None, '(' | '[') => depth += 1,
            (None, ')' | ']') if depth > 0 => depth -= 1,
            (None, ',' | ')') if depth == 0 => {
                cells.push(text[start..at].trim());
                start = at + 1;
                match &cells[..] {
                    _ if character == ',' => {}
                    _ if start < text.len() => return Err("there is more after its `)`"),
                    [""] => return Ok(Vec::new()),
                    _ if cells.contains(&"") => return Err("a cell is missing"),
                    _ => return Ok(cells),
                }
            }
            _ => {}
        }
    }
    Err(if quote.is_some() { "a quote is never closed" } else { "it lacks a `)`" })
}

fn unquoted(text: &str) -> String {
    let inner = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    let Some(inner) = inner('"').or_else(|| inner('\'')) else { return text.to_owned() };
    let (mut plain, mut characters) = (String::new(), inner.chars());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => plain.push(character),
            Some('n') => plain.push('\n'),
            Some('r') => plain.push('\r'),
            Some('t') => plain.push('\t'),
            Some(same @ ('"' | '\'' | '\\')) => plain.push(same),
            Some(other) => plain.extend(['\\', other]),
        }
    }
    plain
}

/// A run may have millions of long symbols, and the edit distance is quadratic. So it is taken only
/// for so many that share the most at their ends, and up to this many bytes.
const MOST_COMPARED: usize = 100;
const LONGEST_COMPARED: usize = 1000;

/// A warning for each symbol that `values` has got since it had `known` ones.
pub(super) fn unknown_symbols(values: &Values, known: usize) -> Vec<Diagnostic> {
    let text = |id: usize| values.text(Value(id as i64));
    let shown = |symbol| printable(&Cell::Symbol(symbol).literal()).into_owned();
    let warning = |symbol| {
        let advice = closest(symbol, (0..known).map(text))
            .map(|own| format!("did you mean {}?", shown(own)));
        Diagnostic::new(format!("no row and no rule has the symbol {}", shown(symbol))).help(advice)
    };
    (known..values.symbol_count()).map(text).map(warning).collect()
}

fn closest<'a>(symbol: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (wanted, tolerance) = (symbol.to_lowercase(), (symbol.chars().count() / 3).max(1));
    let may_be_close = |own: &&str| {
        own.len() <= LONGEST_COMPARED && own.len().abs_diff(symbol.len()) <= 2 * tolerance
    };
    let mut ranked = Vec::from_iter(
        known.filter(may_be_close).map(|own| (Reverse(shared_ends(symbol, own)), own)),
    );
    if ranked.len() > MOST_COMPARED {
        ranked.select_nth_unstable(MOST_COMPARED);
        ranked.truncate(MOST_COMPARED);
    }
    let distances = ranked
        .into_iter()
        .map(|(rank, own)| (strsim::osa_distance(&wanted, &own.to_lowercase()), rank, own));
    // Every symbol of one character is a step from every other.
    let is_close = |distance: usize| distance <= tolerance && distance < symbol.chars().count();
    distances.min().filter(|&(distance, ..)| is_close(distance)).map(|(.., own)| own)
}

fn shared_ends(one: &str, other: &str) -> usize {
    let is_same = |(a, b): &(u8, u8)| a.eq_ignore_ascii_case(b);
    let start = one.bytes().zip(other.bytes()).take_while(is_same).count();
    let end = one.bytes().rev().zip(other.bytes().rev()).take_while(is_same).count();
    (start + end).min(one.len())
}
