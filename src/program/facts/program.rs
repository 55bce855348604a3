//! A program as relations.

use std::borrow::Cow;

use crate::base::{
    csr::Csr,
    names::{Expression, Id, Label, Names, Variable},
};

/// A program as relations over interned names. Made by a
/// [`FactsBuilder`](crate::FactsBuilder) or from a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    // Every relation is sorted and has no repeated row. `None` is a relation that the input
    // does not give, which is not the same as an empty one.
    pub(crate) labels: Names<Label>,
    pub(crate) variables: Names<Variable>,
    pub(crate) expressions: Names<Expression>,
    /// `flow(from, to)`: control may pass from one label to the other.
    pub(crate) flow: Vec<(Label, Label)>,
    /// `gen(label, variable)`: the block reads the variable before any write of its own.
    pub(crate) gens: Vec<(Label, Variable)>,
    /// `kill(label, variable)`: the block overwrites the variable.
    pub(crate) kills: Vec<(Label, Variable)>,
    /// `final(label)`: the program may end after this block.
    pub(crate) finals: Vec<Label>,
    /// `live_out(variable)`: live when the program ends.
    pub(crate) live_out: Vec<Variable>,
    /// `init(label)`: the program, or one of its functions, starts here.
    pub(crate) inits: Option<Vec<Label>>,
    /// `block(label, kind, line, text)`: what stands at the label.
    pub(crate) blocks: Option<Vec<Block>>,
    /// `expr(label, expression)`: the block computes this non-trivial arithmetic expression.
    pub(crate) exprs: Option<Vec<(Label, Expression)>>,
    /// `expr_var(expression, variable)`: the variable is free in the expression.
    pub(crate) expr_vars: Option<Vec<(Expression, Variable)>>,
    /// `parameter(label, variable)`: the variable has a value when its function starts here.
    pub(crate) parameters: Option<Vec<(Label, Variable)>>,
    /// `phi_use(label, variable, target)`: the edge reads the variable for the phi of `target`.
    pub(crate) phi_uses: Option<Vec<(Label, Variable, Variable)>>,
    /// `no_value(label, variable)`: a declaration, whose kill leaves the variable without a value.
    pub(crate) no_values: Option<Vec<(Label, Variable)>>,
    /// The functions of the input that these facts leave out, sorted.
    pub(crate) omitted_functions: Vec<String>,
    /// The labels that start a basic block even in a straight line, since the text names them.
    pub(crate) leaders: Vec<Label>,
}

/// A row of the `block` relation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub label: Label,
    pub kind: Cow<'static, str>,
    /// Counted from 1; 0 where there is no source line.
    pub line: u32,
    pub text: Box<str>,
}

impl Block {
    /// The kind of a block whose only effect is to write the variables that it kills.
    pub const ASSIGN: &'static str = "assign";
    /// The kind of a declaration, after which its variable has no value.
    pub const DECLARE: &'static str = "declare";
}

/// How much of a program is wanted. A front end may leave out what lies above this level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    /// What liveness needs.
    Core,
    /// Also `init` and `block`.
    Blocks,
    /// Also `expr` and `expr_var`.
    Expressions,
}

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
