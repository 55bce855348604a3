//! Most keys only copy the set of one other. Each such family becomes one node of a smaller graph,
//! which is cut into parts that no edge joins, one for each task.

use super::graph::{KeyEdge, KeyNode, MaskRange};
use crate::base::{
    csr::Csr,
    names::{Id, id_type},
    union_find::{PartId, UnionFind},
};

id_type! {
    /// Keys that will have the same set.
    pub(super) Family
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FamilyEdge {
    pub source: Family,
    pub target: Family,
    pub masks: MaskRange,
}

pub(super) struct FamilyGraph {
    /// By node.
    pub families: Vec<Family>,
    /// By part: how many families it has. They follow those of the part before it.
    pub sizes: Vec<usize>,
    pub edges: Csr<PartId, FamilyEdge>,
}

impl FamilyGraph {
    pub fn new(node_count: usize, seeds: usize, edges: Vec<KeyEdge>, least_part: usize) -> Self {
        let (mut families, edges, family_count) = contract(node_count, seeds, edges);
        let mut forest = UnionFind::new(family_count);
        for edge in &edges {
            forest.unite([edge.source, edge.target]);
        }
        let (parts, sizes) = forest.into_parts(|_| 1, least_part);
        let mut next = Vec::from_iter(
            sizes.iter().scan(0, |end, size| Some(std::mem::replace(end, *end + size))),
        );
        let renumbered = Vec::from_iter(parts.iter().map(|part| {
            next[part.index()] += 1;
            Family::new(next[part.index()] - 1)
        }));
        families.iter_mut().for_each(|family| *family = renumbered[family.index()]);
        let by_part = edges.iter().map(|&FamilyEdge { source, target, masks }| {
            let part = parts[source.index()];
            let (source, target) = (renumbered[source.index()], renumbered[target.index()]);
            (part, FamilyEdge { source, target, masks })
        });
        Self { families, edges: Csr::new(sizes.len(), by_part), sizes }
    }
}

/// The family of each node, the edges that are left, and the number of families.
fn contract(
    node_count: usize,
    seeds: usize,
    mut edges: Vec<KeyEdge>,
) -> (Vec<Family>, Vec<FamilyEdge>, usize) {
    let mut entering = vec![0_u8; node_count];
    for edge in &edges {
        entering[edge.target.index()] = entering[edge.target.index()].saturating_add(1);
    }
    let (mut families, mut count) = (Vec::with_capacity(node_count), seeds);
    families.extend(Family::below(seeds));
    // Nodes are numbered in the order of the edges that first reach them.
    edges.retain(|&KeyEdge { source, target, masks }| {
        if target != KeyNode::new(families.len()) {
            return true;
        }
        let is_copy = entering[target.index()] == 1 && masks.is_empty();
        families.push(if is_copy { families[source.index()] } else { Family::new(count) });
        count += usize::from(!is_copy);
        !is_copy
    });
    let between = |KeyEdge { source, target, masks }| FamilyEdge {
        source: families[source.index()],
        target: families[target.index()],
        masks,
    };
    let edges = edges.into_iter().map(between).collect();
    (families, edges, count)
}
