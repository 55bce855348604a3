//! Finds the answer in a text that may hold prose, working and several tables.

use std::{cmp::Reverse, collections::BTreeMap};

use hashbrown::HashMap;

use super::{
    builder::SubmissionBuilder,
    by_label, by_set,
    candidate::Candidate,
    equation_list::equations,
    grid::{self, Row},
    heading::Heading,
    relations::lone_relation,
    resolver::Resolver,
};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, Source, Span},
    teaching::check::SetName,
};

pub(super) fn read(
    sources: &[Source],
    builder: &mut SubmissionBuilder<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let resolver = builder.resolver;
    let mut chosen: Vec<_> =
        sources.iter().flat_map(|source| candidates_in(source, resolver)).collect();
    if chosen.iter().any(|(score, _)| *score > 0) {
        chosen.retain(|(score, _)| *score > 0);
    }
    if chosen.is_empty() {
        return Err(no_table(&sources[0], resolver));
    }
    let chosen: Vec<Candidate<'_>> = chosen.into_iter().map(|(_, candidate)| candidate).collect();
    combine(&chosen, builder, warnings)
}

/// The candidates of a text in order, each with its score.
fn candidates_in<'s>(source: &'s Source, resolver: &Resolver<'_>) -> Vec<(usize, Candidate<'s>)> {
    let rated = |candidate: Candidate<'s>| (candidate.score(resolver), candidate);
    let tables = |rows: &[Row]| {
        let mut found = by_label::tables(source, rows, resolver);
        found.extend(by_set::tables(source, rows, resolver));
        found
    };
    let mut candidates = Vec::new();
    for rows in grid::readings(source, resolver) {
        candidates.extend(tables(&rows).into_iter().map(rated));
        // No reading can do better, and a large file would take long over the others.
        if let Some(at) =
            candidates.iter().position(|(score, table)| is_all(*score, table, resolver))
        {
            return vec![candidates.swap_remove(at)];
        }
        let turned = grid::transposed_tables(&rows, resolver).flat_map(|rows| tables(&rows));
        candidates.extend(turned.map(rated).filter(|(score, _)| *score > 0));
    }
    let mut chosen = best_of_overlapping(candidates);

    // Equations before a table are its working, and a few after it are remarks.
    let last = chosen.iter().rfind(|(score, _)| *score > 0);
    let (needed, start) = last.map_or((1, 0), |(score, table)| (*score, table.extent.end()));
    let (score, list) = rated(equations(source, start, resolver));
    if score >= needed || last.is_none() && (list.fault.is_some() || !list.sets.is_empty()) {
        chosen.push((score, list));
    }
    if chosen.is_empty() {
        let readings = grid::readings_without_header(source, resolver);
        let bare = readings.filter_map(|rows| by_label::bare_table(source, &rows, resolver));
        chosen = best_of_overlapping(bare.map(rated).collect());
    }
    chosen
}

/// Whether the table is the whole text, and states every set.
fn is_all(score: usize, table: &Candidate<'_>, resolver: &Resolver<'_>) -> bool {
    let text = &table.source.text;
    score == 2 * resolver.rows.labels.len()
        && table.fault.is_none()
        && text[..table.extent.start()].trim().is_empty()
        && text[table.extent.end()..].trim().is_empty()
}

/// Of two readings of the same lines, the one that states more sets; of equal ones, one
/// without a fault, and then the first.
fn best_of_overlapping(mut candidates: Vec<(usize, Candidate<'_>)>) -> Vec<(usize, Candidate<'_>)> {
    candidates.sort_by_key(|(score, candidate)| (Reverse(*score), candidate.fault.is_some()));
    let mut by_start = BTreeMap::<usize, (usize, Candidate<'_>)>::new();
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
fn combine(
    chosen: &[Candidate<'_>],
    builder: &mut SubmissionBuilder<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let mut answer: HashMap<SetName, &str> = HashMap::new();
    let (mut counted, mut repeat) = (Vec::new(), None);
    for candidate in chosen.iter().rev() {
        let (mut sets, stated_later, mut has_labels) = (Vec::new(), answer.len(), false);
        for set in candidate.sets.iter().rev() {
            let label = builder.resolver.label(&set.label);
            has_labels |= label.is_some();
            match label.map(|label| answer.try_insert((label.value, set.point), &set.members.text))
            {
                Some(Err(later)) if *later.entry.get() == set.members.text => {}
                Some(Err(_)) => repeat = Some((candidate.source, set.members.span)),
                _ => sets.push(set),
            }
        }
        // A table that later ones replace is only working, and its faults do not matter.
        if answer.len() > stated_later || !has_labels {
            counted.push((candidate, sets));
        }
    }
    for (candidate, sets) in counted.into_iter().rev() {
        candidate.fault.clone().map_or(Ok(()), Err)?;
        warnings.extend_from_slice(&candidate.warnings);
        candidate.points.iter().for_each(|&point| builder.covers(point));
        for set in sets.into_iter().rev() {
            let location = (candidate.source, set.members.span);
            builder.covers(set.point);
            if let Some(label) = builder.label(&set.label, location) {
                builder.gives((label, set.point));
                builder.add((label, set.point), &set.members.text, location)?;
            }
        }
    }
    warnings.extend(repeat.map(|(source, span)| {
        let message = "sets are given more than once, and the last of each is the answer";
        Diagnostic::new(message).at(source.place(span), "this one is not marked")
    }));
    Ok(())
}

fn no_table(source: &Source, resolver: &Resolver<'_>) -> Error {
    let framework = resolver.framework;
    let words = source.text.split(|c: char| c.is_whitespace() || ",;|&".contains(c));
    /// A header stands near the top, so a long file is not searched to its end.
    const SEARCHED_WORDS: usize = 1000;
    let foreign = words.take(SEARCHED_WORDS).find_map(|word| match Heading::of(word, framework) {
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
