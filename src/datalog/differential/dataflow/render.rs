//! Renders the nodes of plans as operators, each node once. Rules and layers that select the same
//! columns share an arrangement (McSherry et al., "Shared Arrangements", VLDB 2020).

use std::{num::Wrapping, rc::Rc};

use differential_dataflow::trace::{TraceReader, cursor::cursor_list};
use hashbrown::HashMap;
use timely::{
    dataflow::{
        Scope,
        operators::{Concat, Concatenate},
    },
    progress::frontier::AntichainRef,
};

use super::{
    context::WorkerContext,
    operators::{
        Addressing, Arrangement, Epoch, Joinable, Logic, Pairs, Time, TraceHandle, arrange,
        distinct, exchange, for_each_key, join, reduce, scan, transform,
    },
    steps::{fold_reducer, selection_logic, stage_logic},
};
use crate::{
    base::stack::recurse,
    datalog::{
        differential::{
            plan::{
                JoinSide, NodeKind, PairShape, PlanNode, Routing, RulePlan, Selection, Stage,
                StageInput,
            },
            row::{PackedRow, Packer},
        },
        ir::{Kind, RelationId, RuleSet, Value},
    },
};

/// Supplies the nodes that are not built in a scope itself.
pub(super) trait OuterScope<'s, T: Time> {
    fn pairs(&mut self, node: &Rc<PlanNode>) -> Option<Pairs<'s, T>>;
    fn joinable(&mut self, node: &Rc<PlanNode>, route: Routing) -> Option<Joinable<'s, T>>;
}

/// Selections are compared by value, and other nodes by address.
#[derive(Clone, PartialEq, Eq, Hash)]
enum NodeIdentity {
    Selection(Selection),
    Address(*const PlanNode),
}

impl NodeIdentity {
    fn of(node: &Rc<PlanNode>) -> Self {
        match &node.kind {
            NodeKind::Select(selection) => Self::Selection(selection.clone()),
            _ => Self::Address(Rc::as_ptr(node)),
        }
    }
}

pub(super) struct Renderer<'a, 's, T: Time> {
    scope: Scope<'s, T>,
    context: &'a Rc<WorkerContext>,
    outside: &'a mut dyn OuterScope<'s, T>,
    /// Whether the work counts against the limit on steps.
    is_metered: bool,
    streams: HashMap<NodeIdentity, Pairs<'s, T>>,
    joinables: HashMap<(NodeIdentity, Routing), Joinable<'s, T>>,
}

impl<'a, 's, T: Time> Renderer<'a, 's, T> {
    pub fn new(
        scope: Scope<'s, T>,
        context: &'a Rc<WorkerContext>,
        outside: &'a mut dyn OuterScope<'s, T>,
        is_metered: bool,
    ) -> Self {
        let (streams, joinables) = Default::default();
        Self { scope, context, outside, is_metered, streams, joinables }
    }

    /// Makes a relation's rows known to the nodes that select from it.
    pub fn define(&mut self, relation: RelationId, rows: Arrangement<'s, T>) {
        let whole =
            NodeIdentity::Selection(Selection::whole(&self.context.program.rules, relation));
        self.joinables.insert((whole, Routing::ByKey), Joinable::Own(rows));
    }

    /// The arranged selections, which other layers may want too.
    pub fn into_selections(
        self,
    ) -> impl Iterator<Item = (Selection, Routing, Arrangement<'s, T>)> + use<'s, T> {
        self.joinables.into_iter().filter_map(|entry| match entry {
            ((NodeIdentity::Selection(selection), route), Joinable::Own(rows)) => {
                Some((selection, route, rows))
            }
            _ => None,
        })
    }

    /// The rows that some rules derive.
    pub fn union(&mut self, rules: &[RulePlan]) -> Pairs<'s, T> {
        let scope = self.scope;
        scope.concatenate(rules.iter().map(|rule| self.pairs(&rule.node)))
    }

