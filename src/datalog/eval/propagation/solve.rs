//! Passes sets along the edges of the key graph until none grows. Strongly connected components are
//! taken in topological order, and the nodes inside one from a worklist in reverse postorder.

use std::collections::BTreeSet;

use rayon::prelude::{IndexedParallelIterator, IntoParallelIterator, ParallelIterator};

use super::{
    contract::{ClassEdge, ContractedGraph, CopyClass},
    graph::{KeyGraph, Mask, MaskRange, Masks},
};
use crate::{
    base::{
        csr::Csr,
        names::Id,
        scc::{SccId, Sccs},
    },
    datalog::{
        eval::budget::{Allowance, Meter, Stop},
        store::{Bits, EntryId, SetTable, ValueSet, count_values},
    },
};

/// Enough that paging in their memory outweighs handing them to a thread.
const NODES_PER_TASK: usize = 1 << 13;

#[derive(Default)]
struct NodeSet {
    set: ValueSet,
    len: usize,
    /// The memory that was taken for this node, though others may share it.
    bytes: u32,
    /// Its incoming edges, and one more if it starts with values.
    sources: u8,
    /// How many keys are yet to get its set.
    keys_left: u32,
}

/// An edge inside a part, whose classes are numbered from 0.
#[derive(Clone, Copy, Default)]
struct PartEdge {
    target: CopyClass,
    masks: MaskRange,
}

struct Propagator<'g, 'a> {
    masks: &'g Masks<'a>,
    edges: &'g Csr<CopyClass, PartEdge>,
    sccs: &'g Sccs<CopyClass>,
    nodes: &'g mut [NodeSet],
    /// By node: its position in its component.
    positions: Vec<u32>,
    buffers: [Vec<Bits>; 2],
    meter: Meter<'g>,
}

/// Gives every key in `tables` its final set.
pub(super) fn propagate(
    graph: KeyGraph,
    tables: &mut [SetTable],
    least_part: usize,
    allowance: Allowance,
) -> Result<(), Stop> {
    let ContractedGraph { classes, sizes, edges } =
        ContractedGraph::new(graph.node_count, graph.seeds, graph.edges, least_part);
    let all = (0..sizes.iter().sum()).into_par_iter().with_min_len(NODES_PER_TASK);
    let mut nodes: Vec<NodeSet> = all.map(|_: usize| NodeSet::default()).collect();
    classes.iter().for_each(|class| nodes[class.index()].keys_left += 1);
    for (table, own) in tables.iter_mut().zip(&graph.nodes) {
        for (entry, seed) in own.iter().take_while(|node| node.index() < graph.seeds).enumerate() {
            nodes[classes[seed.index()].index()].set = table.take(EntryId::new(entry));
        }
    }
    let (mut rest, mut parts, mut first) = (&mut nodes[..], Vec::new(), 0);
    for (&size, (_, edges)) in sizes.iter().zip(edges.iter()) {
        parts.push((rest.split_off_mut(..size).unwrap_or_default(), first, edges));
        first += size;
    }
    parts.into_par_iter().with_max_len(1).try_for_each(|(nodes, first, edges)| {
        propagate_part(nodes, (first, edges), &graph.masks, allowance)
    })?;
    for (table, own) in tables.iter_mut().zip(&graph.nodes) {
        for (entry, node) in own.iter().enumerate() {
            let NodeSet { set, len, bytes, keys_left, .. } =
                &mut nodes[classes[node.index()].index()];
            *keys_left -= 1;
            let set = if *keys_left == 0 { std::mem::take(set) } else { set.share() };
            table.add_shared_bytes(
                (std::mem::take(bytes) as usize).saturating_sub(set.heap_bytes()),
            );
            table.replace(EntryId::new(entry), set, *len);
        }
    }
    Ok(())
}

