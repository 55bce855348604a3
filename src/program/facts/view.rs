//! A coarser CFG, whose nodes are groups of labels: basic blocks, or source lines.
//!
//! It is made in three steps: partition the labels, find the edges between the groups, and sum up
//! what each group reads and writes.

use hashbrown::HashSet;

use super::{schema::Facts, table::Block};
use crate::base::{
    csr::Csr,
    diagnostic::{Error, Result},
    names::{Id, Interner, Label, Names, Variable},
};

/// What a row of a table stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum By {
    Label,
    Block,
    Line,
}

/// A program's labels in groups. A group is a label of [`View::facts`]; its members and the ends
/// of its boundary edges are labels of the program.
#[derive(Debug)]
pub(crate) struct View {
    /// The graph of the groups, over the program's own variables and expressions. A group
    /// generates what it may read before it writes, and kills all that a member does. For a
    /// line with a branch inside, that says less than its members do.
    pub facts: Facts,
    groups: Vec<Option<Label>>,
    members: Csr<Label, Label>,
    in_edges: Csr<Label, BoundaryEdge>,
    out_edges: Csr<Label, BoundaryEdge>,
}

impl View {
    pub fn of_blocks(facts: &Facts) -> Self {
        Self::of_blocks_in_lines(facts, |_| None)
    }

    /// The same, where a block's text is that of its source lines.
    pub fn of_blocks_in_lines<'t>(
        facts: &Facts,
        line_text: impl Fn(Label) -> Option<&'t str>,
    ) -> Self {
        Self::new(facts, Partition::of_blocks(facts), line_text)
    }

    /// `line_text` gives the source line that a label stands in, where there is a source.
    pub fn of_lines<'t>(
        facts: &Facts,
        line_text: impl Fn(Label) -> Option<&'t str>,
    ) -> Result<Self> {
        Ok(Self::new(facts, Partition::of_lines(facts)?, line_text))
    }

    fn new<'t>(
        program: &Facts,
        partition: Partition,
        line_text: impl Fn(Label) -> Option<&'t str>,
    ) -> Self {
        let edges_between = GroupEdges::of(program, &partition);
        let members = edges_between.members_in_order(&partition);
        let [gens, kills] = effects(program, &partition, &members, &edges_between);
        let describe = |(group, labels)| block(program, group, labels, &line_text);
        let blocks = program.blocks.is_some().then(|| members.iter().map(describe).collect());

        let GroupEdges { in_edges, out_edges, flow, inits, finals, .. } = edges_between;
        let Partition { names, groups } = partition;
        let mut facts = Facts {
            labels: names,
            variables: program.variables.clone(),
            expressions: program.expressions.clone(),
            flow,
            gens,
            kills,
            finals,
            live_out: program.live_out.clone(),
            inits: program.inits.is_some().then_some(inits),
            blocks,
            expr_vars: program.expr_vars.clone(),
            omitted_functions: program.omitted_functions.clone(),
            ..Facts::default()
        };
        facts.normalise();
        Self { facts, groups, members, in_edges, out_edges }
    }

    /// `None` for a label that stands in no line.
    pub fn group_of(&self, label: Label) -> Option<Label> {
        self.groups[label.index()]
    }

    /// The name of a label's group, if it has one.
    pub fn name_of(&self, label: Label) -> Option<&str> {
        self.group_of(label).map(|group| &self.facts.labels[group])
    }

    /// In the order in which they run, if the group is a straight line.
    pub fn members(&self, group: Label) -> &[Label] {
        &self.members[group]
    }

    /// Control comes from `outer` to `inner`. Without `outer`, `inner` is initial or has no
    /// predecessor.
    pub fn in_edges(&self, group: Label) -> &[BoundaryEdge] {
        &self.in_edges[group]
    }

    /// Control goes from `inner` to `outer`. Without `outer`, `inner` is final.
    pub fn out_edges(&self, group: Label) -> &[BoundaryEdge] {
        &self.out_edges[group]
    }
}

struct Partition {
    names: Names<Label>,
    /// For each label of the program, its group, if it has one.
    groups: Vec<Option<Label>>,
}

impl Partition {
    /// The maximal basic blocks, each named by its first label.
    pub fn of_blocks(facts: &Facts) -> Self {
        let next = continuations(facts);
        let mut is_first = vec![true; next.len()];
        next.iter().flatten().for_each(|inner| is_first[inner.index()] = false);

        let (mut names, mut groups) = (Interner::default(), vec![None; next.len()]);
        // A bare cycle has no first label, so it starts at its lowest.
        let firsts = facts.labels.ids().filter(|label| is_first[label.index()]);
        for first in firsts.chain(facts.labels.ids()) {
            let (mut label, mut group) = (Some(first), None);
            while let Some(here) = label.filter(|label| groups[label.index()].is_none()) {
                group = group.or_else(|| Some(names.intern(&facts.labels[first])));
                groups[here.index()] = group;
                label = next[here.index()];
            }
        }
        Self::sorted(names, groups)
    }