    pub fn pairs(&mut self, node: &Rc<PlanNode>) -> Pairs<'s, T> {
        let identity = NodeIdentity::of(node);
        if let Some(pairs) = self.streams.get(&identity) {
            return pairs.clone();
        }
        let pairs = self.outside.pairs(node).unwrap_or_else(|| match &node.kind {
            NodeKind::Select(selection) if !selection.needs_distinct => self.select(selection),
            NodeKind::Staged(input, stage) => recurse(|| self.staged(input, stage)),
            _ => scan(self.own(node, Routing::ByKey), unchanged()),
        });
        self.streams.entry(identity).or_insert(pairs).clone()
    }

    pub fn joinable(&mut self, node: &Rc<PlanNode>, route: Routing) -> Joinable<'s, T> {
        let is_reduced = match &node.kind {
            NodeKind::Select(selection) => selection.needs_distinct,
            kind => !matches!(kind, NodeKind::Staged(..)),
        };
        let stays_by_key = self.scope.peers() == 1 || (is_reduced && route == Routing::Local);
        let route = if stays_by_key { Routing::ByKey } else { route };
        let identity = (NodeIdentity::of(node), route);
        if let Some(joinable) = self.joinables.get(&identity) {
            return joinable.clone();
        }
        let joinable = self.outside.joinable(node, route).unwrap_or_else(|| {
            Joinable::Own(recurse(|| match is_reduced && route == Routing::ByKey {
                true => self.reduced(node),
                false => self.arranged(node, route),
            }))
        });
        self.joinables.entry(identity).or_insert(joinable).clone()
    }

    /// For a node that is scanned or reduced here, and so cannot be entered from outside.
    pub fn own(&mut self, node: &Rc<PlanNode>, route: Routing) -> Arrangement<'s, T> {
        match self.joinable(node, route) {
            Joinable::Own(arrangement) => arrangement,
            Joinable::Entered(_) => unreachable!("what depends on it alone is built outside too"),
        }
    }

    fn select(&mut self, selection: &Selection) -> Pairs<'s, T> {
        let rules = &self.context.program.rules;
        let whole = Selection::whole(rules, selection.relation);
        let logic = if whole == *selection {
            unchanged()
        } else {
            selection_logic(selection.clone(), whole.key.len())
        };
        scan(self.own(&whole.into_node(rules, true), Routing::ByKey), logic)
    }

    fn staged(&mut self, input: &StageInput, stage: &Rc<Stage>) -> Pairs<'s, T> {
        let logic = stage_logic(self.context, stage, self.is_metered);
        let mut joinables = |sides: &[JoinSide; 2]| {
            sides.each_ref().map(|side| self.joinable(&side.node, side.route))
        };
        match input {
            StageInput::Join(sides) => join(joinables(sides), Wrapping(1), logic()),
            StageInput::Antijoin(sides @ [left, _]) => {
                let matched = join(joinables(sides), Wrapping(-1), logic());
                scan(self.own(&left.node, left.route), logic()).concat(matched)
            }
            StageInput::Pairs(node) => transform(self.pairs(node), logic()),
            StageInput::Consolidated(node) => scan(self.own(node, Routing::ByKey), logic()),
        }
    }

    fn reduced(&mut self, node: &Rc<PlanNode>) -> Arrangement<'s, T> {
        match &node.kind {
            NodeKind::Select(selection) => {
                let rows = self.select(selection);
                distinct(self.arrange(rows, &node.shape, Routing::ByKey))
            }
            NodeKind::Distinct(input) => distinct(self.own(input, Routing::ByKey)),
            NodeKind::Fold { groups, solutions, aggregation } => {
                let both = self.pairs(groups).concat(self.pairs(solutions));
                reduce(
                    self.arrange(both, &solutions.shape, Routing::ByKey),
                    fold_reducer(self.context, aggregation),
                )
            }
            NodeKind::Staged(..) => unreachable!("a stage reduces nothing"),
        }
    }

    fn arranged(&mut self, node: &Rc<PlanNode>, route: Routing) -> Arrangement<'s, T> {
        let pairs = self.pairs(node);
        self.arrange(pairs, &node.shape, route)
    }

    pub fn arrange(
        &self,
        mut pairs: Pairs<'s, T>,
        shape: &PairShape,
        route: Routing,
    ) -> Arrangement<'s, T> {
        let here = Addressing::Worker(self.scope.index());
        let is_pooled = |kind: &Kind| matches!(kind, Kind::Symbol | Kind::Compound(_));
        let encodes =
            self.context.is_distributed && shape.key.iter().chain(&shape.value).any(is_pooled);
        match route {
            Routing::Local => return arrange(pairs, here),
            Routing::ByKey if !encodes => return arrange(pairs, Addressing::Digest),
            _ if encodes => {
                pairs = transform(pairs, self.translation(shape, WorkerContext::encode))
            }
            _ => {}
        }
        pairs = match route {
            Routing::Broadcast => broadcast(pairs),
            _ => exchange(pairs, Addressing::Digest),
        };
        if encodes {
            pairs = transform(pairs, self.translation(shape, WorkerContext::decode));
        }
        arrange(pairs, here)
    }

    fn translation(
        &self,
        shape: &PairShape,
        translate: fn(&WorkerContext, &[Kind], &PackedRow) -> PackedRow,
    ) -> Logic {
        let (context, shape) = (Rc::clone(self.context), shape.clone());
        Box::new(move |[key, value, _], _, emit| {
            emit((translate(&context, &shape.key, key), translate(&context, &shape.value, value)));
        })
    }
}

pub(super) fn unchanged() -> Logic {
    Box::new(|[key, value, _], _, emit| emit((key.clone(), value.clone())))
}

/// For pairs without a key, which is free to hold the address of each copy.
fn broadcast<T: Time>(pairs: Pairs<T>) -> Pairs<T> {
    let address = |worker| Packer::default().pack([Value(worker as i64)]);
    let addresses = Vec::from_iter((0..pairs.scope().peers()).map(address));
    let copy: Logic = Box::new(move |[_, value, _], _, emit| {
        addresses.iter().for_each(|address| emit((address.clone(), value.clone())));
    });
    let copies = exchange(transform(pairs, copy), Addressing::Stated);
    transform(copies, Box::new(|[_, value, _], _, emit| emit((PackedRow::BLANK, value.clone()))))
}

/// The arrangements that pass from one layer to later ones. Each lives while it is here or is read.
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

/// The traces, as a new dataflow sees them.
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
