//! The folders that `rustc -Znll-facts` writes: one function's, or a whole crate's.
//!
//! The mapping is that of Polonius's `var_live_on_entry`, in which a drop is no use. A variable is
//! also "defined" where its storage starts or ends, so assignments come from the move paths.

use std::path::Path;

use hashbrown::{HashMap, HashSet};

use super::graph_files::GraphFiles;
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result},
        io::{Folder, Layout, read_rows},
        names::{Label, Variable},
    },
    program::facts::{Block, Detail, Facts, FactsBuilder, InputRelation},
};

const EDGES: &str = "cfg_edge";
const START: &str = "Start(bb0[0])";

pub(super) fn holds_facts(folder: &Folder) -> bool {
    let is_function = |path: &Path| Folder::open(path).is_ok_and(|inner| inner.has(EDGES));
    folder.has(EDGES) || subfolders(folder).any(is_function)
}

pub(super) fn facts_of(
    folder: &Folder,
    detail: Detail,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Facts> {
    let mut reader = CrateReader { builder: FactsBuilder::new(), detail, warnings };
    if folder.has(EDGES) {
        reader.add_function(folder, "")?;
        return Ok(reader.builder.build());
    }
    if !holds_facts(folder) {
        let message = format!("no {EDGES}.facts in {} or in its folders", folder.path.display());
        return Err(Error::invalid(message));
    }
    for path in subfolders(folder) {
        let function = Folder::open(path)?;
        if [EDGES, "var_used_at", "var_defined_at"].iter().any(|relation| function.has(relation)) {
            let prefix = format!("{}:", path.file_name().unwrap_or_default().display());
            reader.add_function(&function, &prefix)?;
        }
    }
    Ok(reader.builder.build())
}

fn subfolders(folder: &Folder) -> impl Iterator<Item = &Path> {
    folder.entries.iter().map(|path| path.as_path()).filter(|path| path.is_dir())
}

struct CrateReader<'w> {
    builder: FactsBuilder,
    detail: Detail,
    warnings: &'w mut Vec<Diagnostic>,
}

impl CrateReader<'_> {
    fn add_function(&mut self, folder: &Folder, prefix: &str) -> Result<()> {
        let Facts { flow, gens, kills, .. } = &self.builder.rows;
        let (first_edge, first_gen, first_kill) = (flow.len(), gens.len(), kills.len());
        let flow = folder.required(EDGES)?;
        let effects = [folder.required("var_used_at")?, folder.required("var_defined_at")?];
        GraphFiles { flow, effects, columns: ["variable", "label"], prefix }
            .read(&mut self.builder, self.warnings)?;

        let start = self.builder.labels.get(&format!("{prefix}{START}"));
        let rows = &mut self.builder.rows;
        start.inspect(|&start| rows.inits.get_or_insert_default().push(start));
        rows.finals.extend(dead_ends(&rows.flow[first_edge..]));

        let assigned = self.assignments(folder, prefix)?;
        if let Some(assigned) = &assigned {
            let parameters = assigned.iter().filter(|row| Some(row.0) == start);
            self.builder.rows.parameters.get_or_insert_default().extend(parameters);
        }
        if self.detail.wants(InputRelation::Block) {
            let assigned = assigned.unwrap_or_default();
            let judged = self.judged_variables(folder, first_gen)?;
            self.describe_kills(first_kill, |row| {
                judged.contains(&row.1) && assigned.contains(row)
            });
        }
        Ok(())
    }

    /// Where a whole variable gets a value; `None` if an older rustc wrote the folder.
    fn assignments(
        &mut self,
        folder: &Folder,
        prefix: &str,
    ) -> Result<Option<HashSet<(Label, Variable)>>> {
        let (Some(roots), Some(writes)) =
            (folder.optional("path_is_var")?, folder.optional("path_assigned_at_base")?)
        else {
            return Ok(None);
        };
        let Self { builder, warnings, .. } = self;
        let (mut variables, mut assigned) = (HashMap::new(), HashSet::new());
        for_each_pair(roots, ["path", "variable"], warnings, |path, variable| {
            variables.extend(builder.variables.get(variable).map(|id| (path.to_owned(), id)));
        })?;
        for_each_pair(writes, ["path", "label"], warnings, |path, point| {
            let label = builder.labels.get(&format!("{prefix}{point}"));
            assigned.extend(label.zip(variables.get(path).copied()));
        })?;
        Ok(Some(assigned))
    }

    /// A variable that nothing reads is mostly one of rustc's own, such as the `()` of a statement.
    /// One that is dropped may be read by its destructor.
    fn judged_variables(&mut self, folder: &Folder, first_gen: usize) -> Result<HashSet<Variable>> {
        let Self { builder, warnings, .. } = self;
        let mut judged: HashSet<Variable> =
            builder.rows.gens[first_gen..].iter().map(|row| row.1).collect();
        if let Some(drops) = folder.optional("var_dropped_at")? {
            for_each_pair(drops, ["variable", "label"], warnings, |variable, _| {
                builder.variables.get(variable).inspect(|dropped| _ = judged.remove(dropped));
            })?;
        }
        Ok(judged)
    }

    fn describe_kills(&mut self, first: usize, is_assignment: impl Fn(&(Label, Variable)) -> bool) {
        let rows = &mut self.builder.rows;
        let kills = &rows.kills[first..];
        let others: HashSet<Label> =
            kills.iter().filter(|row| !is_assignment(row)).map(|row| row.0).collect();
        rows.blocks.get_or_insert_default().extend(kills.iter().map(|&(label, _)| {
            let kind = if others.contains(&label) { "effect" } else { Block::ASSIGN };
            Block { label, kind: kind.into(), line: 0, text: Box::default() }
        }));
    }
}

/// The labels that flow enters and does not leave.
fn dead_ends(flow: &[(Label, Label)]) -> Vec<Label> {
    let mut left: Vec<Label> = flow.iter().map(|edge| edge.0).collect();
    left.sort_unstable();
    flow.iter().map(|edge| edge.1).filter(|to| left.binary_search(to).is_err()).collect()
}

fn for_each_pair(
    file: &Path,
    columns: [&str; 2],
    warnings: &mut Vec<Diagnostic>,
    mut visit: impl FnMut(&str, &str),
) -> Result<()> {
    Layout::detect(&read_rows(file, warnings)?, &columns).read(|cells, _| {
        visit(cells[0], cells[1]);
        Ok(())
    })
}
