//! A folder with a file for each relation, as lvlog, a compiler or a spreadsheet saves it.

use std::path::Path;

use hashbrown::HashSet;

use super::graph_files::GraphFiles;
use crate::{
    diagnostic::{Diagnostic, Error, Result, Span, counted, listed, quoted},
    facts::{Block, Detail, Facts, FactsBuilder, InputRelation},
    io::{Folder, Layout, read_source},
    names::{Id, Label},
};

const COLUMNS: [&str; 2] = ["label", "variable"];

pub(super) fn facts_of(
    folder: &Folder,
    detail: Detail,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Facts> {
    if !InputRelation::ALL.iter().any(|relation| folder.has(relation.name())) {
        return Err(Error::invalid(format!("{} is no fact folder", folder.path.display()))
            .help("a fact folder has flow, gen and kill, as .csv, .tsv or .facts".to_owned()));
    }
    let (flow, effects) =
        (folder.required("flow")?, [folder.required("gen")?, folder.required("kill")?]);
    let mut builder = FactsBuilder::new();
    let known =
        GraphFiles { flow, effects, columns: COLUMNS, prefix: "" }.read(&mut builder, warnings)?;
    let strays = if known == 0 { 0..0 } else { known..builder.labels.len() };

    // `init` and `block` may vouch for labels that flow lacks.
    let detail = if strays.is_empty() { detail } else { detail.max(Detail::Blocks) };
    read_optional(&mut builder, &mut Reader { folder, warnings }, detail)?;
    if !strays.is_empty() {
        let strays = Strays::among(strays.map(Label::new), known, &builder);
        warnings.extend(strays.examine(effects)?);
    }
    Ok(builder.build())
}

struct Reader<'a> {
    folder: &'a Folder,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    /// The rows of a relation, if the folder has it. `row` says what is wrong with a bad one.
    fn rows<T>(
        &mut self,
        relation: InputRelation,
        mut row: impl FnMut(&[&str]) -> Result<T, String>,
    ) -> Result<Option<Vec<T>>> {
        let Some(path) = self.folder.optional(relation.name())? else { return Ok(None) };
        let (source, mut rows) = (read_source(path, self.warnings)?, Vec::new());
        Layout::detect(&source, relation.columns()).read(|cells, span| {
            rows.push(row(cells).map_err(|message| source.error(span, message))?);
            Ok(())
        })?;
        Ok(Some(rows))
    }
}

fn read_optional(
    builder: &mut FactsBuilder,
    reader: &mut Reader<'_>,
    detail: Detail,
) -> Result<()> {
    use InputRelation::{Expr, ExprVar, Final, Init, LiveOut};
    let FactsBuilder { labels, variables, expressions, rows } = builder;
    rows.finals = reader.rows(Final, |cells| Ok(labels.intern(cells[0])))?.unwrap_or_default();
    rows.live_out =
        reader.rows(LiveOut, |cells| Ok(variables.intern(cells[0])))?.unwrap_or_default();
    if detail >= Detail::Blocks {
        rows.inits = reader.rows(Init, |cells| Ok(labels.intern(cells[0])))?;
        rows.blocks = reader.rows(InputRelation::Block, |cells| {
            let line = cells[2]
                .parse()
                .map_err(|_| format!("the line {} is not a whole number", quoted(cells[2])))?;
            Ok(Block {
                label: labels.intern(cells[0]),
                kind: cells[1].to_lowercase().into(),
                line,
                text: cells[3].into(),
            })
        })?;
    }
    if detail >= Detail::Expressions {
        rows.exprs = reader
            .rows(Expr, |cells| Ok((labels.intern(cells[0]), expressions.intern(cells[1]))))?;
        rows.expr_vars = reader.rows(ExprVar, |cells| {
            Ok((expressions.intern(cells[0]), variables.intern(cells[1])))
        })?;
    }
    Ok(())
}

/// The labels that only gen and kill name: typing errors, or a sign of swapped columns.
struct Strays<'a> {
    labels: Vec<Label>,
    /// The labels below this are flow's.
    known: usize,
    builder: &'a FactsBuilder,
}

impl<'a> Strays<'a> {
    fn among(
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
    fn examine(&self, files: [&Path; 2]) -> Result<Option<Diagnostic>> {
        let Some(&first_stray) = self.labels.first() else { return Ok(None) };
        let names =
            listed(self.labels.iter().map(|&label| quoted(self.builder.labels.name(label))));
        let count = counted(self.labels.len(), "label");
        let mut warning =
            Diagnostic::new(format!("gen and kill name {count} that flow lacks: {names}"));
        for path in files {
            let source = read_source(path, &mut Vec::new())?;
            let layout = Layout::detect(&source, &COLUMNS);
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
                warning = warning.at(source.place(span), "");
            }
        }
        Ok(Some(warning))
    }
}
