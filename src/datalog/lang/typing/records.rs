//! The types of records, which come from their places and not from their fields.

use hashbrown::HashMap;

use super::inference::{Demand, Inference};
use crate::{
    base::{
        diagnostic::{Result, counted},
        names::Id,
    },
    datalog::{
        ir::{Compound, CompoundId, Kind},
        lang::resolve::{NodeForm, NodeId},
    },
};

impl<'i> Inference<'i> {
    fn fields(&self, node: NodeId) -> &'i [NodeId] {
        match self.draft.form(node) {
            NodeForm::Record(fields) => fields,
            _ => &[],
        }
    }

    /// Hands the type of each record on to its fields, which may be records too.
    pub fn records(&mut self) -> Result<()> {
        let is_record = |node: &NodeId| matches!(self.draft.form(*node), NodeForm::Record(_));
        let mut waiting: Vec<NodeId> =
            NodeId::below(self.draft.nodes.len()).rev().filter(is_record).collect();
        self.spread(&mut waiting)?;
        // What is cast, and has no kind of its own, takes that of the cast.
        for (form, _) in self.draft.nodes.iter().rev() {
            if let &NodeForm::Cast(inner, target) = form {
                let target = self.of_type(target);
                let choices = self.choices.fact(inner);
                *choices = choices.and(target).unwrap_or(*choices);
            }
        }
        self.spread(&mut waiting)?;
        self.name_records(&waiting);
        Ok(())
    }

    /// Leaves in `waiting` one record of each group that has no declared type.
    fn spread(&mut self, waiting: &mut Vec<NodeId>) -> Result<()> {
        let mut before = usize::MAX;
        while waiting.len() < before {
            before = waiting.len();
            let mut models = HashMap::new();
            for node in std::mem::take(waiting) {
                let (types, fields) = (&self.declared.types, self.fields(node));
                if let Some(wanted) =
                    self.choices.fact(node).compound.and_then(|id| types.record_fields(id))
                {
                    self.check_length(node, wanted.len())?;
                    self.require_types(fields, wanted, Demand::Field)?;
                    continue;
                }
                let model = *models.entry(self.choices.root(node)).or_insert(node);
                self.check_length(node, self.fields(model).len())?;
                for (&field, &other) in fields.iter().zip(self.fields(model)) {
                    self.unify(field, other, Demand::Field)?;
                }
                waiting.extend((model == node).then_some(node));
            }
        }
        Ok(())
    }

    fn check_length(&self, record: NodeId, wanted: usize) -> Result<()> {
        let found = self.fields(record).len();
        if found == wanted {
            return Ok(());
        }
        let message = format!(
            "type mismatch: a record here has {}, but this has {found}",
            counted(wanted, "field")
        );
        Err(self.declared.sources.invalid(self.draft.place(record), message))
    }

    /// Makes up a type for each of these records, and for each `nil` that still has none.
    fn name_records(&mut self, records: &[NodeId]) {
        let is_nil = |node: &NodeId| matches!(self.draft.form(*node), NodeForm::Nil);
        let (mut named, first) = (Vec::new(), self.compounds.len());
        for node in
            records.iter().copied().chain(NodeId::below(self.draft.nodes.len()).filter(is_nil))
        {
            self.choices.fact(node).compound.get_or_insert_with(|| {
                named.push(node);
                CompoundId::new(first + named.len() - 1)
            });
        }
        for node in named {
            let fields: Vec<Kind> =
                self.fields(node).iter().map(|&field| self.settled(field)).collect();
            let field_names = (0..fields.len()).map(|position| position.to_string()).collect();
            self.compounds.push(Compound::Record {
                name: "record".to_owned(),
                fields,
                field_names,
            });
        }
    }
}
