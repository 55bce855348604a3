//! What each column holds, in a table with a row for each label.

use hashbrown::HashSet;

use super::{
    excerpt::Excerpt,
    grid::GridRow,
    heading::{Heading, last_number},
    vocabulary::Vocabulary,
};
use crate::{base::diagnostic::quoted, program::facts::Point};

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
        header: &GridRow,
        mut titles: Vec<Heading>,
        rows: &mut &[GridRow],
        vocabulary: &Vocabulary<'_>,
    ) -> Option<Self> {
        let first_set = titles.iter().position(|title| title.point().is_some())?;
        let is_round = |text: &str| {
            text.parse::<u32>().is_ok()
                || matches!(Heading::of(text, vocabulary.framework), Heading::Round)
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
            label: label_column(&titles, rows, vocabulary)?,
            round: position(|title| matches!(title, Heading::Round)).filter(|&at| at < first_set),
            sets: Point::BOTH.map(of_point),
            unclear: position(|title| matches!(title, Heading::Unclear)),
            width: titles.len(),
        })
    }

    pub fn remark_on(&self, header: &GridRow, excerpt: &mut Excerpt<'_>) {
        if let Some(title) = self.unclear.map(|at| quoted(header.text(at))) {
            excerpt.warn(header.span, format!("the column {title} is not marked"));
        }
        if self.sets.iter().any(|rounds| rounds.len() > 1) {
            excerpt.warn(header.span, "the table has several rounds, and the last is its answer");
        }
    }

    /// Rounds may be numbered in their titles, or in a row above those.
    pub fn require_order(
        &self,
        above: Option<&GridRow>,
        header: &GridRow,
        excerpt: &mut Excerpt<'_>,
        vocabulary: &Vocabulary<'_>,
    ) {
        let is_round =
            |text: &&str| matches!(Heading::of(text, vocabulary.framework), Heading::Round);
        let spanning = above.into_iter().flat_map(GridRow::texts).filter(is_round);
        let rises = |rounds: &Vec<usize>| {
            rounds.iter().filter_map(|&at| last_number(header.text(at))).is_sorted()
        };
        if !spanning.filter_map(last_number).is_sorted() || !self.sets.iter().all(rises) {
            let advice = "the last columns are marked, so put the rounds in order";
            excerpt.refuse(header.span, "the last round does not stand last", advice);
        }
    }
}

/// The column that says `label`, or else the one with the most labels in it.
fn label_column(
    titles: &[Heading],
    rows: &[GridRow],
    vocabulary: &Vocabulary<'_>,
) -> Option<usize> {
    let sample = rows.iter().take(SAMPLE_ROWS);
    let merit = |at: usize| {
        let labels = sample.clone().filter_map(|row| vocabulary.label(row.text(at)));
        let count = labels.map(|label| label.value).collect::<HashSet<_>>().len();
        let says_so = matches!(titles[at], Heading::Label);
        (says_so && count > 0, count, titles[at].names_labels())
    };
    let may_be = |&at: &usize| titles[at].names_labels() || matches!(titles[at], Heading::Unknown);
    let (best, at) =
        (0..titles.len()).filter(may_be).rev().map(|at| (merit(at), at)).max_by_key(|c| c.0)?;
    (best != (false, 0, false)).then_some(at)
}
