//! The keys that a recursion can reach, and the edges along which its sets pass.

use super::transfer::TransferRule;
use crate::{
    base::names::{Id, id_type},
    datalog::{
        eval::{
            budget::{Meter, Stop},
            join::Join,
            sink::{Sink, read},
            task::Task,
        },
        ir::{Term, Value},
        store::{Bits, EntryId, PackedKey, SetTable, ValueSet},
    },
};

id_type! {
    /// A key of one of the recursion's relations.
    pub(super) KeyNode
}

/// What a node and an edge take, until the sets are known.
const BYTES_PER_NODE: isize = 96;
const BYTES_PER_EDGE: isize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct KeyEdge {
    pub source: KeyNode,
    pub target: KeyNode,
    pub masks: MaskRange,
}

/// Some of the graph's masks.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MaskRange {
    start: u32,
    end: u32,
}

impl MaskRange {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mask<'a> {
    pub set: &'a ValueSet,
    pub is_negated: bool,
}

#[derive(Default)]
pub(super) struct KeyGraph<'a> {
    /// By relation and entry.
    pub nodes: Vec<Vec<KeyNode>>,
    pub node_count: usize,
    /// The nodes below this were there at the start. Any other has its first edge in before its edges out.
    pub seeds: usize,
    pub edges: Vec<KeyEdge>,
    pub masks: Masks<'a>,
}

#[derive(Default)]
pub(super) struct Masks<'a>(Vec<Mask<'a>>);

impl<'a> Masks<'a> {
    #[inline]
    pub fn get(&self, range: MaskRange) -> &[Mask<'a>] {
        &self.0[range.start as usize..range.end as usize]
    }
}

/// A key whose edges are yet to be found: the position of its relation, and its entry there.
type OpenKey = (u32, EntryId);

/// Turns the results of one rule's plan into edges.
struct EdgeSink<'s, 'a, 'r> {
    source: KeyNode,
    rule: &'s TransferRule<'r>,
    mask_tables: &'s [&'a SetTable],
    graph: &'s mut KeyGraph<'a>,
    head: &'s mut SetTable,
    open: &'s mut Vec<OpenKey>,
}

impl<'a> KeyGraph<'a> {
    /// Follows the rules from the keys that `tables` have, and adds to them the keys that it meets.
    /// It gives up beyond `most_edges(nodes)`.
    pub fn explore(
        rules: &'a [TransferRule<'_>],
        tables: &mut [SetTable],
        task: &mut Task<'a>,
        expected_keys: usize,
        most_edges: impl Fn(usize) -> usize,
    ) -> Result<Option<Self>, Stop> {
        let mut graph = Self { nodes: vec![Vec::new(); tables.len()], ..Self::default() };
        // Depth first, since keys that follow each other in the graph tend to lie side by side.
        let mut open = Vec::new();
        graph.edges.reserve(2 * expected_keys);
        for (relation, table) in tables.iter_mut().enumerate() {
            table.reserve(expected_keys);
            graph.nodes[relation].reserve(expected_keys);
            for entry in EntryId::below(table.keys().len()) {
                graph.node(relation, entry, &mut open);
            }
        }
        graph.seeds = graph.node_count;
        open.reverse();
        let mut readers = Vec::from_iter(tables.iter().map(|_| Vec::new()));
        for rule in rules {
            let masks =
                rule.masks.iter().map(|mask| task.catalog.get(mask.relation).follow(mask.path).0);
            readers[rule.source].push((
                rule,
                Join::new(&rule.plan, task.catalog),
                Vec::from_iter(masks),
            ));
        }
        while let Some((relation, entry)) = open.pop() {
            let (source, before) =
                (graph.nodes[relation as usize][entry.index()], graph.edges.len());
            for (rule, join, mask_tables) in &mut readers[relation as usize] {
                if bind(&rule.source_key, tables[rule.source].keys().key(entry), &mut join.frame) {
                    let (graph, head, open) = (&mut graph, &mut tables[rule.head], &mut open);
                    let mut sink = EdgeSink { source, rule, mask_tables, graph, head, open };
                    // A rule that keeps the key joins nothing.
                    if rule.plan.steps.len() == 1 {
                        sink.add(&join.frame)
                    } else {
                        _ = join.run(task, &mut sink)?
                    }
                }
            }
            if graph.edges.len() > most_edges(graph.node_count).min(u32::MAX as usize / 8) {
                return Ok(None);
            }
            let found = (graph.edges.len() - before).cast_signed();
            task.meter.bytes += BYTES_PER_NODE + BYTES_PER_EDGE * found;
            task.meter.results += 1;
            task.meter.spend(1)?;
        }
        Ok(Some(graph))
    }

    #[inline]
    fn node(&mut self, relation: usize, entry: EntryId, open: &mut Vec<OpenKey>) -> KeyNode {
        let nodes = &mut self.nodes[relation];
        if entry.index() == nodes.len() {
            nodes.push(KeyNode::new(self.node_count));
            self.node_count += 1;
            open.push((relation as u32, entry));
        }
        nodes[entry.index()]
    }
}

/// Gives the variables their values, and says whether the key fits the terms.
#[inline]
fn bind(terms: &[Option<Term>], key: PackedKey, frame: &mut [Value]) -> bool {
    for (position, term) in terms.iter().enumerate() {
        let value = key.get(position);
        match *term {
            Some(Term::Variable(variable)) if !terms[..position].contains(term) => {
                frame[variable.index()] = value
            }
            Some(Term::Variable(variable)) if frame[variable.index()] != value => return false,
            Some(Term::Constant(constant, _)) if constant != value => return false,
            _ => {}
        }
    }
    true
}

impl Sink for EdgeSink<'_, '_, '_> {
    fn emit(&mut self, frame: &[Value], _: &[Bits], _: &mut Meter) {
        self.add(frame);
    }
}

impl EdgeSink<'_, '_, '_> {
    #[inline(always)]
    fn add(&mut self, frame: &[Value]) {
        let Self { source, rule, graph, head, open, .. } = self;
        let (target, mut rest) = rule.plan.key.split_at(head.keys().width());
        let Masks(masks) = &mut graph.masks;
        let start = masks.len();
        for (at, mask) in rule.masks.iter().enumerate() {
            let key = rest.split_off(..mask.key_width).unwrap_or_default();
            match self.mask_tables[at].get(read(frame, key)) {
                Some(set) => masks.push(Mask { set, is_negated: mask.is_negated }),
                None if mask.is_negated => {}
                None => return masks.truncate(start),
            }
        }
        let masks = MaskRange { start: start as u32, end: masks.len() as u32 };
        let target = graph.node(rule.head, head.entry(read(frame, target)), open);
        graph.edges.push(KeyEdge { source: *source, target, masks });
    }
}
