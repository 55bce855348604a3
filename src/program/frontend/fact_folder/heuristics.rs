//! Warnings about rows that are well formed, but probably not what their author meant. Each kind
//! gets one. The checks look at the names in memory, and read a file again only to find the place.

use std::path::Path;

use hashbrown::HashSet;

use crate::{
    base::{
        diagnostic::{Diagnostic, Place, Result, Span, counted, listed, quoted},
        io::{Folder, Layout, read_rows},
        names::{Id, Interner, Label},
    },
    program::facts::{
        FactsBuilder,
        InputRelation::{self, Final, Flow, Gen, Kill, LiveOut},
    },
};

const WITH_LABELS: [InputRelation; 4] = [Flow, Gen, Kill, Final];
const WITH_VARIABLES: [InputRelation; 3] = [Gen, Kill, LiveOut];

const EMPTY_SETS: [&str; 5] = ["∅", "Ø", "{}", "[]", "set()"];

pub(super) fn suspect(folder: &Folder, builder: &FactsBuilder) -> Result<Vec<Diagnostic>> {
    let FactsBuilder { labels, variables, .. } = builder;
    let mut warnings = Vec::new();
    let mut warn = |name: &str, relations: &[InputRelation], message: String, advice: &str| {
        for &relation in relations {
            if let Some((_, place)) = find_row(folder, relation, |_, cells| cells.contains(&name))?
            {
                warnings.push(Diagnostic::new(message).at(place, "").help(advice.to_owned()));
                break;
            }
        }
        Result::<()>::Ok(())
    };
    if let Some((float, whole)) = float_beside_integer(labels) {
        let message = format!("{} and {} are two labels", quoted(float), quoted(whole));
        let advice = "a data frame turns a column of numbers into floats: save labels as text";
        warn(float, &WITH_LABELS, message, advice)?;
    }
    let advice = "a set takes a row for each member, and an empty one no row";
    if let Some(set) = names(variables).filter(may_be_set).find(|name| is_like_set(name, variables))
    {
        warn(set, &WITH_VARIABLES, format!("{} is taken as one variable", quoted(set)), advice)?;
    }
    if let Some(set) = names(labels).filter(may_be_set).find(|name| is_set_of(name, labels)) {
        warn(set, &WITH_LABELS, format!("{} is taken as one label", quoted(set)), advice)?;
    }
    for relation in with_lone_first_row(builder) {
        warnings.extend(unknown_header(folder, relation)?);
    }
    Ok(warnings)
}

fn names<I: Id>(interner: &Interner<I>) -> impl Iterator<Item = &str> {
    I::below(interner.len()).map(|id| interner.name(id))
}

fn float_beside_integer(labels: &Interner<Label>) -> Option<(&str, &str)> {
    let may_be_float =
        |name: &&str| matches!(name.as_bytes(), [b'0'..=b'9' | b'.' | b',', .., b'0']);
    names(labels).filter(may_be_float).find_map(|name| {
        let whole = [".0", ".00", ",0", ",00"].iter().find_map(|end| name.strip_suffix(end))?;
        let is_number = whole.bytes().all(|byte| byte.is_ascii_digit());
        (is_number && labels.get(whole).is_some()).then_some((name, whole))
    })
}

/// A quick test, which few names pass.
#[inline]
fn may_be_set(name: &&str) -> bool {
    let bytes = name.as_bytes();
    matches!(bytes, [b'{' | b'[' | 0x80.., ..] | b"set()")
        || memchr::memchr3(b',', b';', b' ', bytes).is_some()
}

/// What `name` would hold as a set, and whether it has a set's brackets. `None` for a plain word.
fn members(name: &str) -> Option<(Vec<&str>, bool)> {
    let inner = [('{', '}'), ('[', ']')]
        .into_iter()
        .find_map(|(open, close)| name.strip_prefix(open)?.strip_suffix(close));
    let parts = inner.unwrap_or(name).split([',', ';', ' ']).map(|part| part.trim_matches('\''));
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    (parts.len() > 1 || inner.is_some()).then_some((parts, inner.is_some()))
}

/// Whether `name` is written like a set, or has a member that is a name of its own.
fn is_like_set<I: Id>(name: &str, known: &Interner<I>) -> bool {
    let is_word = |part: &&str| part.chars().all(|c| c.is_alphanumeric() || "_%'".contains(c));
    EMPTY_SETS.contains(&name)
        || members(name).is_some_and(|(parts, has_brackets)| {
            let has_known = parts.iter().any(|part| known.get(part).is_some());
            parts.iter().all(is_word) && (has_brackets || has_known || name.contains(", "))
        })
}

/// Whether all the members of `name` are names of their own. Labels are often phrases.
fn is_set_of<I: Id>(name: &str, known: &Interner<I>) -> bool {
    EMPTY_SETS.contains(&name)
        || members(name).is_some_and(|(parts, has_brackets)| {
            let has = |part: &&str| known.get(part).is_some();
            let is_listed = has_brackets || name.contains([',', ';']);
            parts.iter().all(has) || (is_listed && parts.iter().any(has))
        })
}

