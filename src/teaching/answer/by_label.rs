//! Finds tables with a row for each label, and decides from the header what each column holds.

use hashbrown::{HashMap, HashSet};

use super::{
    candidate::{Candidate, last_round},
    grid::Row,
    heading::{Heading, headings, last_number},
    markup::is_unclosed,
    resolver::Resolver,
};
use crate::{
    base::{
        diagnostic::{Source, counted, quoted},
        names::Label,
    },
    program::facts::Point,
};

/// Nodes that some books add to every graph.
const ENDS: [&str; 4] = ["entry", "exit", "start", "end"];

pub(super) fn tables<'s>(
    source: &'s Source,
    mut rows: &[Row],
    resolver: &Resolver<'_>,
) -> Vec<Candidate<'s>> {
    let (mut found, mut previous) = (Vec::new(), None);
    while let [header, below @ ..] = rows {
        let above = previous.replace(header);
        rows = below;
        let Some(titles) = header_of(header, resolver) else { continue };
        let mut candidate = Candidate::new(source, header.span);
        let Some(columns) = ColumnRoles::under(header, titles, &mut rows, resolver) else {
            continue;
        };
        columns.warn_about(header, &mut candidate);
        columns.require_order(above, header, &mut candidate, resolver);
        let mut body = TableBody::new(candidate, &columns, resolver);
        rows = &rows[body.read(rows)..];
        found.push(body.candidate);
    }
    found
}

/// A table without a header is `label,entry,exit`.
pub(super) fn bare_table<'s>(
    source: &'s Source,
    rows: &[Row],
    resolver: &Resolver<'_>,
) -> Option<Candidate<'s>> {
    let rows = &rows[rows.iter().position(|row| row.cells.len() > 1)?..];
    let label = rows.iter().filter_map(Row::margin).min()?;
    let columns = ColumnRoles::bare(label);
    let mut body = TableBody::new(Candidate::new(source, rows[0].span), &columns, resolver);
    resolver.is_label(rows[0].text(label)).then(|| body.read(rows))?;
    Some(body.candidate)
}

fn header_of(row: &Row, resolver: &Resolver<'_>) -> Option<Vec<Heading>> {
    // A row of data may hold a variable `in`.
    if row.text(row.margin()?).starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if row.texts().any(|text| text.trim_start_matches('&').starts_with(['=', '⊇', '⊆'])) {
        return None;
    }
    let titles = headings(row.texts(), resolver.framework);
    titles.iter().any(|title| title.point().is_some()).then_some(titles)
}

struct TableBody<'a, 's> {
    candidate: Candidate<'s>,
    columns: &'a ColumnRoles,
    resolver: &'a Resolver<'a>,
    /// For each label so far, the round of its row.
    seen: HashMap<Label, String>,
    round: String,
    /// Whether the last round has a set at all.
    is_filled: bool,
}

impl<'a, 's> TableBody<'a, 's> {
    fn new(
        mut candidate: Candidate<'s>,
        columns: &'a ColumnRoles,
        resolver: &'a Resolver<'a>,
    ) -> Self {
        let is_given = |&point: &Point| !columns.sets[point as usize].is_empty();
        candidate.points = Point::BOTH.into_iter().filter(is_given).collect();
        let (seen, round) = Default::default();
        Self { candidate, columns, resolver, seen, round, is_filled: false }
    }

    /// Reads up to the end of the table, and says how many rows that was.
    fn read(&mut self, rows: &[Row]) -> usize {
        let mut count = 0;
        while let Some(first) = rows.get(count).filter(|row| !self.ends_at(row)) {
            let mut row = first.clone();
            count += 1;
            while let Some(more) = rows.get(count).filter(|more| self.continues(&row, more)) {
                row.append(more);
                count += 1;
            }
            self.row(&row);
        }
        if !self.is_filled && self.columns.sets.iter().any(|rounds| rounds.len() > 1) {
            self.candidate
                .warn(self.candidate.extent, "the last round is blank, so its sets are empty");
        }
        count
    }

