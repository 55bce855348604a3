//! A union-find over the nodes of a rule that must agree, with one value for each class.

use crate::{
    base::{names::Id, union_find::UnionFind},
    datalog::lang::resolve::{NodeForm, NodeId, RuleDraft},
};

pub(super) struct Unifier<T> {
    groups: UnionFind<NodeId>,
    /// Only that of a class's root counts.
    values: Vec<T>,
}

impl<T: Clone> Unifier<T> {
    /// At first only the mentions of one variable agree.
    pub fn new(draft: &RuleDraft, unknown: T) -> Self {
        let mut groups = UnionFind::new(draft.nodes.len());
        for node in NodeId::below(draft.nodes.len()) {
            if let NodeForm::Variable(variable) = *draft.form(node) {
                groups.unite([node, draft.first_mention(variable)]);
            }
        }
        Self { groups, values: vec![unknown; draft.nodes.len()] }
    }

    pub fn root(&mut self, node: NodeId) -> NodeId {
        self.groups.root(node)
    }

    pub fn value(&mut self, node: NodeId) -> &mut T {
        let root = self.root(node);
        &mut self.values[root.index()]
    }

    /// Merges the class of `node` into that of `other`, whose value stays.
    pub fn join(&mut self, node: NodeId, other: NodeId) {
        if let Some([own, its]) = self.groups.unite([node, other]) {
            self.values.swap(own.min(its).index(), its.index());
        }
    }
}
