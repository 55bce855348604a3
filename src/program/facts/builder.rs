//! Collects rows by name, in any order, and turns them into [`Facts`].

use rayon::prelude::{IntoParallelIterator, ParallelIterator};

use super::{
    schema::{Facts, InputRelation, Tier},
    table::{Block, Cell, ColumnType, NewIds, Table},
};
use crate::base::{
    csr::Csr,
    diagnostic::quoted,
    io::MAX_COLUMNS,
    names::{Expression, Id, Interner, Label, Symbol, Variable},
};

/// Builds [`Facts`] from a graph of your own. Rows may come in any order and may repeat.
///
/// ```
/// let mut builder = lvlog::FactsBuilder::new();
/// builder.add_kill("load", "r1").add_flow("load", "ret").add_gen("ret", "r1");
/// assert!(builder.build().labels().eq(["load", "ret"]));
/// ```
///
/// Liveness needs only flow, gen and kill. The other built-in analyses also need some of
/// [`add_init`](Self::add_init), [`add_block`](Self::add_block) and [`add_expr`](Self::add_expr):
///
/// ```
/// use lvlog::{Cell, FactsBuilder, Rules};
///
/// let mut builder = FactsBuilder::new();
/// builder.add_init("1").add_flow("1", "2").add_final("2");
/// builder.add_block("1", "assign", 1, "x = a + b").add_expr("1", "a+b", ["a", "b"]);
/// builder.add_gen("1", "a").add_gen("1", "b").add_kill("1", "x");
/// builder.add_block("2", "return", 2, "return x").add_gen("2", "x");
///
/// let rules = Rules::built_in("available").unwrap();
/// let mut run = rules.start();
/// run.insert_facts(&builder.build())?;
/// let outputs = run.finish()?;
/// assert!(outputs.rows("ae_entry").unwrap().eq([["2", "a+b"].map(Cell::from)]));
/// # Ok::<(), lvlog::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct FactsBuilder {
    pub(crate) labels: Interner<Label>,
    pub(crate) variables: Interner<Variable>,
    pub(crate) expressions: Interner<Expression>,
    pub(crate) symbols: Interner<Symbol>,
    /// The rows so far, over the ids of the interners above.
    pub(crate) rows: Facts,
}

impl FactsBuilder {
    /// A builder with no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// Control may pass from one label to the other.
    pub fn add_flow(&mut self, from: &str, to: &str) -> &mut Self {
        self.rows.flow.push((self.labels.intern(from), self.labels.intern(to)));
        self
    }

    /// The block reads the variable before any write of its own.
    pub fn add_gen(&mut self, label: &str, variable: &str) -> &mut Self {
        self.rows.gens.push((self.labels.intern(label), self.variables.intern(variable)));
        self
    }

    /// The block overwrites the variable.
    pub fn add_kill(&mut self, label: &str, variable: &str) -> &mut Self {
        self.rows.kills.push((self.labels.intern(label), self.variables.intern(variable)));
        self
    }

    /// The program may end after this block.
    pub fn add_final(&mut self, label: &str) -> &mut Self {
        self.rows.finals.push(self.labels.intern(label));
        self
    }

    /// The variable is live after every final block.
    pub fn add_live_out(&mut self, variable: &str) -> &mut Self {
        self.rows.live_out.push(self.variables.intern(variable));
        self
    }

    /// The program, or one of its functions, starts here.
    pub fn add_init(&mut self, label: &str) -> &mut Self {
        self.rows.inits.get_or_insert_default().push(self.labels.intern(label));
        self
    }

    /// What stands at the label. The kind is `assign` if all that it does is write the variables
    /// that it kills, and any other word if it has an effect. Lines count from 1; 0 is none.
    ///
    /// A described block computes no expression but those that [`Self::add_expr`] gives it.
    pub fn add_block(&mut self, label: &str, kind: &str, line: u32, text: &str) -> &mut Self {
        let (label, kind) = (self.labels.intern(label), kind.to_lowercase().into());
        let block = Block { label, kind, line, text: text.into() };
        self.rows.blocks.get_or_insert_default().push(block);
        self.rows.exprs.get_or_insert_default();
        self.rows.expr_vars.get_or_insert_default();
        self
    }

