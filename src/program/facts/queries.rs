//! Queries on the facts: their rows as text, their graph, and their functions. A label of the form
//! `FUNCTION:PLACE` belongs to that function.

use std::borrow::Cow;

use super::{
    builder::FactsBuilder,
    mangling::PlainNames,
    schema::{Facts, InputRelation, Tier},
    table::{Block, Cell, ColumnType},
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
        if let InputRelation::Gen | InputRelation::Kill = relation {
            // Most rows are here, and need no cells.
            let rows = if relation == InputRelation::Gen { &self.gens } else { &self.kills };
            return rows
                .iter()
                .try_for_each(|&(l, v)| visit(&[&self.labels[l], &self.variables[v]]));
        }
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

/// What stands before the label's last `:`; empty if it has none.
fn function_in(label: &str) -> &str {
    label.rsplit_once(':').map_or("", |(function, _)| function)
}

impl Facts {
    pub(crate) fn function_of(&self, label: Label) -> &str {
        function_in(&self.labels[label])
    }

    /// The functions that have a label, sorted by their bytes.
    pub(crate) fn functions(&self) -> Vec<&str> {
        let mut functions: Vec<&str> = self.labels.iter().map(function_in).collect();
        functions.dedup();
        functions.sort_unstable();
        functions.dedup();
        functions.retain(|function| !function.is_empty());
        functions
    }

    pub(crate) fn plain_names(&self) -> PlainNames {
        let omitted = self.omitted_functions.iter().map(String::as_str);
        PlainNames::of(self.functions().into_iter().chain(omitted))
    }

    /// Whether the label is in a function that [`Self::of_functions`] left out.
    pub(crate) fn is_omitted(&self, label: &str) -> bool {
        self.omitted_functions.binary_search_by_key(&function_in(label), String::as_str).is_ok()
    }

    /// The facts of the functions that `keep` accepts. A row stays if all its labels do. A row
    /// without labels stays unless it is about an expression that no earlier row has kept.
    pub(crate) fn of_functions(&self, keep: impl Fn(&str) -> bool) -> Facts {
        let (mut builder, mut cells, mut texts) = (FactsBuilder::new(), Vec::new(), Vec::new());
        let kept: Vec<Option<Label>> = (self.labels.ids())
            .map(|l| keep(self.function_of(l)).then(|| builder.labels.intern(&self.labels[l])))
            .collect();
        for relation in InputRelation::all() {
            let Some(table) = self.table(relation) else { continue };
            let has_labels = relation.types().contains(&ColumnType::Label);
            builder.rows.give(relation);
            for row in 0..table.row_count() {
                table.read(row, &mut cells);
                let stays = |&cell: &Cell| match cell {
                    Cell::Label(label) => kept[label.index()].is_some(),
                    Cell::Expression(id) => {
                        has_labels || builder.expressions.get(&self.expressions[id]).is_some()
                    }
                    _ => true,
                };
                if cells.iter().all(stays) {
                    texts.clear();
                    texts.extend(cells.iter().map(|&cell| self.text(cell)));
                    builder.add_row(relation, &texts).expect("a number reads back");
                }
            }
        }
        let rows = &mut builder.rows;
        rows.leaders = self.leaders.iter().filter_map(|label| kept[label.index()]).collect();
        let omitted = self.functions().into_iter().filter(|function| !keep(function));
        rows.omitted_functions = omitted.map(str::to_owned).collect();
        builder.build()
    }
}
