//! A folder with a file for each relation, as lvlog, a compiler or a spreadsheet saves it.

mod heuristics;
pub(super) mod printed;

use heuristics::UnknownLabels;

use super::graph_files::GraphFiles;
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result},
        io::{Folder, Layout, read_rows},
        names::{Id, Interner, Label},
    },
    program::facts::{ColumnType, Detail, Facts, FactsBuilder, InputRelation, Tier},
};

const COLUMNS: [&str; 2] = ["label", "variable"];

pub(super) fn facts_of(
    folder: &Folder,
    detail: Detail,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Facts> {
    if !InputRelation::all().any(|relation| folder.has(relation.name())) {
        return Err(Error::invalid(format!("{} is no fact folder", folder.path.display()))
            .help("a fact folder has flow, gen and kill, as .csv, .tsv or .facts".to_owned()));
    }
    let (flow, effects) =
        (folder.required("flow")?, [folder.required("gen")?, folder.required("kill")?]);
    let mut builder = FactsBuilder::new();
    let known =
        GraphFiles { flow, effects, columns: COLUMNS, prefix: "" }.read(&mut builder, warnings)?;
    let unknown = if known == 0 { 0..0 } else { known..builder.labels.len() };

    // `init` and `block` may declare labels that flow lacks.
    let detail = if unknown.is_empty() { detail } else { detail | Detail::BLOCKS };
    let mut wanted = Vec::new();
    for relation in InputRelation::all().filter(|&it| it.tier() != Tier::Graph && detail.wants(it))
    {
        if relation.is_reserved() || !is_foreign(folder, relation, &builder.labels) {
            wanted.push(relation);
            continue;
        }
        let (name, header) = (relation.name(), relation.columns().join(","));
        warnings.push(Diagnostic::new(format!(
            "`{name}` in {} does not fit `{header}`, and is left to rule files",
            folder.path.display()
        )));
    }
    for relation in wanted {
        let Some(path) = folder.optional(relation.name())? else { continue };
        let source = read_rows(path, warnings)?;
        builder.rows.give(relation);
        Layout::detect(&source, relation.columns()).read(|cells, span| {
            builder.add_row(relation, cells).map_err(|message| source.error(span, message))
        })?;
    }
    let (facts, suspicions) = builder.build_beside(|builder| {
        let mut suspicions = heuristics::suspect(folder, builder)?;
        if !unknown.is_empty() {
            suspicions.extend(
                UnknownLabels::among(unknown.map(Label::new), known, builder).examine(effects)?,
            );
        }
        Ok(suspicions)
    });
    suspicions.map(|suspicions| {
        warnings.extend(suspicions);
        facts
    })
}

/// Whether a file is named like the relation, but is one of the user's own: it lacks the header,
/// and its rows have other columns or labels.
fn is_foreign(folder: &Folder, relation: InputRelation, labels: &Interner<Label>) -> bool {
    let fits = || -> Result<bool> {
        let Some(path) = folder.optional(relation.name())? else { return Ok(true) };
        let (source, mut has_known_labels) = (read_rows(path, &mut Vec::new())?, true);
        let layout = Layout::detect(&source, relation.columns());
        if layout.header.is_none() {
            layout.read(|cells, _| {
                has_known_labels &=
                    relation.types()[0] != ColumnType::Label || labels.get(cells[0]).is_some();
                Ok(())
            })?;
        }
        Ok(has_known_labels)
    };
    !fits().unwrap_or(false)
}
