//! A folder with a file for each relation, as lvlog, a compiler or a spreadsheet saves it.
//!
//! | module | its job |
//! | --- | --- |
//! | `optional` | the relations beyond flow, gen and kill |
//! | `strays`, `misreadings` | warnings about rows that may not mean what they say |
//! | `printed` | the same relations in one text |

mod misreadings;
mod optional;
pub(super) mod printed;
mod strays;

use optional::{RelationRows, read_optional};
use strays::Strays;

use super::graph_files::GraphFiles;
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result},
        io::{Folder, Layout, read_rows},
        names::{Id, Interner, Label},
    },
    program::facts::{Detail, Facts, FactsBuilder, InputRelation},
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
    let foreign: Vec<InputRelation> = (InputRelation::ALL.into_iter())
        .filter(|&relation| relation.is_optional() && is_foreign(folder, relation, &builder.labels))
        .collect();
    warnings.extend(foreign.iter().map(|relation| {
        let (name, header) = (relation.name(), relation.columns().join(","));
        Diagnostic::new(format!(
            "`{name}` in {} does not fit `{header}`, and is left to rule files",
            folder.path.display()
        ))
    }));
    read_optional(&mut builder, &mut FolderReader { folder, foreign, warnings }, detail)?;
    let (facts, doubts) = builder.build_beside(|builder| {
        let mut doubts = misreadings::suspect(folder, builder)?;
        if !strays.is_empty() {
            doubts.extend(Strays::among(strays.map(Label::new), known, builder).examine(effects)?);
        }
        Ok(doubts)
    });
    doubts.map(|doubts| {
        warnings.extend(doubts);
        facts
    })
}

/// Whether a file is named like the relation, but is one of the user's own: it lacks the header, and
/// its rows have other columns or labels.
fn is_foreign(folder: &Folder, relation: InputRelation, labels: &Interner<Label>) -> bool {
    let fits = || -> Result<bool> {
        let Some(path) = folder.optional(relation.name())? else { return Ok(true) };
        let (source, mut has_known_labels) = (read_rows(path, &mut Vec::new())?, true);
        let layout = Layout::detect(&source, relation.columns());
        if layout.header.is_none() {
            layout.read(|cells, _| {
                has_known_labels &= labels.get(cells[0]).is_some();
                Ok(())
            })?;
        }
        Ok(has_known_labels)
    };
    !fits().unwrap_or(false)
}

struct FolderReader<'a> {
    folder: &'a Folder,
    foreign: Vec<InputRelation>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl RelationRows for FolderReader<'_> {
    fn rows<T>(
        &mut self,
        relation: InputRelation,
        mut row: impl FnMut(&[&str]) -> Result<T, String>,
    ) -> Result<Option<Vec<T>>> {
        if self.foreign.contains(&relation) {
            return Ok(None);
        }
        let Some(path) = self.folder.optional(relation.name())? else { return Ok(None) };
        let (source, mut rows) = (read_rows(path, self.warnings)?, Vec::new());
        Layout::detect(&source, relation.columns()).read(|cells, span| {
            rows.push(row(cells).map_err(|message| source.error(span, message))?);
            Ok(())
        })?;
        Ok(Some(rows))
    }
}
