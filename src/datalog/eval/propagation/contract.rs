//! Contracts copy edges. A key with one incoming edge and no mask will have the same set as its
//! source, so both become one node. The smaller graph is cut into parts that no edge joins, one for
//! each task.

use super::graph::{KeyEdge, KeyNode, MaskRange};
use crate::base::{
    csr::Csr,
    names::{Id, id_type},
    union_find::{PartId, UnionFind},
};

id_type! {
    /// Keys that will have the same set.
    pub(super) CopyClass
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ClassEdge {
    pub source: CopyClass,
    pub target: CopyClass,
    pub masks: MaskRange,
}

pub(super) struct ContractedGraph {
    /// By node.
    pub classes: Vec<CopyClass>,
    /// By part: how many classes it has. They follow those of the part before it.
    pub sizes: Vec<usize>,
    pub edges: Csr<PartId, ClassEdge>,
}

impl ContractedGraph {
    pub fn new(node_count: usize, seeds: usize, edges: Vec<KeyEdge>, least_part: usize) -> Self {
        let (mut classes, edges, class_count) = contract(node_count, seeds, edges);
        let mut sets = UnionFind::new(class_count);
        for edge in &edges {
            sets.unite([edge.source, edge.target]);
        }
        let (parts, sizes) = sets.into_parts(|_| 1, least_part);
        let mut next = Vec::from_iter(
            sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size))),
        );
        let renumbered = Vec::from_iter(parts.iter().map(|part| {
            next[part.index()] += 1;
            CopyClass::new(next[part.index()] - 1)
        }));
        classes.iter_mut().for_each(|class| *class = renumbered[class.index()]);
        let by_part = edges.iter().map(|&ClassEdge { source, target, masks }| {
            let part = parts[source.index()];
            let (source, target) = (renumbered[source.index()], renumbered[target.index()]);
            (part, ClassEdge { source, target, masks })
        });
        Self { classes, edges: Csr::new(sizes.len(), by_part), sizes }
    }
}

/// The class of each node, the edges that are left, and the number of classes.
fn contract(
    node_count: usize,
    seeds: usize,
    mut edges: Vec<KeyEdge>,
) -> (Vec<CopyClass>, Vec<ClassEdge>, usize) {
    let mut entering = vec![0_u8; node_count];
    for edge in &edges {
        entering[edge.target.index()] = entering[edge.target.index()].saturating_add(1);
    }
    let (mut classes, mut count) = (Vec::with_capacity(node_count), seeds);
    classes.extend(CopyClass::below(seeds));
    // Nodes are numbered in the order of the edges that first reach them.
    edges.retain(|&KeyEdge { source, target, masks }| {
        if target != KeyNode::new(classes.len()) {
            return true;
        }
        let is_copy = entering[target.index()] == 1 && masks.is_empty();
        classes.push(if is_copy { classes[source.index()] } else { CopyClass::new(count) });
        count += usize::from(!is_copy);
        !is_copy
    });
    let between = |KeyEdge { source, target, masks }| ClassEdge {
        source: classes[source.index()],
        target: classes[target.index()],
        masks,
    };
    let edges = edges.into_iter().map(between).collect();
    (classes, edges, count)
}
