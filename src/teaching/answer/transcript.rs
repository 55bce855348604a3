//! Gathers an answer's sets, and all that its reader must be told of them.

use hashbrown::HashMap;

use super::{
    members::members,
    vocabulary::{NameMeaning, Vocabulary},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Source, Span, did_you_mean, listed, quoted},
        names::{Id, Label},
    },
    program::facts::Point,
    teaching::check::{Element, LabelSets, SetName},
};

/// Only so many unknown names of each kind are told of.
const MAX_TOLD: usize = 5;

/// Somebody's table.
pub(crate) struct Submission {
    pub table: LabelSets,
    /// The sides of the labels that it speaks of.
    pub points: Vec<Point>,
    /// Names in its sets that are no element. They are numbered after the elements, so such a set
    /// is a wrong one.
    pub strays: Vec<String>,
    /// The first few of those, with their places.
    pub unknown_elements: Vec<Error>,
    /// The same for the rows that were passed over, since the program lacks their label.
    pub unknown_labels: Vec<Error>,
    /// Whether it gives a set of the exercise at all.
    has_sets: bool,
}

impl Submission {
    /// A table with every set, and no name that the program lacks.
    pub fn whole(table: LabelSets) -> Self {
        let (strays, unknown_elements, unknown_labels) = Default::default();
        Self {
            table,
            points: Point::BOTH.into(),
            strays,
            unknown_elements,
            unknown_labels,
            has_sets: true,
        }
    }

    /// Why it is no answer to this exercise, where its empty sets would otherwise earn marks.
    pub fn why_unrelated(&self) -> Option<Error> {
        let cause = self.unknown_labels.first().cloned();
        (!self.has_sets).then(|| cause.unwrap_or_else(|| Error::invalid("the table has no rows")))
    }
}

/// Where something is written.
pub(super) type Spot<'s> = (&'s Source, Span);

pub(super) struct Transcript<'v> {
    pub vocabulary: &'v Vocabulary<'v>,
    submission: Submission,
    is_given: Vec<[bool; 2]>,
    strays: HashMap<String, Element>,
    /// Names, each with what it was taken for.
    guesses: Vec<(String, Vec<&'v str>)>,
    /// Rows come grouped by label, so this saves most searches.
    last_label: Option<Label>,
}

impl<'v> Transcript<'v> {
    pub fn new(vocabulary: &'v Vocabulary<'v>) -> Self {
        let submission = Submission {
            points: Vec::new(),
            ..Submission::whole(LabelSets::empty(vocabulary.rows))
        };
        let is_given = vec![[false; 2]; vocabulary.rows.labels.len()];
        let (strays, guesses) = Default::default();
        Self { vocabulary, submission, is_given, strays, guesses, last_label: None }
    }

    /// `None` if the row is to be passed over.
    pub fn label(&mut self, name: &str, (source, span): Spot<'_>) -> Option<Label> {
        let rows = self.vocabulary.rows;
        if self.last_label.is_some_and(|last| rows.labels[last] == *name) {
            return self.last_label;
        }
        if self.vocabulary.is_omitted(name) {
            return None;
        }
        let found = self.vocabulary.label(name);
        self.last_label =
            found.map(|meaning| self.taken(name, meaning, &rows.labels[meaning.value]));
        let unknown = &mut self.submission.unknown_labels;
        if found.is_none() && unknown.len() < MAX_TOLD {
            let message = format!("the program has no label {}", quoted(name));
            if unknown.last().is_none_or(|last| last.diagnostic().message() != message) {
                let advice = format!("the table's rows are {}", listed(rows.labels()));
                unknown.push(source.error(span, message).help(advice));
            }
        }
        self.last_label
    }

    fn taken<T>(&mut self, name: &str, meaning: NameMeaning<T>, taken_for: &'v str) -> T {
        if meaning.is_guess {
            let is_full = self.guesses.len() > MAX_TOLD;
            match self.guesses.iter_mut().find(|guess| guess.0 == name) {
                Some((_, known)) if !known.contains(&taken_for) => known.push(taken_for),
                None if !is_full => self.guesses.push((name.to_owned(), vec![taken_for])),
                _ => {}
            }
        }
        meaning.value
    }

    /// Notes that the answer speaks of this side of the labels.
    pub fn covers(&mut self, point: Point) {
        if !self.submission.points.contains(&point) {
            self.submission.points.push(point);
            self.submission.points.sort();
        }
    }

    /// The same, where a set without a row is an empty one.
    pub fn covers_all(&mut self, point: Point) {
        self.covers(point);
        self.is_given.iter_mut().for_each(|sides| sides[point as usize] = true);
    }

    /// Notes that the answer gives this set, and says whether that is news.
    pub fn gives(&mut self, (label, point): SetName) -> bool {
        self.covers(point);
        !std::mem::replace(&mut self.is_given[label.index()][point as usize], true)
    }

    /// Adds the members that a cell lists.
    pub fn add(&mut self, set: SetName, cell: &str, spot @ (source, span): Spot<'_>) -> Result<()> {
        let vocabulary = self.vocabulary;
        if let Some(element) = vocabulary.exact_element(cell) {
            self.submission.table[set].insert(element);
            return Ok(());
        }
        let refusal = |what| source.error(span, format!("this row has {what}"));
        for (name, meaning) in members(cell, vocabulary).map_err(refusal)? {
            let element = match meaning {
                Some(known) => self.taken(&name, known, &vocabulary.elements[known.value.index()]),
                None => self.stray(name, spot),
            };
            self.submission.table[set].insert(element);
        }
        Ok(())
    }

    fn stray(&mut self, name: String, (source, span): Spot<'_>) -> Element {
        let (Submission { strays, unknown_elements, .. }, known) =
            (&mut self.submission, self.vocabulary.elements);
        *self.strays.entry(name).or_insert_with_key(|name| {
            if unknown_elements.len() < MAX_TOLD {
                let noun = self.vocabulary.framework.elements.noun();
                let error =
                    source.error(span, format!("the program has no {noun} {}", quoted(name)));
                unknown_elements.push(error.help(did_you_mean(name, known.iter().map(|e| &**e))));
            }
            strays.push(name.clone());
            Element::new(known.len() + strays.len() - 1)
        })
    }

    pub fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Submission {
        self.submission.has_sets = self.is_given.iter().flatten().any(|&is_given| is_given);
        let mut warn = |message: String| warnings.push(Diagnostic::new(message));
        let reading = |(name, taken_for): &(String, Vec<&str>)| {
            format!("{} as {}", quoted(name), quoted(&taken_for.join(", ")))
        };
        if !self.guesses.is_empty() {
            let readings: Vec<String> = self.guesses.iter().take(MAX_TOLD).map(reading).collect();
            let more = if self.guesses.len() > MAX_TOLD { ", among others" } else { "" };
            warn(format!("lvlog reads {}{more}", listed(readings)));
        }
        let (labels, points) = (&self.vocabulary.rows.labels, &self.submission.points);
        if let [only] = points[..] {
            warn(format!("the table has only {} sets, and is marked on those", only.name()));
        }
        let absent = labels.ids().zip(&self.is_given).filter_map(|(label, sides)| {
            match *points.iter().filter(|&&point| !sides[point as usize]).collect::<Vec<_>>() {
                [] => None,
                [point] if points.len() > 1 => {
                    Some(format!("{}({})", point.name(), &labels[label]))
                }
                _ => Some(labels[label].to_owned()),
            }
        });
        let absent = listed(absent);
        if !absent.is_empty() {
            warn(format!("the table has no row for {absent}; those sets count as empty"));
        }
        self.submission
    }
}
