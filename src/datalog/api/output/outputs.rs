//! The derived relations, as the library's caller sees them.

use std::{fmt, sync::Arc};

use super::{
    kinded::KindedRows,
    ranks::{NumberOrder, Ranks},
    sorted::SortedRows,
};
use crate::{
    base::{diagnostic::Diagnostic, names::Id},
    datalog::{
        api::{
            cell::{Cell, Decoder},
            rules::Rules,
        },
        ir::RelationId,
        store::{Model, Profile},
        value::Values,
    },
};

/// The relations that a program names in `.output` or `.printsize`, after a [`Run`](crate::Run).
pub struct Outputs<'r> {
    pub(crate) rules: &'r Rules,
    values: Values,
    model: Model,
}

impl fmt::Debug for Outputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self.relations().filter_map(|name| Some((name, self.size(name)?)));
        f.debug_map().entries(sizes).finish()
    }
}

impl<'r> Outputs<'r> {
    pub(crate) fn new(rules: &'r Rules, values: Values, model: Model) -> Self {
        Self { rules, values, model }
    }

    /// The names of the relations, in the order of their declarations.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        let mut ids = Vec::from_iter(self.rules.outputs.iter().map(|port| port.relation));
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().map(|id| self.rules.written.relation(id).name.as_str())
    }

    /// The rows of a relation, if it is an output. They are sorted column by column: numbers by
    /// value, symbols in natural order, and records field by field.
    pub fn rows<'a>(
        &'a self,
        relation: &str,
    ) -> Option<impl Iterator<Item = Vec<Cell<'a>>> + use<'a, 'r>> {
        let (rows, decoder) = (self.stored(self.output_named(relation)?), self.decoder());
        let ranks = Arc::new(Ranks::new(decoder, &[rows], NumberOrder::ByValue));
        Some(
            SortedRows::new(rows, ranks)
                .into_rows()
                .map(move |row| rows.cells(row, decoder).collect()),
        )
    }

    /// How many rows a relation has, if it is an output.
    pub fn size(&self, relation: &str) -> Option<usize> {
        self.output_named(relation).map(|id| self.stored(id).stored.len())
    }

    /// What was doubtful while the rules ran.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.model.warnings
    }

    pub(crate) fn profile(&self) -> &Profile {
        &self.model.profile
    }

    fn output_named(&self, name: &str) -> Option<RelationId> {
        let mut ids = self.rules.outputs.iter().map(|port| port.relation);
        ids.find(|&id| self.rules.written.relation(id).name == name)
    }

    pub(super) fn decoder(&self) -> Decoder<'_> {
        Decoder { values: &self.values, compounds: &self.rules.written.compounds }
    }

    pub(super) fn stored(&self, output: RelationId) -> KindedRows<'_> {
        let stored = self.model.relations[output.index()].as_ref();
        KindedRows::new(
            stored.expect("a model keeps every output"),
            &self.rules.written.relation(output).columns,
        )
    }
}
