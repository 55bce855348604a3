//! Queries on the facts: their names and rows as text, their graph, and their functions.

use std::borrow::Cow;

use super::{
    schema::{Facts, InputRelation, Tier},
    table::{Block, Cell},
};
use crate::base::{
    csr::Csr,
    io::MAX_COLUMNS,
    names::{Id, Label},
};

/// A side of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    /// Just before the block runs.
    Entry,
    /// Just after it has run.
    Exit,
}

impl Point {
    pub(crate) const BOTH: [Point; 2] = [Point::Entry, Point::Exit];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Point::Entry => "entry",
            Point::Exit => "exit",
        }
    }

    /// The relation that holds the live variables at this point.
    pub(crate) fn relation(self) -> &'static str {
        match self {
            Point::Entry => "live_entry",
            Point::Exit => "live_exit",
        }
    }
}

impl Facts {
    /// Every label, in natural order.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.labels.iter()
    }

    /// Every variable, in natural order.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter()
    }

    /// Makes exactly these variables live when the program ends. Returns the names that are no
    /// variable of the program, which are left out.
    pub fn set_live_out<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
        let mut unknown = Vec::new();
        let find = |name| {
            self.variables.find(name).or_else(|| {
                unknown.push(name);
                None
            })
        };
        self.live_out = names.into_iter().filter_map(find).collect();
        self.live_out.sort_unstable();
        self.live_out.dedup();
        unknown
    }

    /// Whether the input gives this relation, be it empty.
    pub(crate) fn gives(&self, relation: InputRelation) -> bool {
        self.table(relation).is_some()
    }

    /// Whether rules may read this relation.
    pub(crate) fn knows(&self, relation: InputRelation) -> bool {
        relation.tier() == Tier::Optional || self.gives(relation)
    }

    #[inline]
    pub(super) fn text<'a>(&'a self, cell: Cell<'a>) -> Cow<'a, str> {
        match cell {
            Cell::Label(id) => self.labels[id].into(),
            Cell::Variable(id) => self.variables[id].into(),
            Cell::Expression(id) => self.expressions[id].into(),
            Cell::Symbol(id) => self.symbols[id].into(),
            Cell::Number(number) => number.to_string().into(),
            Cell::Line(line) => line.to_string().into(),
            Cell::Text(text) => text.into(),
        }
    }

    /// Visits the rows of a relation in order, until `visit` fails.
    pub(crate) fn try_for_each_row<E>(
        &self,
        relation: InputRelation,
        mut visit: impl FnMut(&[&str]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(table) = self.table(relation) else { return Ok(()) };
        let (mut cells, mut texts) = (Vec::new(), Vec::new());
        (0..table.row_count()).try_for_each(|row| {
            table.read(row, &mut cells);
            texts.clear();
            texts.extend(cells.iter().map(|&cell| self.text(cell)));
            let mut row = [""; MAX_COLUMNS];
            row.iter_mut().zip(&texts).for_each(|(cell, text)| *cell = text);
            visit(&row[..texts.len()])
        })
    }

    pub(crate) fn block(&self, label: Label) -> Option<&Block> {
        let blocks = self.blocks.as_ref()?;
        blocks.get(blocks.partition_point(|block| block.label < label)).filter(|b| b.label == label)
    }

    /// Whether a table has anything to show of the blocks.
    pub(crate) fn has_text(&self) -> bool {
        self.blocks.iter().flatten().any(|block| !block.text.is_empty())
    }

    pub(crate) fn is_final(&self, label: Label) -> bool {
        self.finals.binary_search(&label).is_ok()
    }

    /// Indexes a relation such as `flow` or `gens` by its first column.
    pub(crate) fn by_label<V: Id + Default>(&self, rows: &[(Label, V)]) -> Csr<Label, V> {
        Csr::new(self.labels.len(), rows.iter().copied())
    }

    pub(crate) fn predecessors(&self) -> Csr<Label, Label> {
        Csr::new(self.labels.len(), self.flow.iter().map(|&(from, to)| (to, from)))
    }

    /// The labels, each after its successors as far as loops allow.
    pub(crate) fn postorder(&self) -> Vec<Label> {
        let successors = self.by_label(&self.flow);
        let (mut order, mut seen) = (Vec::new(), vec![false; self.labels.len()]);
        let mut stack: Vec<(Label, bool)> = self.labels.ids().rev().map(|l| (l, false)).collect();
        while let Some((label, is_done)) = stack.pop() {
            if is_done {
                order.push(label);
            } else if !std::mem::replace(&mut seen[label.index()], true) {
                stack.push((label, true));
                stack.extend(successors[label].iter().map(|&next| (next, false)));
            }
        }
        order
    }

    /// The final labels that flow leaves, where the textbook's empty exit set would be unsound.
    pub(crate) fn finals_with_successors(&self) -> impl Iterator<Item = Label> {
        let leaves = |label: &Label| self.flow.binary_search_by_key(label, |edge| edge.0).is_ok();
        self.finals.iter().copied().filter(leaves)
    }
}
