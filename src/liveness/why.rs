//! The reason that a variable is, or is not, live at a label's entry.

use std::ops::Range;

use crate::{
    base::{
        csr::Csr,
        names::{Id, Label, Variable, id_type},
    },
    program::facts::{Facts, View},
};

/// Why a variable is, or is not, live at a label's entry. Made by [`Facts::why`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason<L> {
    /// It is live: this path leads from the label to a read, with no write on the way.
    Read(Vec<L>),
    /// It is live-out, and this path leads through a final label with no write on the way.
    LiveOut(Vec<L>),
    /// It is needed later, but every path there first passes one of these writes.
    CutOff(Vec<L>),
    /// No path leads to a need for it at all. These are the first writes on the paths.
    NeverRead(Vec<L>),
}

impl<L> Reason<L> {
    /// The path, if the variable is live.
    pub fn path(&self) -> Option<&[L]> {
        match self {
            Reason::Read(path) | Reason::LiveOut(path) => Some(path),
            Reason::CutOff(_) | Reason::NeverRead(_) => None,
        }
    }
}

impl Facts {
    /// Why the variable is, or is not, live at the label's entry; `None` if either is unknown.
    /// A path is the shortest, and of several the first in natural order.
    ///
    /// ```
    /// use lvlog::{Program, Reason};
    ///
    /// let facts = Program::parse("p.while", "y := 1; x := 2; write x + y")?.facts();
    /// assert_eq!(facts.why("2", "y"), Some(Reason::Read(vec!["2", "3"])));
    /// assert_eq!(facts.why("1", "x"), Some(Reason::CutOff(vec!["2"])));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    pub fn why(&self, label: &str, variable: &str) -> Option<Reason<&str>> {
        let named = |labels: Vec<Label>| labels.into_iter().map(|l| &self.labels[l]).collect();
        Some(match why(self, self.labels.find(label)?, self.variables.find(variable)?) {
            Reason::Read(path) => Reason::Read(named(path)),
            Reason::LiveOut(path) => Reason::LiveOut(named(path)),
            Reason::CutOff(writes) => Reason::CutOff(named(writes)),
            Reason::NeverRead(writes) => Reason::NeverRead(named(writes)),
        })
    }
}

pub(crate) fn why(facts: &Facts, start: Label, variable: Variable) -> Reason<Label> {
    find_reason(facts, &[start], variable, Some)
}

/// The same for a group's entry. A path is the shortest in groups, and has a member of each.
pub(crate) fn why_in_view(
    facts: &Facts,
    view: &View,
    start: Label,
    variable: Variable,
) -> Reason<Label> {
    let starts: Vec<Label> = view.in_edges(start).iter().map(|way| way.inner).collect();
    find_reason(facts, &starts, variable, |label| view.group_of(label))
}

fn find_reason(
    facts: &Facts,
    starts: &[Label],
    variable: Variable,
    group_of: impl Fn(Label) -> Option<Label>,
) -> Reason<Label> {
    let successors = facts.by_label(&facts.flow);
    let reads = |label| facts.gens.binary_search(&(label, variable)).is_ok();
    let writes = |label| facts.kills.binary_search(&(label, variable)).is_ok();
    let is_live_out = facts.live_out.contains(&variable);
    let ends_live = |label| is_live_out && facts.is_final(label);

    let walk = GroupSearch::new(&successors, starts, writes, &group_of);
    let needs = |&(l, _): &(Label, VisitId)| reads(l) || (ends_live(l) && !writes(l));
    if let Some((end, at)) = walk.reached.iter().copied().find(needs) {
        let mut path = walk.path_to(at);
        if !reads(end) {
            return Reason::LiveOut(path);
        }
        path.last_mut()
            .into_iter()
            .filter(|_| group_of(end).is_some())
            .for_each(|last| *last = end);
        return Reason::Read(path);
    }
    let mut first_writes: Vec<Label> = walk.labels().filter(|&label| writes(label)).collect();
    first_writes.sort_by_key(|&label| (group_of(label), label));
    first_writes.dedup_by_key(|label| group_of(*label).ok_or(*label));
    let everywhere = GroupSearch::new(&successors, starts, |_| false, Some);
    if everywhere.labels().any(|label| reads(label) || ends_live(label)) {
        Reason::CutOff(first_writes)
    } else {
        Reason::NeverRead(first_writes)
    }
}

