//! A candidate is a part of a file that may be the answer: a table, or a list of equations.

use hashbrown::HashSet;

use super::{
    grid::{Cell, Row},
    resolver::Resolver,
};
use crate::{
    base::diagnostic::{Diagnostic, Error, Source, Span},
    program::facts::Point,
};

/// What stands for "as in the round before".
const DITTO: [&str; 7] = ["\"", "〃", "=", "same", "unchanged", "no change", "ditto"];

pub(super) struct StatedSet {
    pub label: String,
    pub point: Point,
    pub members: Cell,
}

/// Every way of splitting a text gives candidates, and most are dropped. So the errors and warnings
/// of one are kept here until it is chosen.
pub(super) struct Candidate<'s> {
    pub source: &'s Source,
    pub extent: Span,
    /// The sides of the labels that it has room for, even if it has no rows.
    pub points: Vec<Point>,
    pub sets: Vec<StatedSet>,
    pub warnings: Vec<Diagnostic>,
    pub fault: Option<Error>,
}

impl<'s> Candidate<'s> {
    pub fn new(source: &'s Source, start: Span) -> Self {
        let (points, sets, warnings) = Default::default();
        Self { source, extent: start, points, sets, warnings, fault: None }
    }

    pub fn reach(&mut self, span: Span) {
        let (start, end) = (self.extent.start(), self.extent.end());
        self.extent = Span::new(start.min(span.start()), end.max(span.end()));
    }

    pub fn state(&mut self, label: &str, point: Point, members: Cell) {
        self.reach(members.span);
        self.sets.push(StatedSet { label: label.to_owned(), point, members });
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Diagnostic::new(message).at(self.source.place(span), ""));
    }

    /// Only the first fault is kept.
    pub fn refuse(&mut self, span: Span, message: impl Into<String>, advice: &str) {
        if self.fault.is_none() {
            let advice = (!advice.is_empty()).then(|| advice.to_owned());
            self.fault = Some(self.source.error(span, message).help(advice));
        }
    }

    /// How many of the exercise's sets it states.
    pub fn score(&self, resolver: &Resolver<'_>) -> usize {
        let named = |set: &StatedSet| Some((resolver.label(&set.label)?.value, set.point));
        self.sets.iter().filter_map(named).collect::<HashSet<_>>().len()
    }
}

/// The cell of the last round, or of the last that does more than point back.
pub(super) fn last_round(row: &Row, columns: &[usize], resolver: &Resolver<'_>) -> Option<Cell> {
    let blank = Cell { text: String::new(), span: row.span };
    let rounds = columns.iter().map(|&at| row.cells.get(at).unwrap_or(&blank));
    let is_ditto = |cell: &Cell| {
        DITTO.iter().any(|word| cell.text.eq_ignore_ascii_case(word))
            && resolver.exact_element(&cell.text).is_none()
    };
    rounds.clone().rfind(|cell| !is_ditto(cell)).or_else(|| rounds.clone().next_back()).cloned()
}
