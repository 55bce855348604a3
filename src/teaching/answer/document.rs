//! Finds the answer in a text that may hold prose, working and several tables.

use std::{cmp::Reverse, collections::BTreeMap};

use hashbrown::HashMap;

use super::{
    by_label, by_set,
    equation_list::equations,
    excerpt::Excerpt,
    grid::{self, GridRow},
    heading::Heading,
    relations::lone_relation,
    transcript::Transcript,
    vocabulary::Vocabulary,
};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, Source, Span},
    teaching::check::SetName,
};

pub(super) fn read(
    sources: &[Source],
    transcript: &mut Transcript<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let vocabulary = transcript.vocabulary;
    let mut excerpts: Vec<_> =
        sources.iter().flat_map(|source| excerpts_of(source, vocabulary)).collect();
    if excerpts.iter().any(|(merit, _)| *merit > 0) {
        excerpts.retain(|(merit, _)| *merit > 0);
    }
    if excerpts.is_empty() {
        return Err(no_table(&sources[0], vocabulary));
    }
    let excerpts: Vec<Excerpt<'_>> = excerpts.into_iter().map(|(_, excerpt)| excerpt).collect();
    transcribe(&excerpts, transcript, warnings)
}

/// The excerpts of a text in order, each with its merit.
fn excerpts_of<'s>(source: &'s Source, vocabulary: &Vocabulary<'_>) -> Vec<(usize, Excerpt<'s>)> {
    let rated = |excerpt: Excerpt<'s>| (excerpt.merit(vocabulary), excerpt);
    let tables = |rows: &[GridRow]| {
        let mut found = by_label::tables(source, rows, vocabulary);
        found.extend(by_set::tables(source, rows, vocabulary));
        found
    };
    let mut candidates = Vec::new();
    for rows in grid::readings(source, vocabulary) {
        candidates.extend(tables(&rows).into_iter().map(rated));
        // No reading can do better, and a large file would take long over the others.
        if let Some(at) =
            candidates.iter().position(|(merit, table)| is_all(*merit, table, vocabulary))
        {
            return vec![candidates.swap_remove(at)];
        }
        let turned = grid::transposed_tables(&rows, vocabulary).flat_map(|rows| tables(&rows));
        candidates.extend(turned.map(rated).filter(|(merit, _)| *merit > 0));
    }
    let mut chosen = best_of_overlapping(candidates);

    // Equations before a table are its working, and a few after it are remarks.
    let last = chosen.iter().rfind(|(merit, _)| *merit > 0);
    let (needed, start) = last.map_or((1, 0), |(merit, table)| (*merit, table.extent.end()));
    let (merit, list) = rated(equations(source, start, vocabulary));
    if merit >= needed || last.is_none() && (list.fault.is_some() || !list.sets.is_empty()) {
        chosen.push((merit, list));
    }
    if chosen.is_empty() {
        let readings = grid::readings_without_header(source, vocabulary);
        let bare = readings.filter_map(|rows| by_label::bare_table(source, &rows, vocabulary));
        chosen = best_of_overlapping(bare.map(rated).collect());
    }
    chosen
}

/// Whether the table is the whole text, and states every set.
fn is_all(merit: usize, table: &Excerpt<'_>, vocabulary: &Vocabulary<'_>) -> bool {
    let text = &table.source.text;
    merit == 2 * vocabulary.rows.labels.len()
        && table.fault.is_none()
        && text[..table.extent.start()].trim().is_empty()
        && text[table.extent.end()..].trim().is_empty()
}

/// Of two readings of the same lines, the one that states more sets; of equal ones, one
/// without a fault, and then the first.
fn best_of_overlapping(mut candidates: Vec<(usize, Excerpt<'_>)>) -> Vec<(usize, Excerpt<'_>)> {
    candidates.sort_by_key(|(merit, excerpt)| (Reverse(*merit), excerpt.fault.is_some()));
    let mut by_start = BTreeMap::<usize, (usize, Excerpt<'_>)>::new();
    for candidate in candidates {
        let extent = candidate.1.extent;
        let before = by_start.range(..extent.end()).next_back();
        if before.is_none_or(|(_, (_, other))| other.extent.end() <= extent.start()) {
            by_start.insert(extent.start(), candidate);
        }
    }
    by_start.into_values().collect()
}

/// Where a set is stated more than once, the last statement counts.
fn transcribe(
    excerpts: &[Excerpt<'_>],
    transcript: &mut Transcript<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let mut answer: HashMap<SetName, &str> = HashMap::new();
    let (mut counted, mut repeat) = (Vec::new(), None);
    for excerpt in excerpts.iter().rev() {
        let (mut sets, stated_later, mut has_labels) = (Vec::new(), answer.len(), false);
        for set in excerpt.sets.iter().rev() {
            let label = transcript.vocabulary.label(&set.label);
            has_labels |= label.is_some();
            match label.map(|label| answer.try_insert((label.value, set.point), &set.members.text))
            {
                Some(Err(later)) if *later.entry.get() == set.members.text => {}
                Some(Err(_)) => repeat = Some((excerpt.source, set.members.span)),
                _ => sets.push(set),
            }
        }
        // A table that later ones replace is only working, and its faults do not matter.
        if answer.len() > stated_later || !has_labels {
            counted.push((excerpt, sets));
        }
    }
    for (excerpt, sets) in counted.into_iter().rev() {
        excerpt.fault.clone().map_or(Ok(()), Err)?;
        warnings.extend_from_slice(&excerpt.warnings);
        excerpt.points.iter().for_each(|&point| transcript.covers(point));
        for set in sets.into_iter().rev() {
            let spot = (excerpt.source, set.members.span);
            transcript.covers(set.point);
            if let Some(label) = transcript.label(&set.label, spot) {
                transcript.gives((label, set.point));
                transcript.add((label, set.point), &set.members.text, spot)?;
            }
        }
    }
    warnings.extend(repeat.map(|(source, span)| {
        let message = "sets are given more than once, and the last of each is the answer";
        Diagnostic::new(message).at(source.place(span), "this one is not marked")
    }));
    Ok(())
}

fn no_table(source: &Source, vocabulary: &Vocabulary<'_>) -> Error {
    let framework = vocabulary.framework;
    let words = source.text.split(|c: char| c.is_whitespace() || ",;|&".contains(c));
    let foreign = words.take(1000).find_map(|word| match Heading::of(word, framework) {
        Heading::Foreign(other) => Some(other),
        _ => None,
    });
    if let Some(other) = foreign {
        let (name, title) = (&source.name, other.title.to_lowercase());
        return Error::invalid(format!("{name} is a table of {title}"))
            .help(format!("--rules {} marks it", other.name));
    }
    if let Some(at) = source.text.find(['∘', '◦']) {
        let error =
            source.error(Span::new(at, at + 1), "books differ on whether ∘ is entry or exit");
        return error.help("write entry and exit, or in and out".to_owned());
    }
    lone_relation(source, framework).unwrap_or_else(|| {
        Error::invalid(format!("{} has no table of entry and exit sets", source.name)).help(
            "give it a header such as `label,entry,exit` over the program's labels, \
             or write lines such as `entry(1) = {x, y}`"
                .to_owned(),
        )
    })
}