id_type! {
    /// A position in [`GroupSearch::visits`].
    VisitId
}

/// One visit to a group.
struct GroupVisit {
    /// The members by which it is entered, as a range of [`GroupSearch::entries`].
    entries: Range<usize>,
    previous: Option<VisitId>,
}

/// A breadth-first search, in which only a step into another group counts.
struct GroupSearch {
    /// The labels in the order in which they are reached.
    reached: Vec<(Label, VisitId)>,
    visits: Vec<GroupVisit>,
    entries: Vec<Label>,
}

impl GroupSearch {
    fn new(
        successors: &Csr<Label, Label>,
        starts: &[Label],
        is_barrier: impl Fn(Label) -> bool,
        group_of: impl Fn(Label) -> Option<Label>,
    ) -> Self {
        let (mut entries, mut reached) = (starts.to_vec(), Vec::new());
        let mut visits = vec![GroupVisit { entries: 0..starts.len(), previous: None }];
        let (mut is_seen, mut pending) = (vec![false; successors.len()], Vec::new());
        for at in (0..).map(VisitId::new) {
            let Some(visit) = visits.get(at.index()) else { break };
            pending.extend(entries[visit.entries.clone()].iter().rev());
            let (group, mut first_exit) =
                (pending.last().copied().and_then(&group_of), entries.len());
            while let Some(label) = pending.pop() {
                if std::mem::replace(&mut is_seen[label.index()], true) {
                    continue;
                }
                reached.push((label, at));
                for &next in if is_barrier(label) { &[][..] } else { &successors[label] } {
                    let stays = group_of(next).is_none_or(|other| Some(other) == group);
                    if stays { &mut pending } else { &mut entries }.push(next);
                }
            }
            entries[first_exit..].sort_unstable_by_key(|&label| (group_of(label), label));
            for same in entries[first_exit..].chunk_by(|&a, &b| group_of(a) == group_of(b)) {
                let entries = first_exit..first_exit + same.len();
                first_exit = entries.end;
                visits.push(GroupVisit { entries, previous: Some(at) });
            }
        }
        Self { reached, visits, entries }
    }

    fn labels(&self) -> impl Iterator<Item = Label> {
        self.reached.iter().map(|&(label, _)| label)
    }

    fn path_to(&self, last: VisitId) -> Vec<Label> {
        let visits = std::iter::successors(Some(last), |at| self.visits[at.index()].previous);
        let mut path: Vec<Label> =
            visits.map(|at| self.entries[self.visits[at.index()].entries.start]).collect();
        path.reverse();
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        liveness::solve,
        program::facts::{Block, Point},
        testing::{random_graph, seeds},
    };

    #[test]
    fn a_line_has_a_path_exactly_when_the_variable_is_live_there() {
        for seed in seeds(15) {
            let (mut facts, mut random) = (random_graph(seed), fastrand::Rng::with_seed(seed));
            let lines = 2 + facts.labels.len() as u32 / 3;
            let block = |label: Label| {
                let line = if label.index() == 0 { 1 } else { random.u32(..lines) };
                Block { label, kind: "skip".into(), line, text: "".into() }
            };
            facts.blocks = Some(facts.labels.ids().map(block).collect());
            let view = View::of_lines(&facts, |_| None).unwrap();
            let liveness = solve(&facts).unwrap().in_view(&view);
            for line in view.facts.labels.ids() {
                for variable in facts.variables.ids().take(6) {
                    let reason = why_in_view(&facts, &view, line, variable);
                    let is_live = liveness.set(line, Point::Entry).contains(variable);
                    assert_eq!(reason.path().is_some(), is_live, "seed {seed}");
                    let steps = reason.path().unwrap_or_default().iter();
                    let steps: Vec<Label> = steps.filter_map(|&it| view.group_of(it)).collect();
                    assert!(!is_live || steps[0] == line, "seed {seed}");
                    assert!(steps.windows(2).all(|it| view.facts.flow.contains(&(it[0], it[1]))));
                }
            }
        }
    }
}
