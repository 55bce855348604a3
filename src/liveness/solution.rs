//! The least solution in compact form, and the sets of any label from it.
//!
//! Only some labels keep their exit set. The others get theirs by running gen and kill from the
//! nearest such label further down their chain. A set is kept once that run would cost as much as
//! copying the set, so a query costs about the size of its answer, and the sets kept inside
//! chains take no more room than the input.

use super::{
    chains::{Chain, Chains},
    set::{GenKill, VariableSet, Word},
};
use crate::{
    base::{
        csr::Csr,
        names::{Id, Label, Variable, id_type},
    },
    program::facts::{Facts, Point, View},
};

id_type! {
    /// A label whose exit set is kept.
    Checkpoint,
    /// A place in [`Liveness::order`].
    Position
}

/// The variables that are live at each label of some [`Facts`]. Made by [`solve`](crate::solve).
#[derive(Debug)]
pub struct Liveness<'f> {
    pub(crate) facts: &'f Facts,
    transfer: GenKill,
    /// Chain after chain, each from its last label to its first.
    order: Vec<Label>,
    /// For each label, the checkpoint to start from and its own position.
    routes: Vec<(Checkpoint, Position)>,
    starts: Vec<Position>,
    exit_sets: Csr<Checkpoint, Word>,
}

impl<'f> Liveness<'f> {
    pub(super) fn new(
        facts: &'f Facts,
        transfer: GenKill,
        chains: &Chains,
        exits: &Csr<Chain, Word>,
    ) -> Self {
        let mut order = Vec::with_capacity(facts.labels.len());
        let mut routes = vec![Default::default(); facts.labels.len()];
        let (mut starts, mut exit_sets) = (Vec::with_capacity(chains.len()), exits.empty_like());
        let (mut set, mut checkpoint) = (VariableSet::default(), Checkpoint::default());
        for (chain, labels) in chains.labels.iter() {
            exits[chain].clone_into(&mut set.words);
            let mut cost = usize::MAX;
            for (index, &label) in labels.iter().enumerate() {
                if cost >= set.words.len() {
                    checkpoint = exit_sets.push(set.words.iter().copied());
                    starts.push(Position::new(order.len()));
                    cost = 0;
                }
                routes[label.index()] = (checkpoint, Position::new(order.len()));
                order.push(label);
                if index + 1 < labels.len() {
                    transfer.apply(label, &mut set);
                    cost += transfer.cost(label);
                }
            }
        }
        Self { facts, transfer, order, routes, starts, exit_sets }
    }

    /// The sets of a view's groups: all that is live on some edge into a group, and out of it.
    pub(crate) fn in_view<'v>(&self, view: &'v View) -> Liveness<'v> {
        let live_out: VariableSet = self.facts.live_out.iter().copied().collect();
        // Every group is a checkpoint, and its transfer replaces its exit set with its entry set.
        Liveness::of_sets(&view.facts, |group| {
            let (mut entry, mut exit) = (VariableSet::default(), VariableSet::default());
            for way in view.in_edges(group) {
                entry.add_all(&self.set(way.inner, Point::Entry));
            }
            for way in view.out_edges(group) {
                let next = way.outer.map(|next| self.set(next, Point::Entry));
                exit.add_all(next.as_ref().unwrap_or(&live_out));
            }
            [entry, exit]
        })
    }

    /// The rows of `live_entry` and of `live_exit`, as another engine has derived them.
    pub(crate) fn of_rows(facts: &'f Facts, rows: [Vec<(Label, Variable)>; 2]) -> Self {
        let sets = rows.map(|rows| Csr::new(facts.labels.len(), rows.into_iter()));
        Self::of_sets(facts, |label| {
            sets.each_ref().map(|sets| sets[label].iter().copied().collect())
        })
    }

    /// `sets` gives a label's entry set and exit set.
    fn of_sets(facts: &'f Facts, sets: impl Fn(Label) -> [VariableSet; 2]) -> Self {
        let mut transfer = GenKill { gens: Csr::default(), kills: Csr::default() };
        let (order, mut exit_sets) = (facts.labels.ids().collect(), Csr::default());
        for [entry, exit] in facts.labels.ids().map(sets) {
            transfer.gens.push(entry.iter().filter(|&variable| !exit.contains(variable)));
            transfer.kills.push(exit.iter().filter(|&variable| !entry.contains(variable)));
            exit_sets.push(exit.words);
        }
        let starts: Vec<Position> = Position::below(exit_sets.len()).collect();
        let routes = Checkpoint::below(starts.len()).zip(starts.iter().copied()).collect();
        Self { facts, transfer, order, routes, starts, exit_sets }
    }

    /// Replaces `set` with the variables live at a point, reusing its memory.
    pub(crate) fn load(&self, label: Label, point: Point, set: &mut VariableSet) {
        let (checkpoint, position) = self.routes[label.index()];
        self.exit_sets[checkpoint].clone_into(&mut set.words);
        let end = position.index() + usize::from(point == Point::Entry);
        for &later in &self.order[self.starts[checkpoint.index()].index()..end] {
            self.transfer.apply(later, set);
        }
    }

    pub(crate) fn set(&self, label: Label, point: Point) -> VariableSet {
        let mut set = VariableSet::default();
        self.load(label, point, &mut set);
        set
    }

    /// The variables live at a label, in natural order; `None` if there is no such label.
    pub fn live_at(
        &self,
        label: &str,
        point: Point,
    ) -> Option<impl Iterator<Item = &'f str> + use<'f>> {
        Some(self.names(self.facts.labels.find(label)?, point))
    }

    /// The rows `(label, variable)` of `live_entry` or `live_exit`, in natural order.
    pub fn rows(&self, point: Point) -> impl Iterator<Item = (&'f str, &'f str)> {
        let labels = &self.facts.labels;
        labels.ids().flat_map(move |l| self.names(l, point).map(move |name| (&labels[l], name)))
    }

    pub(crate) fn names(
        &self,
        label: Label,
        point: Point,
    ) -> impl Iterator<Item = &'f str> + use<'f> {
        let variables = &self.facts.variables;
        let members = |mut word: Word| std::iter::from_fn(move || word.pop());
        self.set(label, point).words.into_iter().flat_map(members).map(|id| &variables[id])
    }
}
