//! Strongly connected components (SCCs), by Tarjan's algorithm ("Depth-first search and
//! linear graph algorithms", 1972), with an explicit stack.

use super::{
    csr::Csr,
    names::{Id, id_type},
};

id_type! {
    /// A strongly connected component. Each comes after those that it reaches.
    pub(crate) SccId
}

pub(crate) struct Sccs<N> {
    /// Each component's nodes, in postorder.
    pub members: Csr<SccId, N>,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
enum Mark {
    Unseen,
    /// On the stack, with its low-link: the earliest visit that it is known to lead back to.
    Open(u32),
    Closed(SccId),
}

impl<N: Id + Default> Sccs<N> {
    pub fn new(nodes: usize) -> Self {
        Self { members: Csr::default(), marks: vec![Mark::Unseen; nodes] }
    }

    /// The node's component, once a search has reached it.
    #[inline]
    pub fn of(&self, node: N) -> Option<SccId> {
        match self.marks[node.index()] {
            Mark::Closed(scc) => Some(scc),
            Mark::Unseen | Mark::Open(_) => None,
        }
    }

    /// Adds the components that the roots reach.
    pub fn search<S: Iterator<Item = N>>(
        &mut self,
        roots: impl Iterator<Item = N>,
        successors: impl Fn(N) -> S,
    ) {
        // Each step of the path has its node, its visit, and how many nodes were finished then.
        let mut path: Vec<(N, S, u32, usize)> = Vec::new();
        let (mut finished, mut visits, mut roots) = (Vec::new(), 0, roots);
        loop {
            let next = match path.last_mut() {
                Some((_, successors, ..)) => successors.next(),
                None => roots.next(),
            };
            let reached = match next {
                Some(node) if matches!(self.marks[node.index()], Mark::Unseen) => {
                    self.marks[node.index()] = Mark::Open(visits);
                    path.push((node, successors(node), visits, finished.len()));
                    visits += 1;
                    continue;
                }
                Some(node) => node,
                None => {
                    let Some((node, _, visit, start)) = path.pop() else { return };
                    finished.push(node);
                    if matches!(self.marks[node.index()], Mark::Open(low) if low == visit) {
                        let scc = self.members.push(finished.drain(start..));
                        self.members[scc]
                            .iter()
                            .for_each(|n| self.marks[n.index()] = Mark::Closed(scc));
                    }
                    node
                }
            };
            if let (Some((parent, ..)), Mark::Open(low)) =
                (path.last(), self.marks[reached.index()])
                && let Mark::Open(own) = &mut self.marks[parent.index()]
            {
                *own = low.min(*own);
            }
        }
    }
}
