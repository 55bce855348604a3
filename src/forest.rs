//! Union-find: ids in classes that can be joined.

use crate::names::Id;

/// The root of a class is its least member.
#[derive(Debug, Default)]
pub(crate) struct Forest<I> {
    parents: Vec<I>,
}

impl<I: Id> Forest<I> {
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
}
