//! A whole program, with the directives that move rows in and out of it.

use std::sync::Arc;

use super::{
    optimisation::Optimisations,
    rule::{RelationId, Rule, RuleId},
    schema::{Functor, Predicate},
    sources::{Location, Sources},
    value::{Compound, CompoundId, SymbolId},
};
use crate::base::names::{Id, Interner};

#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSet {
    pub sources: Arc<Sources>,
    /// The symbols that stand in the rules.
    pub symbols: Interner<SymbolId>,
    pub compounds: Vec<Compound>,
    pub functors: Vec<Functor>,
    pub relations: Vec<Predicate>,
    pub rules: Vec<Rule>,
    /// Those of the `inline` relations that cannot be stored, since they bind their variables only
    /// if the head is given. No rule reads such a relation any more.
    pub unbounded_rules: Vec<Rule>,
    pub inputs: Vec<Transfer>,
    pub outputs: Vec<Transfer>,
    /// Each `.pragma`: its key, its value (empty if it has none) and its place.
    pub pragmas: Vec<(String, String, Location)>,
    pub optimisations: Optimisations,
    /// The relations that draw on the counter of `autoinc`, in the order in which they must.
    pub numbered: Vec<RelationId>,
}

impl RuleSet {
    pub fn relation(&self, id: RelationId) -> &Predicate {
        &self.relations[id.index()]
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub fn compound(&self, id: CompoundId) -> &Compound {
        &self.compounds[id.index()]
    }

    pub fn relation_named(&self, name: &str) -> Option<RelationId> {
        self.relations.iter().position(|relation| relation.name == name).map(RelationId::new)
    }

    /// Has a run derive and keep these relations too.
    pub fn add_outputs(&mut self, relations: impl IntoIterator<Item = RelationId>) {
        for relation in relations {
            let at = self.relation(relation).at;
            self.outputs.push(Transfer {
                relation,
                channel: Channel::Rows,
                parameters: Vec::new(),
                at,
            });
        }
    }

    pub fn add_relation(&mut self, relation: Predicate) -> RelationId {
        self.relations.push(relation);
        RelationId::new(self.relations.len() - 1)
    }
}

/// An `.input`, `.output` or `.printsize`.
#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub relation: RelationId,
    pub channel: Channel,
    /// Each key with its value, unquoted, and its place.
    pub parameters: Vec<(String, String, Location)>,
    pub at: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    Rows,
    /// `.printsize`.
    Size,
}