    /// The source lines, named `LINE` or `FUNCTION:LINE`.
    pub fn of_lines(facts: &Facts) -> Result<Self> {
        let mut names = Interner::default();
        let line_of = |label| {
            let block = facts.block(label).filter(|b| b.line > 0 && b.kind != Block::DECLARE)?;
            Some(match facts.function_of(label) {
                "" => names.intern(&block.line.to_string()),
                function => names.intern(&format!("{function}:{}", block.line)),
            })
        };
        let groups: Vec<Option<Label>> = facts.labels.ids().map(line_of).collect();
        if names.len() == 0 && !groups.is_empty() {
            return Err(Error::invalid("the input does not say which line a label stands in")
                .help("a `block` relation gives the lines; --by block needs none".to_owned()));
        }
        Ok(Self::sorted(names, groups))
    }

    fn sorted(names: Interner<Label>, mut groups: Vec<Option<Label>>) -> Self {
        let (names, renumbering) = names.finish();
        groups.iter_mut().flatten().for_each(|group| renumbering.apply(group));
        Self { names, groups }
    }

    pub fn group_of(&self, label: Label) -> Option<Label> {
        self.groups[label.index()]
    }
}

/// For each label, the one that continues its straight line.
fn continuations(facts: &Facts) -> Vec<Option<Label>> {
    let predecessors = facts.predecessors();
    let mut is_inner: Vec<bool> = predecessors.iter().map(|(_, from)| from.len() == 1).collect();
    let starts = facts.inits.iter().flatten().chain(&facts.leaders);
    starts.for_each(|label| is_inner[label.index()] = false);
    let continuation = |(label, after): (Label, &[Label])| match *after {
        [only] if is_inner[only.index()] && !facts.is_final(label) => Some(only),
        _ => None,
    };
    facts.by_label(&facts.flow).iter().map(continuation).collect()
}

/// An edge of the program across the border of a group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BoundaryEdge {
    /// The member of the group.
    pub inner: Label,
    /// The label at the other end; `None` where the program starts or ends.
    pub outer: Option<Label>,
}

/// Flow from one member to the next, where `None` is the program's start or end.
#[derive(Clone, Copy)]
struct MemberEdge {
    departure: Option<BoundaryEdge>,
    arrival: Option<BoundaryEdge>,
}

/// The edges into each group and out of it. Flow passes through the labels that have no group.
struct GroupEdges {
    pub in_edges: Csr<Label, BoundaryEdge>,
    pub out_edges: Csr<Label, BoundaryEdge>,
    /// The edges from member to member that do not enter or leave a group.
    pub inner_flow: Vec<(Label, Label)>,
    /// These three are over groups.
    pub flow: Vec<(Label, Label)>,
    pub inits: Vec<Label>,
    pub finals: Vec<Label>,
}

impl GroupEdges {
    pub fn of(facts: &Facts, partition: &Partition) -> Self {
        let member_edges = member_edges(facts, partition);
        let group = |edge: Option<BoundaryEdge>| partition.group_of(edge?.inner);
        let firsts = first_labels(&member_edges, partition);
        let (mut in_edges, mut out_edges, mut inner_flow) = (Vec::new(), Vec::new(), Vec::new());
        let (mut flow, mut inits, mut finals) = (Vec::new(), Vec::new(), Vec::new());
        let mut is_entered = vec![false; facts.labels.len()];
        for MemberEdge { departure, arrival } in member_edges {
            arrival.inspect(|edge| is_entered[edge.inner.index()] = true);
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
            out_edges.extend(departure);
            in_edges.extend(arrival);
        }
        let unentered = facts.labels.ids().filter(|label| !is_entered[label.index()]);
        in_edges.extend(unentered.map(|inner| BoundaryEdge { inner, outer: None }));
        let [in_edges, out_edges] = [in_edges, out_edges].map(|edges| by_group(edges, partition));
        Self { in_edges, out_edges, inner_flow, flow, inits, finals }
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
        let first = self.in_edges[group].first()?.inner;
        let line: Vec<Label> = std::iter::successors(Some(first), only).take(length + 1).collect();
        let last = *line.last()?;
        let is_straight = line.len() == length
            && next[last].is_empty()
            && self.in_edges[group].iter().all(|edge| edge.inner == first)
            && self.out_edges[group].iter().all(|edge| edge.inner == last);
        is_straight.then_some(line)
    }
}

fn by_group(mut edges: Vec<BoundaryEdge>, partition: &Partition) -> Csr<Label, BoundaryEdge> {
    edges.sort_unstable();
    edges.dedup();
    let grouped = edges.iter().filter_map(|&edge| Some((partition.group_of(edge.inner)?, edge)));
    Csr::new(partition.names.len(), grouped)
}

