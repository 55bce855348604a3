//! The ways into each group, and out of it. Flow passes through the labels that have no group.

use hashbrown::HashSet;

use super::partition::Partition;
use crate::{
    base::{
        csr::Csr,
        names::{Id, Label},
    },
    program::facts::schema::Facts,
};

/// An edge of the program across the border of a group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Way {
    /// The member of the group.
    pub inner: Label,
    /// The label at the other end; `None` where the program starts or ends.
    pub outer: Option<Label>,
}

/// Flow from one member to the next, where `None` is the program's start or end.
#[derive(Clone, Copy)]
struct Hop {
    departure: Option<Way>,
    arrival: Option<Way>,
}

pub(super) struct Crossings {
    pub ways_in: Csr<Label, Way>,
    pub ways_out: Csr<Label, Way>,
    /// The edges from member to member that are no way in or out.
    pub inner_flow: Vec<(Label, Label)>,
    /// These three are over groups.
    pub flow: Vec<(Label, Label)>,
    pub inits: Vec<Label>,
    pub finals: Vec<Label>,
}

impl Crossings {
    pub fn of(facts: &Facts, partition: &Partition) -> Self {
        let hops = hops(facts, partition);
        let group = |way: Option<Way>| partition.group_of(way?.inner);
        let firsts = first_labels(&hops, partition);
        let (mut ways_in, mut ways_out, mut inner_flow) = (Vec::new(), Vec::new(), Vec::new());
        let (mut flow, mut inits, mut finals) = (Vec::new(), Vec::new(), Vec::new());
        let mut is_entered = vec![false; facts.labels.len()];
        for Hop { departure, arrival } in hops {
            arrival.inspect(|way| is_entered[way.inner.index()] = true);
            match (group(departure).zip(departure), group(arrival).zip(arrival)) {
                (Some((a, from)), Some((b, to))) if a == b && firsts[b.index()] != to.inner => {
                    inner_flow.push((from.inner, to.inner));
                    continue;
                }
                (Some((a, _)), Some((b, _))) => flow.push((a, b)),
                (Some((a, _)), None) => finals.push(a),
                (None, Some((b, _))) => inits.push(b),
                (None, None) => {}
            }
            ways_out.extend(departure);
            ways_in.extend(arrival);
        }
        let unentered = facts.labels.ids().filter(|label| !is_entered[label.index()]);
        ways_in.extend(unentered.map(|inner| Way { inner, outer: None }));
        let [ways_in, ways_out] = [ways_in, ways_out].map(|ways| by_group(ways, partition));
        Self { ways_in, ways_out, inner_flow, flow, inits, finals }
    }

    /// Each group's members, in the order in which they run if it is a straight line.
    pub fn members_in_order(&self, partition: &Partition) -> Csr<Label, Label> {
        let labels = Label::below(partition.groups.len());
        let grouped = labels.filter_map(|label| Some((partition.group_of(label)?, label)));
        let next = Csr::new(partition.groups.len(), self.inner_flow.iter().copied());
        let mut members = Csr::default();
        for (group, labels) in Csr::<Label, Label>::new(partition.names.len(), grouped).iter() {
            let line = self.straight_line(group, labels.len(), &next);
            members.push(line.as_deref().unwrap_or(labels).iter().copied());
        }
        members
    }

    fn straight_line(
        &self,
        group: Label,
        length: usize,
        next: &Csr<Label, Label>,
    ) -> Option<Vec<Label>> {
        let only =
            |label: &Label| next[*label].first().copied().filter(|_| next[*label].len() == 1);
        let first = self.ways_in[group].first()?.inner;
        let line: Vec<Label> = std::iter::successors(Some(first), only).take(length + 1).collect();
        let last = *line.last()?;
        let is_straight = line.len() == length
            && next[last].is_empty()
            && self.ways_in[group].iter().all(|way| way.inner == first)
            && self.ways_out[group].iter().all(|way| way.inner == last);
        is_straight.then_some(line)
    }
}

fn by_group(mut ways: Vec<Way>, partition: &Partition) -> Csr<Label, Way> {
    ways.sort_unstable();
    ways.dedup();
    let grouped = ways.iter().filter_map(|&way| Some((partition.group_of(way.inner)?, way)));
    Csr::new(partition.names.len(), grouped)
}

/// For each group, the lowest member that control reaches from elsewhere. Failing that, the lowest
/// that it does not reach at all, or else the lowest.
fn first_labels(hops: &[Hop], partition: &Partition) -> Vec<Label> {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Reached {
        FromOutside,
        Never,
        FromInside,
    }
    let mut reached = vec![Reached::Never; partition.groups.len()];
    let group = |way: Option<Way>| partition.group_of(way?.inner);
    for hop in hops {
        let Some(to) = hop.arrival.map(|way| &mut reached[way.inner.index()]) else { continue };
        let is_outside = *to == Reached::FromOutside || group(hop.departure) != group(hop.arrival);
        *to = if is_outside { Reached::FromOutside } else { Reached::FromInside };
    }
    let mut firsts = vec![(Reached::FromInside, Label::new(reached.len())); partition.names.len()];
    for (label, how) in Label::below(reached.len()).zip(reached) {
        if let Some(group) = partition.group_of(label) {
            firsts[group.index()] = firsts[group.index()].min((how, label));
        }
    }
    firsts.into_iter().map(|(_, label)| label).collect()
}

fn hops(facts: &Facts, partition: &Partition) -> Vec<Hop> {
    let successors = facts.by_label(&facts.flow);
    let (mut hops, mut pending) = (Vec::new(), Vec::new());
    let mut follow = |departure: Option<Way>, start: Option<Label>| {
        let mut seen = HashSet::new();
        pending.push((departure.map(|way| way.inner), start));
        while let Some((outer, here)) = pending.pop() {
            match here {
                Some(label) if partition.group_of(label).is_none() => {
                    if seen.insert(label) {
                        pending.extend(successors[label].iter().map(|&next| (here, Some(next))));
                        pending.extend(facts.is_final(label).then_some((here, None)));
                    }
                }
                _ => hops.push(Hop { departure, arrival: here.map(|inner| Way { inner, outer }) }),
            }
        }
    };
    facts.inits.iter().flatten().for_each(|&init| follow(None, Some(init)));
    let edges = facts.flow.iter().map(|&(from, to)| (from, Some(to)));
    for (inner, outer) in edges.chain(facts.finals.iter().map(|&last| (last, None))) {
        if partition.group_of(inner).is_some() {
            follow(Some(Way { inner, outer }), outer);
        }
    }
    hops
}
