//! Collects an answer's sets, with the guesses and unknown names that the user must be told of.

use hashbrown::HashMap;

use super::resolver::{Resolved, Resolver, members};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Source, Span, did_you_mean, listed, quoted},
        names::{Id, Label},
    },
    program::facts::Point,
    teaching::check::{Element, LabelSets, SetName},
};

/// At most this many unknown names of each kind are reported, to keep a note readable.
const MAX_REPORTED: usize = 5;

/// The table that an answer gives.
pub(crate) struct Submission {
    pub table: LabelSets,
    /// Whether it gives entry sets, exit sets or both.
    pub points: Vec<Point>,
    /// Names in its sets that are no element. They are numbered after the elements, so such a set
    /// is a wrong one.
    pub unknown_names: Vec<String>,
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
        let (unknown_names, unknown_elements, unknown_labels) = Default::default();
        Self {
            table,
            points: Point::BOTH.into(),
            unknown_names,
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
pub(super) type Location<'s> = (&'s Source, Span);

pub(super) struct SubmissionBuilder<'v> {
    pub resolver: &'v Resolver<'v>,
    submission: Submission,
    is_given: Vec<[bool; 2]>,
    unknown_names: HashMap<String, Element>,
    /// Names, each with what it was taken for.
    guesses: Vec<(String, Vec<&'v str>)>,
    /// Rows come grouped by label, so this saves most searches.
    last_label: Option<Label>,
    /// The label of the last entry in `unknown_labels`, whose further rows need no entry.
    last_unknown_label: Option<String>,
}

impl<'v> SubmissionBuilder<'v> {
    pub fn new(resolver: &'v Resolver<'v>) -> Self {
        let submission =
            Submission { points: Vec::new(), ..Submission::whole(LabelSets::empty(resolver.rows)) };
        let is_given = vec![[false; 2]; resolver.rows.labels.len()];
        let (unknown_names, guesses) = Default::default();
        Self {
            resolver,
            submission,
            is_given,
            unknown_names,
            guesses,
            last_label: None,
            last_unknown_label: None,
        }
    }

    /// `None` if the row is to be passed over.
    pub fn label(&mut self, name: &str, (source, span): Location<'_>) -> Option<Label> {
        let rows = self.resolver.rows;
        if self.last_label.is_some_and(|last| rows.labels[last] == *name) {
            return self.last_label;
        }
        if self.resolver.is_omitted(name) {
            return None;
        }
        let found = self.resolver.label(name);
        self.last_label =
            found.map(|meaning| self.taken(name, meaning, &rows.labels[meaning.value]));
        let unknown = &mut self.submission.unknown_labels;
        if found.is_none() && unknown.len() < MAX_REPORTED {
            let message = format!("the program has no label {}", quoted(name));
            if self.last_unknown_label.replace(quoted(name)) != Some(quoted(name)) {
                let advice = format!("the table's rows are {}", listed(rows.labels()));
                unknown.push(source.error(span, message).help(advice));
            }
        }
        self.last_label
    }

    fn taken<T>(&mut self, name: &str, meaning: Resolved<T>, taken_for: &'v str) -> T {
        if meaning.is_guess {
            let is_full = self.guesses.len() > MAX_REPORTED;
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

    /// Notes that the answer gives this set, and returns false if it did so before.
    pub fn gives(&mut self, (label, point): SetName) -> bool {
        self.covers(point);
        !std::mem::replace(&mut self.is_given[label.index()][point as usize], true)
    }

    /// Adds the members that a cell lists.
    pub fn add(
        &mut self,
        set: SetName,
        cell: &str,
        location @ (source, span): Location<'_>,
    ) -> Result<()> {
        let resolver = self.resolver;
        if let Some(element) = resolver.exact_element(cell) {
            self.submission.table[set].insert(element);
            return Ok(());
        }
        let refusal = |what| source.error(span, format!("this row has {what}"));
        for (name, meaning) in members(cell, resolver).map_err(refusal)? {
            let element = match meaning {
                Some(known) => self.taken(&name, known, &resolver.elements[known.value.index()]),
                None => self.unknown_name(name, location),
            };
            self.submission.table[set].insert(element);
        }
        Ok(())
    }

    fn unknown_name(&mut self, name: String, (source, span): Location<'_>) -> Element {
        let (Submission { unknown_names, unknown_elements, .. }, known) =
            (&mut self.submission, self.resolver.elements);
        *self.unknown_names.entry(name).or_insert_with_key(|name| {
            if unknown_elements.len() < MAX_REPORTED {
                let noun = self.resolver.framework.elements.noun();
                let error =
                    source.error(span, format!("the program has no {noun} {}", quoted(name)));
                unknown_elements.push(error.help(did_you_mean(name, known.iter().map(|e| &**e))));
            }
            unknown_names.push(name.clone());
            Element::new(known.len() + unknown_names.len() - 1)
        })
    }

    pub fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Submission {
        self.submission.has_sets = self.is_given.iter().flatten().any(|&is_given| is_given);
        let mut warn = |message: String| warnings.push(Diagnostic::new(message));
        let reading = |(name, taken_for): &(String, Vec<&str>)| {
            format!("{} as {}", quoted(name), quoted(&taken_for.join(", ")))
        };
        if !self.guesses.is_empty() {
            let readings: Vec<String> =
                self.guesses.iter().take(MAX_REPORTED).map(reading).collect();
            let more = if self.guesses.len() > MAX_REPORTED { ", among others" } else { "" };
            warn(format!("lvlog reads {}{more}", listed(readings)));
        }
        let (labels, points) = (&self.resolver.rows.labels, &self.submission.points);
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