/// For each group, the lowest member that control reaches from elsewhere. Failing that, the lowest
/// that it does not reach at all, or else the lowest.
fn first_labels(member_edges: &[MemberEdge], partition: &Partition) -> Vec<Label> {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Reached {
        FromOutside,
        Never,
        FromInside,
    }
    let mut reached = vec![Reached::Never; partition.groups.len()];
    let group = |edge: Option<BoundaryEdge>| partition.group_of(edge?.inner);
    for member_edge in member_edges {
        let Some(to) = member_edge.arrival.map(|edge| &mut reached[edge.inner.index()]) else {
            continue;
        };
        let is_outside = *to == Reached::FromOutside
            || group(member_edge.departure) != group(member_edge.arrival);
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

fn member_edges(facts: &Facts, partition: &Partition) -> Vec<MemberEdge> {
    let successors = facts.by_label(&facts.flow);
    let (mut member_edges, mut pending) = (Vec::new(), Vec::new());
    let mut follow = |departure: Option<BoundaryEdge>, start: Option<Label>| {
        let mut seen = HashSet::new();
        pending.push((departure.map(|edge| edge.inner), start));
        while let Some((outer, here)) = pending.pop() {
            match here {
                Some(label) if partition.group_of(label).is_none() => {
                    if seen.insert(label) {
                        pending.extend(successors[label].iter().map(|&next| (here, Some(next))));
                        pending.extend(facts.is_final(label).then_some((here, None)));
                    }
                }
                _ => member_edges.push(MemberEdge {
                    departure,
                    arrival: here.map(|inner| BoundaryEdge { inner, outer }),
                }),
            }
        }
    };
    facts.inits.iter().flatten().for_each(|&init| follow(None, Some(init)));
    let edges = facts.flow.iter().map(|&(from, to)| (from, Some(to)));
    for (inner, outer) in edges.chain(facts.finals.iter().map(|&last| (last, None))) {
        if partition.group_of(inner).is_some() {
            follow(Some(BoundaryEdge { inner, outer }), outer);
        }
    }
    member_edges
}

/// The groups' gen and kill.
fn effects(
    facts: &Facts,
    partition: &Partition,
    members: &Csr<Label, Label>,
    edges_between: &GroupEdges,
) -> [Vec<(Label, Variable)>; 2] {
    let of_group =
        |&(label, variable): &(Label, Variable)| Some((partition.group_of(label)?, variable));
    let kills: HashSet<(Label, Variable)> = facts.kills.iter().filter_map(of_group).collect();
    let backwards = edges_between.inner_flow.iter().map(|&(from, to)| (to, from));
    let predecessors = Csr::new(facts.labels.len(), backwards);
    let mut is_entry = vec![false; facts.labels.len()];
    let in_edges = members.iter().flat_map(|(group, _)| &edges_between.in_edges[group]);
    in_edges.for_each(|edge| is_entry[edge.inner.index()] = true);

    // Searches back from each read, a variable at a time, for an entry with no write between.
    let mut reads = facts.gens.clone();
    reads.sort_unstable_by_key(|&(label, variable)| (variable, label));
    let (mut gens, mut visited_for) = (Vec::new(), vec![None; facts.labels.len()]);
    for (read, variable) in reads {
        let Some(row) = of_group(&(read, variable)) else { continue };
        if !kills.contains(&row) {
            gens.push(row);
            continue;
        }
        let mut pending = vec![read];
        while let Some(label) = pending.pop() {
            if visited_for[label.index()].replace(variable) != Some(variable) {
                gens.extend(is_entry[label.index()].then_some(row));
                let passes =
                    |&&from: &&Label| facts.kills.binary_search(&(from, variable)).is_err();
                pending.extend(predecessors[label].iter().filter(passes));
            }
        }
    }
    [gens, kills.into_iter().collect()]
}

/// The group's row of `block`. Its text is that of its source lines, or else that of all its
/// members.
fn block<'t>(
    facts: &Facts,
    group: Label,
    members: &[Label],
    line_text: impl Fn(Label) -> Option<&'t str>,
) -> Block {
    let blocks: Vec<&Block> = members.iter().filter_map(|&label| facts.block(label)).collect();
    let joined = || blocks.iter().map(|block| &*block.text).collect::<Vec<_>>().join("; ").into();
    let mut in_lines: Vec<&Block> = blocks.iter().copied().filter(|block| block.line > 0).collect();
    in_lines.dedup_by_key(|block| block.line);
    let lines: Vec<&str> = in_lines.iter().filter_map(|block| line_text(block.label)).collect();
    Block {
        label: group,
        kind: if let [only] = blocks[..] { only.kind.clone() } else { "group".into() },
        line: in_lines.first().map_or(0, |block| block.line),
        text: if lines.is_empty() { joined() } else { lines.join(" ").into() },
    }
}
