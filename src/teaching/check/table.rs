//! A table holds an entry set and an exit set for every label.

use std::ops::{Index, IndexMut};

use super::set::{Element, ElementSet};
use crate::{
    base::{
        diagnostic::{Error, Result, counted},
        names::{Id, Label},
    },
    program::facts::{Facts, Point},
};

/// The checker holds several whole tables, each of at most this many words of 64 elements.
const MAX_WORDS: usize = 20_000_000;

/// The most rows in one list of findings.
const MAX_FINDINGS: usize = 100_000_000;

/// Where a set stands in a table.
pub(crate) type SetName = (Label, Point);

/// One element in one set.
pub(crate) type SetMember = (Label, Point, Element);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LabelSets(Vec<[ElementSet; 2]>);

impl LabelSets {
    pub fn empty(facts: &Facts) -> Self {
        LabelSets(vec![Default::default(); facts.labels.len()])
    }

    /// A table with the sets that `set` gives, unless they are too large.
    pub fn filled(facts: &Facts, mut set: impl FnMut(SetName) -> ElementSet) -> Result<Self> {
        let (mut table, mut words) = (LabelSets::empty(facts), 0);
        for name in table.set_names() {
            table[name] = set(name);
            words += table[name].words();
            require_checkable(words)?;
        }
        Ok(table)
    }

    pub fn entry(&self, label: Label) -> &ElementSet {
        &self[(label, Point::Entry)]
    }

    pub fn exit(&self, label: Label) -> &ElementSet {
        &self[(label, Point::Exit)]
    }

    /// In natural order.
    pub fn set_names(&self) -> impl Iterator<Item = SetName> + Clone + use<> {
        Label::below(self.0.len()).flat_map(|label| Point::BOTH.map(|point| (label, point)))
    }

    pub fn words(&self) -> usize {
        self.0.iter().flatten().map(ElementSet::words).sum()
    }

    /// What this table holds at these points and `other` does not, in natural order.
    pub fn outside(&self, other: &LabelSets, points: &[Point]) -> Result<Vec<SetMember>> {
        let mut found = Vec::new();
        for name @ (label, point) in self.set_names().filter(|name| points.contains(&name.1)) {
            found.extend(self[name].minus(&other[name]).iter().map(|e| (label, point, e)));
            require_listable(found.len())?;
        }
        Ok(found)
    }
}

pub(super) fn require_checkable(words: usize) -> Result<()> {
    require(words, MAX_WORDS, "the sets are too large to check", "64-member word")
}

pub(super) fn require_listable(findings: usize) -> Result<()> {
    require(findings, MAX_FINDINGS, "the table is wrong in too many places to list", "row")
}

fn require(count: usize, limit: usize, problem: &str, unit: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::limit(format!("{problem}: the limit is {}", counted(limit, unit))))
}

impl Index<SetName> for LabelSets {
    type Output = ElementSet;

    fn index(&self, (label, point): SetName) -> &ElementSet {
        &self.0[label.index()][point as usize]
    }
}

impl IndexMut<SetName> for LabelSets {
    fn index_mut(&mut self, (label, point): SetName) -> &mut ElementSet {
        &mut self.0[label.index()][point as usize]
    }
}
