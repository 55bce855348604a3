//! The reason that a variable is, or is not, live at a label's entry.

use crate::{
    facts::Facts,
    grouped::Grouped,
    names::{Id, Label, Variable},
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// A path from the label to a read, with no write on the way.
    Read(Vec<Label>),
    /// The same, through a final label, for a live-out variable.
    LiveOut(Vec<Label>),
    /// The variable is needed later, but every path there first passes one of these writes.
    CutOff(Vec<Label>),
    /// No path leads to a need for it at all. The first writes on the paths come with it.
    NeverRead(Vec<Label>),
}

impl Reason {
    /// The path, if the variable is live.
    pub fn path(&self) -> Option<&[Label]> {
        match self {
            Reason::Read(path) | Reason::LiveOut(path) => Some(path),
            Reason::CutOff(_) | Reason::NeverRead(_) => None,
        }
    }
}

/// A path is the shortest, and of several the first in natural order.
pub(crate) fn why(facts: &Facts, start: Label, variable: Variable) -> Reason {
    let successors = facts.by_label(&facts.flow);
    let reads = |label| facts.gens.binary_search(&(label, variable)).is_ok();
    let writes = |label| facts.kills.binary_search(&(label, variable)).is_ok();
    let is_live_out = facts.live_out.contains(&variable);
    let ends_live = |label| is_live_out && facts.is_final(label);

    let (reached, parents) = breadth_first(&successors, start, writes);
    if let Some(&end) = reached.iter().find(|&&l| reads(l) || (ends_live(l) && !writes(l))) {
        let parent = |label: &Label| parents[label.index()].filter(|_| *label != start);
        let mut path: Vec<Label> = std::iter::successors(Some(end), parent).collect();
        path.reverse();
        return if reads(end) { Reason::Read(path) } else { Reason::LiveOut(path) };
    }
    let mut first_writes: Vec<Label> = reached.into_iter().filter(|&label| writes(label)).collect();
    first_writes.sort();
    let (all, _) = breadth_first(&successors, start, |_| false);
    if all.into_iter().any(|label| reads(label) || ends_live(label)) {
        Reason::CutOff(first_writes)
    } else {
        Reason::NeverRead(first_writes)
    }
}

/// The labels in the order in which they are reached, and where each was reached from.
fn breadth_first(
    successors: &Grouped<Label, Label>,
    start: Label,
    stops: impl Fn(Label) -> bool,
) -> (Vec<Label>, Vec<Option<Label>>) {
    let (mut reached, mut parents) = (vec![start], vec![None; successors.len()]);
    parents[start.index()] = Some(start);
    let mut at = 0;
    while let Some(&label) = reached.get(at) {
        at += 1;
        for &next in if stops(label) { &[][..] } else { &successors[label] } {
            if parents[next.index()].is_none() {
                parents[next.index()] = Some(label);
                reached.push(next);
            }
        }
    }
    (reached, parents)
}
