//! Union-find with path halving: ids in disjoint classes that can be joined.

use super::names::{Id, id_type};

id_type! {
/// Some whole classes, which one task takes.
pub(crate) PartId
}

/// The root of a class is its least member.
#[derive(Debug, Default)]
pub(crate) struct UnionFind<I> {
    parents: Vec<I>,
}

impl<I: Id> UnionFind<I> {
    /// Each id is alone in its class.
    pub fn new(len: usize) -> Self {
        Self { parents: I::below(len).collect() }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    /// Adds the next id.
    pub fn push(&mut self) {
        self.parents.push(I::new(self.len()));
    }

    #[inline]
    pub fn root(&mut self, mut id: I) -> I {
        while self.parents[id.index()] != id {
            self.parents[id.index()] = self.parents[self.parents[id.index()].index()];
            id = self.parents[id.index()];
        }
        id
    }

    /// Returns the roots that the two had, unless they were in one class already.
    #[inline]
    pub fn unite(&mut self, [one, other]: [I; 2]) -> Option<[I; 2]> {
        let (one, other) = (self.root(one), self.root(other));
        self.parents[one.max(other).index()] = one.min(other);
        (one != other).then_some([one, other])
    }

    /// Packs the classes, in order, into parts that weigh `least` or more; the last may weigh less.
    /// Gives the part of each id, and the weight of each part.
    pub fn into_parts(
        mut self,
        weight: impl Fn(I) -> usize,
        least: usize,
    ) -> (Vec<PartId>, Vec<usize>) {
        let mut of_classes = vec![0; self.len()];
        I::below(self.len()).for_each(|id| of_classes[self.root(id).index()] += weight(id));
        let (mut parts, mut weights) = (Vec::with_capacity(self.len()), Vec::new());
        for id in I::below(self.len()) {
            let root = self.root(id);
            if root != id {
                parts.push(parts[root.index()]);
                continue;
            }
            match weights.last_mut() {
                Some(last) if *last < least => *last += of_classes[id.index()],
                _ => weights.push(of_classes[id.index()]),
            }
            parts.push(PartId::new(weights.len() - 1));
        }
        (parts, weights)
    }
}