/// The relations whose first row, of several, is made of words that no other row has.
fn with_lone_first_row(builder: &FactsBuilder) -> impl Iterator<Item = InputRelation> {
    let rows = &builder.rows;
    let is_word = |name: &str| {
        name.chars().any(char::is_alphabetic) && !name.starts_with(|c: char| c.is_ascii_digit())
    };
    let effects = || rows.gens.iter().chain(&rows.kills);
    let is_lone = |label: Label| {
        let edges = rows.flow.iter().flat_map(|&(from, to)| [from, to]);
        let uses = edges.chain(effects().map(|row| row.0)).chain(rows.finals.iter().copied());
        is_word(builder.labels.name(label)) && uses.filter(|&other| other == label).nth(1).is_none()
    };
    let is_used = |variable| effects().any(|row| row.1 == variable);
    let suspects = [
        (Flow, matches!(rows.flow[..], [(from, to), _, ..] if is_lone(to) && is_lone(from))),
        (Final, matches!(rows.finals[..], [first, _, ..] if is_lone(first))),
        (
            LiveOut,
            matches!(rows.live_out[..], [first, second, ..] if !is_used(first) && is_used(second)),
        ),
    ];
    suspects.into_iter().filter_map(|(relation, is_suspect)| is_suspect.then_some(relation))
}

/// A warning about the first row of a relation, unless its file has a header.
fn unknown_header(folder: &Folder, relation: InputRelation) -> Result<Option<Diagnostic>> {
    let first = find_row(folder, relation, |layout, _| layout.header.is_none())?;
    Ok(first.map(|(row, place)| {
        let (row, name, header) = (quoted(&row), relation.name(), relation.columns().join(","));
        Diagnostic::new(format!(
            "{row} is taken as a row of {name}, but no other row has its names"
        ))
        .at(place, "")
        .help(format!("if it is a header, write it as {}", quoted(&header)))
    }))
}

/// The cells and the place of the first row that passes a test.
fn find_row(
    folder: &Folder,
    relation: InputRelation,
    test: impl Fn(&Layout, &[&str]) -> bool,
) -> Result<Option<(String, Place)>> {
    let Some(path) = folder.optional(relation.name())? else { return Ok(None) };
    let (source, mut found) = (read_rows(path, &mut Vec::new())?, None);
    let layout = Layout::detect(&source, relation.columns());
    layout.read(|cells, span| {
        if found.is_none() && test(&layout, cells) {
            found = Some((cells.join(","), source.place(span)));
        }
        Ok(())
    })?;
    Ok(found)
}

/// The labels that only gen and kill name: typing errors, a header, or a sign of swapped columns.
pub(super) struct UnknownLabels<'a> {
    labels: Vec<Label>,
    /// The labels below this are flow's.
    known: usize,
    builder: &'a FactsBuilder,
}

impl<'a> UnknownLabels<'a> {
    pub fn among(
        candidates: impl Iterator<Item = Label>,
        known: usize,
        builder: &'a FactsBuilder,
    ) -> Self {
        let rows = &builder.rows;
        let blocks = rows.blocks.iter().flatten().map(|block| &block.label);
        let declared: HashSet<&Label> =
            rows.finals.iter().chain(rows.inits.iter().flatten()).chain(blocks).collect();
        Self {
            labels: candidates.filter(|label| !declared.contains(label)).collect(),
            known,
            builder,
        }
    }

    /// Reads the files again, for the place of a warning or of an error.
    pub fn examine(&self, files: [&Path; 2]) -> Result<Option<Diagnostic>> {
        let Some(&first_unknown) = self.labels.first() else { return Ok(None) };
        let names =
            listed(self.labels.iter().map(|&label| quoted(self.builder.labels.name(label))));
        let count = counted(self.labels.len(), "label");
        let mut warning =
            Diagnostic::new(format!("gen and kill name {count} that flow lacks: {names}"));
        for path in files {
            let source = read_rows(path, &mut Vec::new())?;
            let layout = Layout::detect(&source, InputRelation::Gen.columns());
            let (mut rows, mut in_flow, mut first_row, mut unknown_row) =
                (0, [0, 0], None::<Span>, None);
            layout.read(|cells, span| {
                let ids = [cells[0], cells[1]].map(|name| self.builder.labels.get(name));
                (0..2).for_each(|at| {
                    in_flow[at] += usize::from(ids[at].is_some_and(|id| id.index() < self.known))
                });
                (rows, first_row) = (rows + 1, first_row.or(Some(span)));
                unknown_row = unknown_row.or((ids[0] == Some(first_unknown)).then_some(span));
                Ok(())
            })?;
            let is_swapped =
                layout.header.is_none() && in_flow[1] > in_flow[0] && 2 * in_flow[1] > rows;
            if let Some(span) = first_row.filter(|_| is_swapped) {
                let advice =
                    "the order is label, variable; a header `variable,label` says otherwise";
                return Err(source
                    .error(span, "the columns seem swapped: the labels stand second")
                    .help(advice.to_owned()));
            }
            if let Some(span) = unknown_row.filter(|_| warning.line_and_column().is_none()) {
                let may_be_header = layout.header.is_none() && unknown_row == first_row;
                let advice = "if this row is a header, name its columns `label` and `variable`";
                warning = warning
                    .at(source.place(span), "")
                    .help(may_be_header.then(|| advice.to_owned()));
            }
        }
        Ok(Some(warning))
    }
}
