//! The equations of an analysis of one program, and the operator F whose fixpoints solve them.
//! For liveness:
//!
//! ```text
//! F(N, X).entry(l) = (X(l) ∖ kill(l)) ∪ gen(l)
//! F(N, X).exit(l)  = ⋃ { N(m) | flow(l, m) } ∪ (live_out if l is final)
//! ```
//!
//! A forward analysis swaps the sides and reverses the flow, and a "must" analysis intersects.
//! F is monotone on a finite lattice, so iterating it from one end, in any fair order, stops at
//! the fixpoint nearest to that end.

use std::collections::BTreeSet;

use super::{
    framework::{Direction, Framework, Instance, KillGen, Meet},
    table::{ElementSet, LabelSets, SetName, require_checkable},
};
use crate::{
    base::{
        csr::Csr,
        diagnostic::Result,
        names::{Id, Label},
    },
    program::facts::Facts,
};

/// What the equation is where the program ends, or starts, and flow goes on as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BoundaryRule {
    /// Both count.
    Sound,
    /// The flow is ignored: a final label's exit set is ∅.
    Textbook,
}

impl BoundaryRule {
    /// Facts whose sound solution is that of `facts` under the textbook's rule.
    pub fn textbook_facts(framework: &Framework, facts: &Facts) -> Facts {
        let inits = facts.inits.as_deref().unwrap_or_default();
        let mut cut = facts.clone();
        cut.flow.retain(|(from, to)| match framework.direction {
            Direction::Forward => inits.binary_search(to).is_err(),
            Direction::Backward => !facts.is_final(*from),
        });
        cut
    }
}

pub(crate) struct Equations<'f> {
    pub framework: &'static Framework,
    pub facts: &'f Facts,
    pub rule: BoundaryRule,
    pub(super) instance: Instance,
    sources: Csr<Label, Label>,
}

impl<'f> Equations<'f> {
    pub fn new(
        framework: &'static Framework,
        facts: &'f Facts,
        rule: BoundaryRule,
        instance: Instance,
    ) -> Self {
        let edges = facts.flow.iter().map(|&(from, to)| match framework.direction {
            Direction::Forward => (to, from),
            Direction::Backward => (from, to),
        });
        let counts = |&(label, _): &(Label, Label)| {
            rule == BoundaryRule::Sound || instance.boundaries[label.index()].is_none()
        };
        let sources = Csr::new(facts.labels.len(), edges.filter(counts));
        Self { framework, facts, rule, instance, sources }
    }

    /// The name of each element.
    pub fn elements(&self) -> &[String] {
        &self.instance.elements
    }

    pub fn effect(&self, label: Label) -> &KillGen {
        &self.instance.effects[label.index()]
    }

    /// What comes in at the label from outside the program.
    pub fn boundary(&self, label: Label) -> Option<&ElementSet> {
        self.instance.boundaries[label.index()].as_deref()
    }

    /// The neighbours whose sets meet at the label.
    pub fn sources(&self, label: Label) -> &[Label] {
        &self.sources[label]
    }

    /// The meet of no sets, and what iteration starts from: ∅, or every element.
    pub fn start_at(&self, label: Label) -> ElementSet {
        self.instance.scopes.get(label.index()).map(|scope| (**scope).clone()).unwrap_or_default()
    }

    pub fn meet<'a>(
        &self,
        label: Label,
        sets: impl IntoIterator<Item = &'a ElementSet>,
    ) -> ElementSet {
        let mut sets = sets.into_iter();
        match self.framework.meet {
            Meet::May => ElementSet::union(sets),
            Meet::Must => {
                let first = sets.next().cloned().unwrap_or_else(|| self.start_at(label));
                sets.fold(first, |common, set| common.intersection(set))
            }
        }
    }

    /// One component of F(table).
    pub fn right_side(&self, table: &LabelSets, (label, point): SetName) -> ElementSet {
        let [near, far] = self.framework.sides();
        if point == near {
            let sources = self.sources[label].iter().map(|&source| &table[(source, far)]);
            return self.meet(label, sources.chain(self.boundary(label)));
        }
        let effect = self.effect(label);
        let met = (effect.conditional_gens.iter()).filter(|conditional| {
            !conditional.wanted.intersection(table.exit(conditional.label)).is_empty()
        });
        let kept = table[(label, near)].minus(&effect.kills);
        ElementSet::union(
            [&kept, &effect.gens].into_iter().chain(met.map(|conditional| &conditional.gens)),
        )
    }

    /// F(table): one round, in which every component reads the round before.
    pub fn apply(&self, table: &LabelSets) -> Result<LabelSets> {
        LabelSets::filled(self.facts, |name| self.right_side(table, name))
    }

    /// Round 0 of the iteration.
    pub fn start(&self) -> Result<LabelSets> {
        LabelSets::filled(self.facts, |(label, _)| self.start_at(label))
    }

    /// The least solution, or for a "must" analysis the greatest.
    pub fn solve(&self) -> Result<LabelSets> {
        self.iterate(self.start()?, |_| true)
    }

    /// Iterates F in place on the open sets, with a worklist of the labels whose inputs changed.
    pub fn iterate(
        &self,
        mut table: LabelSets,
        is_open: impl Fn(SetName) -> bool,
    ) -> Result<LabelSets> {
        let (mut order, readers) = (self.facts.postorder(), self.readers());
        if self.framework.direction == Direction::Forward {
            order.reverse();
        }
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, label)| rank[label.index()] = at);

        let mut words = table.words();
        let mut pending: BTreeSet<(usize, usize)> = (0..order.len()).map(|at| (0, at)).collect();
        while let Some((sweep, at)) = pending.pop_first() {
            let mut has_changed = false;
            let names = self.framework.sides().map(|point| (order[at], point));
            for name in names.into_iter().filter(|&name| is_open(name)) {
                let new = self.right_side(&table, name);
                has_changed |= new != table[name];
                words = words + new.words() - table[name].words();
                table[name] = new;
            }
            if has_changed {
                let ranks = readers[order[at]].iter().map(|reader| rank[reader.index()]);
                pending.extend(ranks.map(|other| (sweep + usize::from(other <= at), other)));
            }
            require_checkable(words)?;
        }
        Ok(table)
    }

    /// For each label, the others whose equations name one of its sets.
    pub(super) fn readers(&self) -> Csr<Label, Label> {
        let pairs = self.facts.labels.ids().flat_map(|reader| {
            let watched =
                self.effect(reader).conditional_gens.iter().map(|conditional| conditional.label);
            let watched = watched.filter(move |&label| label != reader);
            self.sources[reader].iter().copied().chain(watched).map(move |label| (label, reader))
        });
        Csr::new(self.facts.labels.len(), pairs)
    }
}