    fn ends_at(&self, row: &Row) -> bool {
        let name = row.text(self.columns.label);
        if let Some(label) = self.resolver.label(name) {
            // Prose may start with a number.
            return row.follows_gap && row.is_ambiguous && self.seen.contains_key(&label.value);
        }
        let starts_another = Heading::of(name, self.resolver.framework).names_labels()
            || !is_end(name) && header_of(row, self.resolver).is_some();
        let is_data = name.ends_with(|c: char| c.is_ascii_digit()) && !name.contains(' ');
        starts_another || row.follows_gap && row.filled() > 1 && (!is_data || row.is_ambiguous)
    }

    /// Whether `more` is the rest of a row that did not fit its line.
    fn continues(&self, row: &Row, more: &Row) -> bool {
        let has_room = |&at: &usize| {
            let set = row.text(at);
            more.text(at).is_empty() || set.ends_with(',') || is_unclosed(set)
        };
        more.text(self.columns.label).is_empty()
            && !more.follows_gap
            && self.columns.round.is_none_or(|at| more.text(at).is_empty())
            && (row.filled() == 1 || self.columns.sets.iter().flatten().all(has_room))
    }

    fn row(&mut self, row: &Row) {
        let (name, framework) = (row.text(self.columns.label), self.resolver.framework);
        let caption = row.margin().map(|at| row.text(at)).filter(|_| row.filled() == 1);
        let caption = caption.filter(|text| matches!(Heading::of(text, framework), Heading::Round));
        let round = caption.or(self.columns.round.map(|at| row.text(at)));
        if let Some(round) = round.filter(|round| !round.is_empty()) {
            round.clone_into(&mut self.round);
        }
        match self.resolver.label(name) {
            Some(label) => self.note_row(label.value, name, row),
            None if self.resolver.is_omitted(name) => return self.candidate.reach(row.span),
            None if row.filled() <= 1 || row.is_ambiguous || name.starts_with(['#', '/']) => return,
            None if name.is_empty() => {
                return self.candidate.refuse(row.span, "this row has no label", "");
            }
            None if is_end(name) || name.contains(' ') && !name.contains(char::is_numeric) => {
                return self
                    .candidate
                    .warn(row.span, format!("the row {} is not marked", quoted(name)));
            }
            None => {}
        }
        self.sets(name, row);
    }

    /// A label has one row in each round.
    fn note_row(&mut self, label: Label, name: &str, row: &Row) {
        if self.seen.insert(label, self.round.clone()).as_ref() == Some(&self.round) {
            let advice = "if these are rounds, give each a header or a `round` column";
            self.candidate.refuse(
                row.span,
                format!("the label {} has two rows", quoted(name)),
                advice,
            );
        }
    }

    fn sets(&mut self, name: &str, row: &Row) {
        self.candidate.reach(row.span);
        if row.is_ambiguous {
            let advice = "write each set under its title, in braces, and an empty one as {}";
            let message = "it is not clear which column each set of this row is in";
            self.candidate.refuse(row.span, message, advice);
        } else if row.cells.len() > self.columns.width {
            let advice =
                "write a set in braces, as in {x, y}, under a header that names each column";
            let message = format!("this row has {}", counted(row.cells.len(), "cell"));
            self.candidate.refuse(row.span, message, advice);
        }

        for point in Point::BOTH {
            if let Some(cell) = last_round(row, &self.columns.sets[point as usize], self.resolver) {
                self.is_filled |= !cell.text.is_empty();
                self.candidate.state(name, point, cell);
            }
        }
    }
}

fn is_end(name: &str) -> bool {
    ENDS.iter().any(|end| name.eq_ignore_ascii_case(end))
}

/// How many rows decide which column holds the labels.
const SAMPLE_ROWS: usize = 50;

pub(super) struct ColumnRoles {
    pub label: usize,
    pub round: Option<usize>,
    /// For entry and for exit, the column of each round.
    pub sets: [Vec<usize>; 2],
    unclear: Option<usize>,
    pub width: usize,
}

