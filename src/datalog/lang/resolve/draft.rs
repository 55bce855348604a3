//! A rule whose names are resolved, but whose types are not yet known.

use crate::{
    base::names::{Id, id_type},
    datalog::{
        ir::{Aggregator, Comparison, Location, Operator, RelationId, SymbolId, Var},
        lang::{
            declared::{BranchId, TypeId},
            syntax::tree::Numeral,
        },
    },
};

id_type! {
    /// An argument of a [`RuleDraft`], or a part of one.
    pub(crate) NodeId
}

pub(crate) struct RuleDraft<'t> {
    /// Each comes after its parts.
    pub nodes: Vec<(NodeForm, Location)>,
    /// By [`Var`]: its name, unless it is an aggregate's result, and its first mention.
    pub variables: Vec<(Option<&'t str>, NodeId)>,
    pub head: DraftAtom,
    pub body: Vec<DraftLiteral>,
    /// Then the body starts with the head, and with the row that subsumes it.
    pub is_subsumption: bool,
    pub at: Location,
}

pub(crate) enum NodeForm {
    Wildcard,
    Variable(Var),
    Numeral(Numeral),
    Symbol(SymbolId),
    Nil,
    Record(Vec<NodeId>),
    Branch(BranchId, Vec<NodeId>),
    Call(Operator, Vec<NodeId>),
    Range(Vec<NodeId>),
    Cast(NodeId, TypeId),
}

#[derive(Clone, Default)]
pub(crate) struct DraftAtom {
    pub relation: RelationId,
    pub arguments: Vec<NodeId>,
    pub at: Location,
}

pub(crate) enum DraftLiteral {
    Atom(DraftAtom),
    Negation(DraftAtom),
    Compare { comparison: Comparison, sides: [NodeId; 2], at: Location },
    Aggregate(DraftAggregate),
}

pub(crate) struct DraftAggregate {
    pub aggregator: Aggregator,
    pub result: Var,
    pub inputs: Vec<Var>,
    /// Its own named variables.
    pub locals: Vec<Var>,
    /// Whether it ranges over the rows of its one atom, and not over the values of its `locals`.
    pub counts_rows: bool,
    pub body: Vec<DraftLiteral>,
    pub target: Option<NodeId>,
    pub start: Option<NodeId>,
    pub at: Location,
}

impl RuleDraft<'_> {
    pub fn form(&self, node: NodeId) -> &NodeForm {
        &self.nodes[node.index()].0
    }

    pub fn place(&self, node: NodeId) -> Location {
        self.nodes[node.index()].1
    }

    pub fn first_mention(&self, variable: Var) -> NodeId {
        self.variables[variable.index()].1
    }

    /// The variable that the node is, if the user has named it.
    pub fn named_variable(&self, node: NodeId) -> Option<(Var, &str)> {
        let NodeForm::Variable(variable) = *self.form(node) else { return None };
        Some((variable, self.variables[variable.index()].0?))
    }

    /// Those of the body and of all aggregates, each aggregate after its own.
    pub fn literals(&self) -> Vec<&DraftLiteral> {
        fn gather<'d>(body: &'d [DraftLiteral], all: &mut Vec<&'d DraftLiteral>) {
            for literal in body {
                if let DraftLiteral::Aggregate(aggregate) = literal {
                    gather(&aggregate.body, all);
                }
                all.push(literal);
            }
        }
        let mut all = Vec::with_capacity(self.body.len());
        gather(&self.body, &mut all);
        all
    }
}