/// `nodes` are those of the classes from `first` on. It leaves their sets ready to be shared.
fn propagate_part(
    nodes: &mut [NodeSet],
    (first, edges): (usize, &[ClassEdge]),
    masks: &Masks,
    allowance: Allowance,
) -> Result<(), Stop> {
    let own = |class: CopyClass| CopyClass::new(class.index() - first);
    for node in &mut *nodes {
        (node.len, node.bytes) = (node.set.len(), node.set.heap_bytes() as u32);
        node.sources = u8::from(node.len > 0);
    }
    for edge in edges {
        let sources = &mut nodes[own(edge.target).index()].sources;
        *sources = sources.saturating_add(1);
    }
    let edges = edges
        .iter()
        .map(|edge| (own(edge.source), PartEdge { target: own(edge.target), masks: edge.masks }));
    let (edges, mut sccs) = (Csr::new(nodes.len(), edges), Sccs::new(nodes.len()));
    sccs.search(CopyClass::below(nodes.len()), |node| edges[node].iter().map(|edge| edge.target));
    let (positions, buffers, meter) =
        (vec![0; nodes.len()], Default::default(), Meter::new(allowance));
    let mut propagator =
        Propagator { masks, edges: &edges, sccs: &sccs, nodes, positions, buffers, meter };
    for scc in SccId::below(sccs.members.len()).rev() {
        propagator.finish(scc)?;
    }
    propagator
        .nodes
        .iter_mut()
        .filter(|node| node.keys_left > 1)
        .for_each(|node| node.set.make_shared());
    propagator.meter.flush().map(drop)
}

impl Propagator<'_, '_> {
    /// Completes the sets of a component whose predecessors are done, and passes them on.
    fn finish(&mut self, scc: SccId) -> Result<(), Stop> {
        let (masks, edges, sccs) = (self.masks, self.edges, self.sccs);
        let members = &sccs.members[scc];
        let is_inside = |edge: &&PartEdge| sccs.of(edge.target) == Some(scc);
        // An edge from a node to itself adds nothing.
        if members.len() > 1 {
            let mut inner = members.iter().flat_map(|&node| &edges[node]).filter(is_inside);
            if inner.all(|&edge| edge.masks.is_empty()) {
                self.equalise(members)?;
            } else {
                self.iterate(scc)?;
            }
        }
        for &node in members {
            for &edge in edges[node].iter().filter(|edge| !is_inside(edge)) {
                self.pass(node, masks.get(edge.masks), edge.target)?;
            }
        }
        Ok(())
    }

    /// Without masks, every member gets what any has.
    fn equalise(&mut self, members: &[CopyClass]) -> Result<(), Stop> {
        // The first gets values from every member, and not only along its edges.
        self.nodes[members[0].index()].sources = 2;
        members[1..].iter().try_for_each(|&member| self.pass(member, &[], members[0]).map(drop))?;
        let first = &mut self.nodes[members[0].index()];
        let (set, len) = (first.set.share(), first.len);
        members[1..].iter().for_each(|&member| self.assign(member, set.clone(), len, 0));
        Ok(())
    }

    /// Sweeps over the members in reverse postorder, taking only those whose sets have grown.
    fn iterate(&mut self, scc: SccId) -> Result<(), Stop> {
        let (masks, edges, sccs) = (self.masks, self.edges, self.sccs);
        let (members, mut waiting) = (&sccs.members[scc], Worklist::new(sccs.members[scc].len()));
        for (position, member) in members.iter().rev().enumerate() {
            self.positions[member.index()] = position as u32;
            if self.nodes[member.index()].len > 0 {
                waiting.add(position);
            }
        }
        while let Some(position) = waiting.take_next() {
            let node = members[members.len() - 1 - position];
            for &edge in &edges[node] {
                if sccs.of(edge.target) == Some(scc)
                    && self.pass(node, masks.get(edge.masks), edge.target)?
                {
                    waiting.add(self.positions[edge.target.index()] as usize);
                }
            }
        }
        Ok(())
    }