impl ColumnRoles {
    /// Those of a table without a header, whose labels are in this column.
    pub fn bare(label: usize) -> Self {
        let sets = [vec![label + 1], vec![label + 2]];
        Self { label, round: None, sets, unclear: None, width: label + 3 }
    }

    /// Takes a second line of the header off `rows`, if they start with one.
    pub fn under(
        header: &Row,
        mut titles: Vec<Heading>,
        rows: &mut &[Row],
        resolver: &Resolver<'_>,
    ) -> Option<Self> {
        let first_set = titles.iter().position(|title| title.point().is_some())?;
        let is_round = |text: &str| {
            text.parse::<u32>().is_ok()
                || matches!(Heading::of(text, resolver.framework), Heading::Round)
        };
        if let [second, below @ ..] = *rows
            && second.cells.len() > first_set
            && second.texts().skip(first_set).all(is_round)
        {
            // Each title spans its rounds.
            titles.resize(second.cells.len().max(titles.len()), Heading::Unknown);
            for at in (first_set + 1..titles.len()).filter(|&at| header.text(at).is_empty()) {
                titles[at] = titles[at - 1].clone();
            }
            *rows = below;
        }
        let position = |wanted: fn(&Heading) -> bool| titles.iter().position(wanted);
        let of_point =
            |point| (0..titles.len()).filter(|&at| titles[at].point() == Some(point)).collect();
        Some(Self {
            label: label_column(&titles, rows, resolver)?,
            round: position(|title| matches!(title, Heading::Round)).filter(|&at| at < first_set),
            sets: Point::BOTH.map(of_point),
            unclear: position(|title| matches!(title, Heading::Unclear)),
            width: titles.len(),
        })
    }

    pub fn warn_about(&self, header: &Row, candidate: &mut Candidate<'_>) {
        if let Some(title) = self.unclear.map(|at| quoted(header.text(at))) {
            candidate.warn(header.span, format!("the column {title} is not marked"));
        }
        if self.sets.iter().any(|rounds| rounds.len() > 1) {
            candidate.warn(header.span, "the table has several rounds, and the last is its answer");
        }
    }

    /// Rounds may be numbered in their titles, or in a row above those.
    pub fn require_order(
        &self,
        above: Option<&Row>,
        header: &Row,
        candidate: &mut Candidate<'_>,
        resolver: &Resolver<'_>,
    ) {
        let is_round =
            |text: &&str| matches!(Heading::of(text, resolver.framework), Heading::Round);
        let spanning = above.into_iter().flat_map(Row::texts).filter(is_round);
        let rises = |rounds: &Vec<usize>| {
            rounds.iter().filter_map(|&at| last_number(header.text(at))).is_sorted()
        };
        if !spanning.filter_map(last_number).is_sorted() || !self.sets.iter().all(rises) {
            let advice = "the last columns are marked, so put the rounds in order";
            candidate.refuse(header.span, "the last round does not stand last", advice);
        }
    }
}

/// The column that says `label`, or else the one with the most labels in it.
fn label_column(titles: &[Heading], rows: &[Row], resolver: &Resolver<'_>) -> Option<usize> {
    let sample = rows.iter().take(SAMPLE_ROWS);
    let score = |at: usize| {
        let labels = sample.clone().filter_map(|row| resolver.label(row.text(at)));
        let count = labels.map(|label| label.value).collect::<HashSet<_>>().len();
        let says_so = matches!(titles[at], Heading::Label);
        (says_so && count > 0, count, titles[at].names_labels())
    };
    let may_be = |&at: &usize| titles[at].names_labels() || matches!(titles[at], Heading::Unknown);
    let (best, at) =
        (0..titles.len()).filter(may_be).rev().map(|at| (score(at), at)).max_by_key(|c| c.0)?;
    (best != (false, 0, false)).then_some(at)
}
