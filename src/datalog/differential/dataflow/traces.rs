//! The arrangements that pass from one layer's dataflow to later ones.

use std::rc::Rc;

use differential_dataflow::trace::{TraceReader, cursor::cursor_list};
use hashbrown::HashMap;
use timely::{dataflow::Scope, progress::frontier::AntichainRef};

use super::{
    operators::{Epoch, Joinable, Pairs, SharedHistory, for_each_key},
    render::Outside,
};
use crate::datalog::{
    differential::{
        plan::{PlanNode, Recipe, Routing, Selection},
        row::PackedRow,
    },
    ir::{RelationId, RuleSet},
};

/// An arrangement lives while it is here, or while some operator reads it.
#[derive(Default)]
pub(crate) struct Shelf {
    pub(super) histories: HashMap<(Selection, Routing), SharedHistory<Epoch>>,
}

impl Shelf {
    pub fn retain(&mut self, is_kept: impl Fn(&Selection) -> bool) {
        self.histories.retain(|(selection, _), _| is_kept(selection));
    }

    /// Lets the arrangements forget in which of the earlier commits a row came or went.
    pub fn compact(&mut self, epoch: Epoch) {
        for history in self.histories.values_mut() {
            history.set_logical_compaction(AntichainRef::new(&[epoch]));
            history.set_physical_compaction(AntichainRef::new(&[epoch]));
        }
    }

    /// Visits this worker's share of a relation, if that is here.
    pub fn for_each_row(
        &self,
        rules: &RuleSet,
        relation: RelationId,
        visit: &mut dyn FnMut(&PackedRow),
    ) {
        let Some(history) =
            self.histories.get(&(Selection::whole(rules, relation), Routing::ByKey))
        else {
            return;
        };
        let mut batches = Vec::new();
        history.map_spans(|span| batches.extend(span.inner.clone()));
        let (cursor, storage) = cursor_list(batches);
        for_each_key(cursor, &storage, |row, _| visit(row));
    }
}

/// A shelf, as a new dataflow sees it.
pub(super) struct Imports<'a, 's> {
    pub shelf: &'a mut Shelf,
    pub scope: Scope<'s, Epoch>,
}

impl<'s> Outside<'s, Epoch> for Imports<'_, 's> {
    fn pairs(&mut self, _: &Rc<PlanNode>) -> Option<Pairs<'s, Epoch>> {
        None
    }

    fn joinable(&mut self, node: &Rc<PlanNode>, route: Routing) -> Option<Joinable<'s, Epoch>> {
        let Recipe::Select(selection) = &node.recipe else { return None };
        let history = self.shelf.histories.get_mut(&(selection.clone(), route))?;
        Some(Joinable::Own(history.import(self.scope)))
    }
}
