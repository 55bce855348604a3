//! The labels that only gen and kill name: typing errors, a header, or a sign of swapped columns.

use std::path::Path;

use hashbrown::HashSet;

use crate::{
    base::{
        diagnostic::{Diagnostic, Result, Span, counted, listed, quoted},
        io::{Layout, read_rows},
        names::{Id, Label},
    },
    program::facts::{FactsBuilder, InputRelation},
};

pub(super) struct Strays<'a> {
    labels: Vec<Label>,
    /// The labels below this are flow's.
    known: usize,
    builder: &'a FactsBuilder,
}

impl<'a> Strays<'a> {
    pub fn among(
        candidates: impl Iterator<Item = Label>,
        known: usize,
        builder: &'a FactsBuilder,
    ) -> Self {
        let rows = &builder.rows;
        let blocks = rows.blocks.iter().flatten().map(|block| &block.label);
        let vouched: HashSet<&Label> =
            rows.finals.iter().chain(rows.inits.iter().flatten()).chain(blocks).collect();
        Self {
            labels: candidates.filter(|label| !vouched.contains(label)).collect(),
            known,
            builder,
        }
    }

    /// Reads the files again, for the place of a warning or of an error.
    pub fn examine(&self, files: [&Path; 2]) -> Result<Option<Diagnostic>> {
        let Some(&first_stray) = self.labels.first() else { return Ok(None) };
        let names =
            listed(self.labels.iter().map(|&label| quoted(self.builder.labels.name(label))));
        let count = counted(self.labels.len(), "label");
        let mut warning =
            Diagnostic::new(format!("gen and kill name {count} that flow lacks: {names}"));
        for path in files {
            let source = read_rows(path, &mut Vec::new())?;
            let layout = Layout::detect(&source, InputRelation::Gen.columns());
            let (mut rows, mut in_flow, mut first_row, mut stray_row) =
                (0, [0, 0], None::<Span>, None);
            layout.read(|cells, span| {
                let ids = [cells[0], cells[1]].map(|name| self.builder.labels.get(name));
                (0..2).for_each(|at| {
                    in_flow[at] += usize::from(ids[at].is_some_and(|id| id.index() < self.known))
                });
                (rows, first_row) = (rows + 1, first_row.or(Some(span)));
                stray_row = stray_row.or((ids[0] == Some(first_stray)).then_some(span));
                Ok(())
            })?;
            let is_swapped =
                layout.header.is_none() && in_flow[1] > in_flow[0] && 2 * in_flow[1] > rows;
            if let Some(span) = first_row.filter(|_| is_swapped) {
                let advice =
                    "the order is label, variable; a header `variable,label` says otherwise";
                return Err(source
                    .error(span, "the columns seem swapped: the labels stand second")
                    .help(advice.to_owned()));
            }
            if let Some(span) = stray_row.filter(|_| warning.line_and_column().is_none()) {
                let may_be_header = layout.header.is_none() && stray_row == first_row;
                let advice = "if this row is a header, name its columns `label` and `variable`";
                warning = warning
                    .at(source.place(span), "")
                    .help(may_be_header.then(|| advice.to_owned()));
            }
        }
        Ok(Some(warning))
    }
}
