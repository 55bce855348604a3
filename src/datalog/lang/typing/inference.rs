//! The kinds that each node may still have, and the message for one that has none left.

use super::{choices::Choices, sameness::Sameness};
use crate::{
    base::{
        diagnostic::{Result, quoted},
        names::Id,
    },
    datalog::{
        ir::{Compound, FunctorId, Kind, Location, RelationId},
        lang::{
            declared::{Declarations, TypeId},
            resolve::{NodeId, RuleDraft},
        },
    },
};

/// Why a node must have a certain kind.
#[derive(Clone, Copy)]
pub(super) enum Demand {
    Column(RelationId, usize),
    /// Of the operator, comparison or aggregate that is written so, at that place.
    Operand(&'static str, Location),
    Parameter(FunctorId),
    Field,
    Cast,
}

pub(super) struct Inference<'i> {
    pub draft: &'i RuleDraft<'i>,
    pub declared: &'i Declarations<'i>,
    /// The declared ones, and one for each record that has no declared type.
    pub compounds: &'i mut Vec<Compound>,
    pub choices: Sameness<Choices>,
}

impl Inference<'_> {
    pub fn of_type(&self, id: TypeId) -> Choices {
        Choices::only(self.declared.types.kind(id), self.compounds)
    }

    pub fn require(&mut self, node: NodeId, wanted: Choices, demand: Demand) -> Result<()> {
        let found = *self.choices.fact(node);
        if let Some(common) = found.and(wanted) {
            *self.choices.fact(node) = common;
            return Ok(());
        }
        let (mut at, mut subject) = (self.draft.place(node), "this");
        let needs = match demand {
            Demand::Column(id, column) => {
                let relation = self.declared.relation(id);
                let column = quoted(&relation.columns[column].name);
                format!("the column {column} of {} holds", quoted(&relation.name))
            }
            Demand::Operand(spelling, place) => {
                (at, subject) = (place, "an operand");
                format!("here `{spelling}` needs")
            }
            Demand::Parameter(id) => {
                format!("here {} needs", quoted(&self.declared.functors.list[id.index()].name))
            }
            Demand::Field => "this field holds".to_owned(),
            Demand::Cast => "this cast needs".to_owned(),
        };
        let subject =
            self.draft.named_variable(node).map_or(subject.to_owned(), |(_, name)| quoted(name));
        let (wanted, found) =
            (wanted.describe(found, self.compounds), found.describe(wanted, self.compounds));
        Err(self
            .declared
            .sources
            .invalid(at, format!("type mismatch: {needs} {wanted}, but {subject} is {found}")))
    }

    /// Requires `node` to have the kind of `model`.
    pub fn unify(&mut self, node: NodeId, model: NodeId, demand: Demand) -> Result<()> {
        let wanted = *self.choices.fact(model);
        self.require(node, wanted, demand)?;
        self.choices.join(model, node);
        Ok(())
    }

    pub fn require_types(
        &mut self,
        nodes: &[NodeId],
        types: &[TypeId],
        demand: Demand,
    ) -> Result<()> {
        nodes
            .iter()
            .zip(types)
            .try_for_each(|(&node, &id)| self.require(node, self.of_type(id), demand))
    }

    pub fn settled(&mut self, node: NodeId) -> Kind {
        self.choices.fact(node).preferred().expect("every record has been given a type")
    }
}
