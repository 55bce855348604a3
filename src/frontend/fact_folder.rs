//! A folder with a file for each relation, as lvlog, a compiler or a spreadsheet saves it.

use std::path::Path;

use hashbrown::HashSet;

use crate::{
    diagnostic::{Diagnostic, Error, Place, Result, Source, Span, counted, listed, quoted},
    facts::{Block, Detail, Facts, FactsBuilder, InputRelation},
    io::{Folder, Layout, read_source},
    names::{Id, Label},
};

use InputRelation::{Expr, ExprVar, Final, Flow, Gen, Init, Kill, LiveOut};

pub(super) fn facts_of(
    folder: &Folder,
    detail: Detail,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Facts> {
    if !InputRelation::ALL.iter().any(|relation| folder.has(relation.name())) {
        return Err(Error::invalid(format!("{} is no fact folder", folder.path.display()))
            .help("a fact folder has flow, gen and kill, as .csv, .tsv or .facts".to_owned()));
    }
    let mut reader = Reader { folder, builder: FactsBuilder::new(), warnings, strays: Vec::new() };
    reader.read(Flow, folder.required("flow")?)?;
    reader.read_optional(&[Final, LiveOut])?;
    for relation in [Gen, Kill] {
        reader.read(relation, folder.required(relation.name())?)?;
    }
    // These may vouch for labels that flow lacks.
    if detail >= Detail::Blocks || !reader.strays.is_empty() {
        reader.read_optional(&[Init, InputRelation::Block])?;
    }
    if detail >= Detail::Expressions {
        reader.read_optional(&[Expr, ExprVar])?;
    }
    reader.warn_of_strays();
    Ok(reader.builder.build())
}

struct Reader<'a> {
    folder: &'a Folder,
    builder: FactsBuilder,
    warnings: &'a mut Vec<Diagnostic>,
    /// The labels that gen or kill named first, the first few with their place.
    strays: Vec<(Label, Option<Place>)>,
}

impl Reader<'_> {
    fn read_optional(&mut self, relations: &[InputRelation]) -> Result<()> {
        for &relation in relations {
            if let Some(path) = self.folder.optional(relation.name())? {
                self.read(relation, path)?;
            }
        }
        Ok(())
    }

    fn read(&mut self, relation: InputRelation, path: &Path) -> Result<()> {
        let source = read_source(path, self.warnings)?;
        let layout = Layout::detect(&source, relation.columns());
        let rows = &mut self.builder.rows;
        match relation {
            Init => rows.inits = Some(Vec::new()),
            InputRelation::Block => rows.blocks = Some(Vec::new()),
            Expr => rows.exprs = Some(Vec::new()),
            ExprVar => rows.expr_vars = Some(Vec::new()),
            Flow | Gen | Kill | Final | LiveOut => {}
        }
        let (known_labels, known_strays) = (self.builder.labels.len(), self.strays.len());
        layout.read(|cells, span| self.add_row(relation, cells, &source, span))?;
        if layout.header.is_none() && self.strays.len() > known_strays {
            self.refuse_swapped(&layout, &source, known_labels)?;
        }
        Ok(())
    }

    fn add_row(
        &mut self,
        relation: InputRelation,
        cells: &[&str],
        source: &Source,
        span: Span,
    ) -> Result<()> {
        let FactsBuilder { labels, variables, expressions, rows } = &mut self.builder;
        match relation {
            Flow => rows.flow.push((labels.intern(cells[0]), labels.intern(cells[1]))),
            Gen | Kill => {
                let known = labels.len();
                let label = labels.intern(cells[0]);
                if label.index() == known && !rows.flow.is_empty() {
                    self.strays
                        .push((label, (self.strays.len() < 100).then(|| source.place(span))));
                }
                let rows = if relation == Gen { &mut rows.gens } else { &mut rows.kills };
                rows.push((label, variables.intern(cells[1])));
            }
            Final => rows.finals.push(labels.intern(cells[0])),
            Init => rows.inits.get_or_insert_default().push(labels.intern(cells[0])),
            LiveOut => rows.live_out.push(variables.intern(cells[0])),
            InputRelation::Block => {
                let message = || format!("the line {} is not a whole number", quoted(cells[2]));
                let line = cells[2].parse().map_err(|_| source.error(span, message()))?;
                let (label, kind) = (labels.intern(cells[0]), cells[1].to_lowercase().into());
                let block = Block { label, kind, line, text: cells[3].into() };
                rows.blocks.get_or_insert_default().push(block);
            }
            Expr => {
                let row = (labels.intern(cells[0]), expressions.intern(cells[1]));
                rows.exprs.get_or_insert_default().push(row);
            }
            ExprVar => {
                let row = (expressions.intern(cells[0]), variables.intern(cells[1]));
                rows.expr_vars.get_or_insert_default().push(row);
            }
        }
        Ok(())
    }

    /// Without a header, known labels in the second column rather than the first give a swap away.
    fn refuse_swapped(
        &self,
        layout: &Layout<'_>,
        source: &Source,
        known_labels: usize,
    ) -> Result<()> {
        let is_label =
            |name: &str| self.builder.labels.get(name).is_some_and(|id| id.index() < known_labels);
        let (mut rows, mut first, mut second, mut place) = (0, 0, 0, None);
        layout.read(|cells, span| {
            rows += 1;
            first += usize::from(is_label(cells[0]));
            second += usize::from(is_label(cells[1]));
            place.get_or_insert(span);
            Ok(())
        })?;
        match place {
            Some(span) if second > first && 2 * second > rows => {
                Err(source.error(span, "the columns seem swapped: the labels stand second").help(
                    "the order is label, variable; a header `variable,label` says otherwise"
                        .to_owned(),
                ))
            }
            _ => Ok(()),
        }
    }

    fn warn_of_strays(&mut self) {
        if self.strays.is_empty() {
            return;
        }
        let rows = &self.builder.rows;
        let blocks = rows.blocks.iter().flatten().map(|block| block.label);
        let vouched: HashSet<Label> = rows.inits.iter().flatten().copied().chain(blocks).collect();
        self.strays.retain(|(label, _)| !vouched.contains(label));
        let Some((_, place)) = self.strays.first() else { return };
        let names =
            listed(self.strays.iter().map(|&(label, _)| quoted(self.builder.labels.name(label))));
        let count = counted(self.strays.len(), "label");
        let warning =
            Diagnostic::new(format!("gen and kill name {count} that flow lacks: {names}"));
        self.warnings
            .push(place.iter().fold(warning, |warning, place| warning.at(place.clone(), "")));
    }
}