    /// The block computes the expression, whose value depends on these variables alone.
    pub fn add_expr<'a>(
        &mut self,
        label: &str,
        expression: &str,
        variables: impl IntoIterator<Item = &'a str>,
    ) -> &mut Self {
        let label = self.labels.intern(label);
        self.add_expr_at(label, expression, variables);
        self
    }

    pub(crate) fn add_expr_at<'a>(
        &mut self,
        label: Label,
        expression: &str,
        variables: impl IntoIterator<Item = &'a str>,
    ) {
        let expression = self.expressions.intern(expression);
        self.rows.exprs.get_or_insert_default().push((label, expression));
        let rows = variables.into_iter().map(|name| (expression, self.variables.intern(name)));
        self.rows.expr_vars.get_or_insert_default().extend(rows);
    }

    /// The variable has a value when its function starts at the label.
    pub fn add_parameter(&mut self, label: &str, variable: &str) -> &mut Self {
        let row = (self.labels.intern(label), self.variables.intern(variable));
        self.rows.parameters.get_or_insert_default().push(row);
        self
    }

    /// Adds a row of any relation from the texts of its cells, or says which is no number.
    pub(crate) fn add_row(
        &mut self,
        relation: InputRelation,
        texts: &[impl AsRef<str>],
    ) -> Result<(), String> {
        let mut cells = [Cell::Number(0); MAX_COLUMNS];
        for (at, text) in texts.iter().map(AsRef::as_ref).enumerate() {
            cells[at] = self.cell(relation.types()[at], text).ok_or_else(|| {
                format!("the {} {} is not a whole number", relation.columns()[at], quoted(text))
            })?;
        }
        self.rows.give(relation).add(&cells[..texts.len()]);
        Ok(())
    }

    pub(super) fn cell<'t>(&mut self, column: ColumnType, text: &'t str) -> Option<Cell<'t>> {
        Some(match column {
            ColumnType::Label => Cell::Label(self.labels.intern(text)),
            ColumnType::Variable => Cell::Variable(self.variables.intern(text)),
            ColumnType::Expression => Cell::Expression(self.expressions.intern(text)),
            ColumnType::Symbol => Cell::Symbol(self.symbols.intern(text)),
            ColumnType::Number => Cell::Number(text.parse().ok()?),
            ColumnType::Line => Cell::Line(text.parse().ok()?),
            ColumnType::Text => Cell::Text(text),
        })
    }

    /// The finished facts.
    pub fn build(self) -> Facts {
        self.build_beside(|_| ()).0
    }

    /// The same, while another thread may look at the rows as they were added.
    pub(crate) fn build_beside<T: Send>(self, look: impl FnOnce(&Self) -> T + Send) -> (Facts, T) {
        let (labels, (variables, expressions, symbols, seen)) = rayon::join(
            || self.labels.finish(),
            || {
                (
                    self.variables.finish(),
                    self.expressions.finish(),
                    self.symbols.finish(),
                    look(&self),
                )
            },
        );
        let (mut facts, mut ids) = (self.rows, NewIds::default());
        (facts.labels, ids.labels) = labels;
        (facts.variables, ids.variables) = variables;
        (facts.expressions, ids.expressions) = expressions;
        (facts.symbols, ids.symbols) = symbols;
        facts.renumber(&ids);
        facts.normalise();
        (facts, seen)
    }
}

impl Facts {
    pub(crate) fn renumber(&mut self, ids: &NewIds) {
        self.tables_mut().into_par_iter().for_each(|(_, table)| table.renumber(ids));
        self.leaders.renumber(ids);
    }

    /// Sorts every relation and drops repeated rows.
    pub(crate) fn normalise(&mut self) {
        let labels = self.labels.len();
        rayon::join(
            || sort_by_label(&mut self.gens, labels),
            || {
                rayon::join(
                    || sort_by_label(&mut self.flow, labels),
                    || sort_by_label(&mut self.kills, labels),
                )
            },
        );
        let others = self.tables_mut().into_iter().filter(|(tier, _)| *tier != Tier::Graph);
        others.for_each(|(_, table)| table.normalise());
        self.leaders.normalise();
    }
}

/// A counting sort, which leaves only the few rows of each label to compare.
fn sort_by_label<V: Id + Default>(rows: &mut Vec<(Label, V)>, label_count: usize) {
    if !rows.is_sorted_by_key(|row| row.0) {
        let grouped = Csr::new(label_count, rows.iter().copied());
        rows.clear();
        grouped.iter().for_each(|(label, values)| rows.extend(values.iter().map(|&v| (label, v))));
    }
    rows.chunk_by_mut(|a, b| a.0 == b.0).for_each(|group| group.sort_unstable_by_key(|row| row.1));
    rows.dedup();
}
