//! An entry set and an exit set for every label: an element of P(Var)²ⁿ.

use std::ops::{Index, IndexMut};

use super::Set;
use crate::{
    diagnostic::{Error, Result, counted},
    facts::{Facts, Point},
    live::{Liveness, VariableSet},
    names::{Id, Label, Variable},
};

/// The checker holds several whole tables, each of at most this many words of 64 variables.
const MAX_WORDS: usize = 20_000_000;

/// The most rows in one list of findings.
const MAX_FINDINGS: usize = 100_000_000;

/// One variable in one set.
pub(crate) type Cell = (Label, Point, Variable);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table(Vec<[Set; 2]>);

impl Table {
    /// ⊥: every set empty.
    pub fn empty(facts: &Facts) -> Self {
        Table(vec![Default::default(); facts.labels.len()])
    }

    /// The solver's answer, copied out variable by variable.
    pub fn of_solution(liveness: &Liveness<'_>) -> Result<Self> {
        let (mut table, mut set) = (Table::empty(liveness.facts), VariableSet::default());
        let mut words = 0;
        for place in table.places() {
            liveness.load(place.0, place.1, &mut set);
            table[place] = set.iter().collect();
            words += table[place].words();
            require_checkable(words)?;
        }
        Ok(table)
    }

    pub fn entry(&self, label: Label) -> &Set {
        &self[(label, Point::Entry)]
    }

    pub fn exit(&self, label: Label) -> &Set {
        &self[(label, Point::Exit)]
    }

    /// Every set's place, in natural order.
    pub fn places(&self) -> impl Iterator<Item = (Label, Point)> + use<> {
        Label::below(self.0.len()).flat_map(|label| Point::BOTH.map(|point| (label, point)))
    }

    /// What this table holds and `other` does not, in natural order.
    pub fn cells_outside(&self, other: &Table) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        for place @ (label, point) in self.places() {
            cells.extend(self[place].minus(&other[place]).iter().map(|v| (label, point, v)));
            require_listable(cells.len())?;
        }
        Ok(cells)
    }
}

pub(super) fn require_checkable(words: usize) -> Result<()> {
    require(words, MAX_WORDS, "the sets are too large to check", "64-variable word")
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

impl Index<(Label, Point)> for Table {
    type Output = Set;

    fn index(&self, (label, point): (Label, Point)) -> &Set {
        &self.0[label.index()][point as usize]
    }
}

impl IndexMut<(Label, Point)> for Table {
    fn index_mut(&mut self, (label, point): (Label, Point)) -> &mut Set {
        &mut self.0[label.index()][point as usize]
    }
}
