//! The arrangements that pass from one layer's dataflow to later ones.

use std::rc::Rc;

use differential_dataflow::trace::{TraceReader, cursor::cursor_list};
use hashbrown::HashMap;
use timely::{dataflow::Scope, progress::frontier::AntichainRef};

use super::{
    operators::{Epoch, Joinable, Pairs, TraceHandle, for_each_key},
    render::OuterScope,
};
use crate::datalog::{
    differential::{
        plan::{NodeKind, PlanNode, Routing, Selection},
        row::PackedRow,
    },
    ir::{RelationId, RuleSet},
};

/// An arrangement lives while it is here, or while some operator reads it.
#[derive(Default)]
pub(crate) struct TraceManager {
    pub(super) by_selection: HashMap<(Selection, Routing), TraceHandle<Epoch>>,
}

impl TraceManager {
    pub fn retain(&mut self, is_kept: impl Fn(&Selection) -> bool) {
        self.by_selection.retain(|(selection, _), _| is_kept(selection));
    }

    /// Lets the arrangements forget in which of the earlier commits a row came or went.
    pub fn compact(&mut self, epoch: Epoch) {
        for trace in self.by_selection.values_mut() {
            trace.set_logical_compaction(AntichainRef::new(&[epoch]));
            trace.set_physical_compaction(AntichainRef::new(&[epoch]));
        }
    }

    /// Visits this worker's share of a relation, if that is here.
    pub fn for_each_row(
        &self,
        rules: &RuleSet,
        relation: RelationId,
        visit: &mut dyn FnMut(&PackedRow),
    ) {
        let Some(trace) =
            self.by_selection.get(&(Selection::whole(rules, relation), Routing::ByKey))
        else {
            return;
        };
        let mut batches = Vec::new();
        trace.map_spans(|span| batches.extend(span.inner.clone()));
        let (cursor, storage) = cursor_list(batches);
        for_each_key(cursor, &storage, |row, _| visit(row));
    }
}

/// A shelf, as a new dataflow sees it.
pub(super) struct Imports<'a, 's> {
    pub traces: &'a mut TraceManager,
    pub scope: Scope<'s, Epoch>,
}

impl<'s> OuterScope<'s, Epoch> for Imports<'_, 's> {
    fn pairs(&mut self, _: &Rc<PlanNode>) -> Option<Pairs<'s, Epoch>> {
        None
    }

    fn joinable(&mut self, node: &Rc<PlanNode>, route: Routing) -> Option<Joinable<'s, Epoch>> {
        let NodeKind::Select(selection) = &node.kind else { return None };
        let trace = self.traces.by_selection.get_mut(&(selection.clone(), route))?;
        Some(Joinable::Own(trace.import(self.scope)))
    }
}
