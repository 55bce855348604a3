//! Finds tables with a row for each set, such as `entry(3)`, and a column for each round.

use hashbrown::HashSet;

use super::{
    candidate::{Candidate, last_round},
    grid::Row,
    heading::{Heading, SetTitle},
    resolver::Resolver,
};
use crate::{
    base::diagnostic::{Source, counted, quoted},
    program::facts::Point,
};

struct NamedRow<'r> {
    row: &'r Row,
    label: String,
    point: Point,
    /// The first column after its name.
    start: usize,
}

pub(super) fn tables<'s>(
    source: &'s Source,
    rows: &[Row],
    resolver: &Resolver<'_>,
) -> Vec<Candidate<'s>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < rows.len() {
        let mut run: Vec<NamedRow<'_>> = Vec::new();
        while let Some(next) = rows.get(at + run.len()).and_then(|r| named(r, run.last(), resolver))
        {
            run.push(next);
        }
        let above = at.checked_sub(1).map(|above| &rows[above]);
        if run.len() > 1 && run.iter().any(|named| named.row.cells.len() > named.start) {
            let header = above.filter(|above| !run[0].row.follows_gap && above.cells.len() > 1);
            found.extend(table(source, header, &run, resolver));
        }
        at += run.len().max(1);
    }
    found
}

fn named<'r>(
    row: &'r Row,
    previous: Option<&NamedRow<'_>>,
    resolver: &Resolver<'_>,
) -> Option<NamedRow<'r>> {
    let first = row.margin()?;
    let title = |at| match Heading::of(row.text(at), resolver.framework) {
        Heading::Set(title) => Some(title),
        _ => None,
    };
    let (label, point, start) = match (title(first), title(first + 1)) {
        (_, Some(SetTitle { point, argument: None })) if resolver.is_label(row.text(first)) => {
            (row.text(first).to_owned(), point, first + 2)
        }
        (Some(SetTitle { point, argument: Some(label) }), None) => (label, point, first + 1),
        // One cell holds the label for both of its rows.
        (Some(SetTitle { point, argument: None }), None) => {
            let previous = previous.filter(|previous| previous.start == first + 1 && first > 0)?;
            (previous.label.clone(), point, first + 1)
        }
        _ => return None,
    };
    // In a later round, a lone `=` says that nothing has changed.
    let has_sign =
        |(at, text): (usize, &str)| text.contains(['=', '⊇', '⊆']) && (at == start || text != "=");
    let is_equation = row.texts().enumerate().skip(start).any(has_sign);
    (!is_equation).then_some(NamedRow { row, label, point, start })
}

fn table<'s>(
    source: &'s Source,
    header: Option<&Row>,
    run: &[NamedRow<'_>],
    resolver: &Resolver<'_>,
) -> Option<Candidate<'s>> {
    let heading = |text| Heading::of(text, resolver.framework);
    let start = run[0].start;
    if let Some(header) = header {
        // Under `label,1,2`, the 1 of `in(1)` counts rounds.
        let has_labels = header.texts().skip(start).all(|text| resolver.is_label(text));
        if has_labels && start == 1 && heading(header.text(0)).names_labels() {
            return None;
        }
    }
    let widest = run.iter().map(|named| named.row.cells.len()).max()?;
    let width = header.map_or(widest, |header| header.cells.len().max(start + 1));
    let is_working =
        |&at: &usize| header.is_some_and(|h| matches!(heading(h.text(at)), Heading::Working));
    let rounds: Vec<usize> = (start..width).filter(|at| !is_working(at)).collect();

    let mut candidate = Candidate::new(source, header.unwrap_or(run[0].row).span);
    if rounds.len() > 1 {
        candidate
            .warn(candidate.extent, "the table has several rounds, and the last is its answer");
    }
    let mut seen = HashSet::new();
    for NamedRow { row, label, point, .. } in run {
        let is_ragged = header.is_none() && rounds.len() > 1 && row.cells.len() != width;
        if row.is_ambiguous || is_ragged || row.cells.len() > width {
            let message = format!("this row has {}", counted(row.cells.len(), "cell"));
            candidate.refuse(row.span, message, "write each set in braces, and an empty one as {}");
        }
        if !seen.insert((label, *point)) {
            let name = format!("{}({label})", point.name());
            candidate.refuse(row.span, format!("the set {} has two rows", quoted(&name)), "");
        }

        candidate.reach(row.span);
        candidate.state(label, *point, last_round(row, &rounds, resolver)?);
    }
    Some(candidate)
}