    /// Says whether the target's set has grown.
    fn pass(&mut self, source: CopyClass, masks: &[Mask], target: CopyClass) -> Result<bool, Stop> {
        let NodeSet { ref set, len: whole, .. } = self.nodes[source.index()];
        let (own, [passed, spare]) = (&self.nodes[target.index()], &mut self.buffers);
        let (before, has_no_other) = (own.len, own.len == 0 || own.sources == 1);
        if whole == 0 || own.set.is_shared_with(set) {
            return Ok(false);
        }
        // What passes and the target lacks, unless the target can simply take all that passes.
        let lacking = (!has_no_other).then_some(Mask { set: &own.set, is_negated: true });
        let mut is_filtered = false;
        for mask in masks.iter().chain(&lacking).filter(|mask| !mask.keeps_all(set)) {
            mask.apply(set, is_filtered.then_some(passed), spare);
            std::mem::swap(passed, spare);
            spare.clear();
            is_filtered = true;
        }
        let count = if is_filtered { count_values(passed) } else { whole };
        let len = if has_no_other { count } else { before + count };
        let steps = if is_filtered { set.words() } else { 1 };
        if len > before {
            if len == whole && (has_no_other || masks.is_empty()) {
                let set = self.nodes[source.index()].set.share();
                self.assign(target, set, len, 0);
            } else if has_no_other {
                let (set, bytes) = (ValueSet::shared(passed), size_of_val(&passed[1..]));
                self.assign(target, set, len, bytes + bytes.min(2 * size_of::<Bits>()));
            } else {
                let mut set = std::mem::take(&mut self.nodes[target.index()].set);
                if is_filtered {
                    set.insert(passed, spare);
                } else {
                    self.nodes[source.index()].set.runs().for_each(|run| set.insert(run, spare));
                }
                spare.clear();
                let bytes = set.heap_bytes();
                self.assign(target, set, len, bytes);
            }
        }
        self.meter.results += steps;
        self.meter.spend(steps)?;
        Ok(len > before)
    }

    #[inline]
    fn assign(&mut self, target: CopyClass, set: ValueSet, len: usize, bytes: usize) {
        let (node, bytes) = (&mut self.nodes[target.index()], bytes as u32);
        self.meter.bytes += bytes as isize - node.bytes as isize;
        (node.set, node.len, node.bytes) = (set, len, bytes);
    }
}

impl Mask<'_> {
    /// Whether it is quick to see that all of `set` passes.
    #[inline]
    fn keeps_all(&self, set: &ValueSet) -> bool {
        self.is_negated
            && matches!(self.set, ValueSet::Word(word) if set.mask_at(word.index) & word.mask == 0)
    }

    /// Appends to `out` what passes of `set`, or of the `part` of it that has passed other masks.
    #[inline]
    fn apply(&self, set: &ValueSet, part: Option<&[Bits]>, out: &mut Vec<Bits>) {
        let mut apply = |run| match self.is_negated {
            true => self.set.subtract_from(run, out),
            false => self.set.intersect(run, out),
        };
        match part {
            Some(run) => apply(run),
            None => set.runs().for_each(apply),
        }
    }
}

/// Hands out positions in rising order, and starts again when it reaches the end.
struct Worklist {
    words: Vec<u64>,
    /// The words that are not 0, but for the current one.
    others: BTreeSet<usize>,
    current: usize,
    /// The bits of the current word that this sweep has not passed.
    ahead: u64,
}

impl Worklist {
    pub fn new(len: usize) -> Self {
        Self { words: vec![0; len / 64 + 1], others: BTreeSet::new(), current: 0, ahead: u64::MAX }
    }

    #[inline]
    pub fn add(&mut self, position: usize) {
        let word = &mut self.words[position / 64];
        if *word == 0 && position / 64 != self.current {
            self.others.insert(position / 64);
        }
        *word |= 1 << (position % 64);
    }

    #[inline]
    pub fn take_next(&mut self) -> Option<usize> {
        if self.words[self.current] & self.ahead == 0 {
            self.others.extend((self.words[self.current] != 0).then_some(self.current));
            self.current = *self.others.range(self.current + 1..).next().or(self.others.first())?;
            self.others.remove(&self.current);
            self.ahead = u64::MAX;
        }
        let bit = (self.words[self.current] & self.ahead).trailing_zeros();
        self.words[self.current] &= !(1 << bit);
        self.ahead = u64::MAX << bit << 1;
        Some(self.current * 64 + bit as usize)
    }
}

#[cfg(test)]
mod tests {
    use crate::datalog::eval::propagation::solve::*;

    #[test]
    fn what_is_added_behind_waits_for_the_next_sweep() {
        let mut sweep = Worklist::new(200);
        [199, 5, 63].into_iter().for_each(|position| sweep.add(position));
        assert_eq!(sweep.take_next(), Some(5));
        [2, 6, 64].into_iter().for_each(|position| sweep.add(position));
        assert!(std::iter::from_fn(|| sweep.take_next()).eq([6, 63, 64, 199, 2]));
    }
}
