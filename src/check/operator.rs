//! The operator F whose fixpoints are the solutions of the equations LV=:
//!
//! ```text
//! F(N, X).entry(l) = (X(l) ∖ kill(l)) ∪ gen(l)
//! F(N, X).exit(l)  = ⋃ { N(m) | flow(l, m) } ∪ (live_out if l is final)
//! ```
//!
//! F is monotone on a finite lattice, so iterating it from ⊥, in any fair order, ends in its least
//! fixpoint.

use std::collections::BTreeSet;

use super::{Set, Table, table::require_checkable};
use crate::{
    diagnostic::Result,
    facts::{Facts, Point},
    grouped::Grouped,
    names::{Id, Label, Variable},
};

pub(crate) struct Operator<'f> {
    pub facts: &'f Facts,
    pub successors: Grouped<Label, Label>,
    pub live_out: Set,
    gens: Vec<Set>,
    kills: Vec<Set>,
}

impl<'f> Operator<'f> {
    pub fn of(facts: &'f Facts) -> Self {
        let sets = |rows: &[(Label, Variable)]| {
            let mut sets = vec![Set::default(); facts.labels.len()];
            rows.iter().for_each(|&(label, variable)| sets[label.index()].insert(variable));
            sets
        };
        let (gens, kills) = (sets(&facts.gens), sets(&facts.kills));
        let live_out = facts.live_out.iter().copied().collect();
        Self { facts, successors: facts.by_label(&facts.flow), live_out, gens, kills }
    }

    pub fn gens(&self, label: Label) -> &Set {
        &self.gens[label.index()]
    }

    pub fn kills(&self, label: Label) -> &Set {
        &self.kills[label.index()]
    }

    /// One component of F(table).
    fn component(&self, table: &Table, (label, point): (Label, Point)) -> Set {
        match point {
            Point::Entry => {
                Set::union([&table.exit(label).minus(self.kills(label)), self.gens(label)])
            }
            Point::Exit => {
                let at_end = self.facts.is_final(label).then_some(&self.live_out);
                Set::union(
                    self.successors[label].iter().map(|&next| table.entry(next)).chain(at_end),
                )
            }
        }
    }

    /// F(table): one round, in which every component reads the round before.
    pub fn apply(&self, table: &Table) -> Table {
        let mut next = Table::empty(self.facts);
        table.places().for_each(|place| next[place] = self.component(table, place));
        next
    }

    /// Iterates F in place from ⊥, in sweeps over the labels whose successors have changed.
    pub fn least_fixpoint(&self) -> Result<Table> {
        let (order, predecessors) = (self.facts.postorder(), self.facts.predecessors());
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, label)| rank[label.index()] = at);

        let (mut table, mut words) = (Table::empty(self.facts), 0);
        let mut pending: BTreeSet<(usize, usize)> = (0..order.len()).map(|at| (0, at)).collect();
        while let Some((sweep, at)) = pending.pop_first() {
            let label = order[at];
            let mut update = |point| {
                let new = self.component(&table, (label, point));
                let old = std::mem::replace(&mut table[(label, point)], new);
                words += table[(label, point)].words() - old.words();
                old != table[(label, point)]
            };
            update(Point::Exit);
            if update(Point::Entry) {
                let ranks = predecessors[label].iter().map(|earlier| rank[earlier.index()]);
                pending.extend(ranks.map(|other| (sweep + usize::from(other <= at), other)));
            }
            require_checkable(words)?;
        }
        Ok(table)
    }
}
