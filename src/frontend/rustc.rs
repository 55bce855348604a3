//! The folders that `rustc -Znll-facts` writes: one function's, or a whole crate's.
//!
//! The mapping is that of Polonius's `var_live_on_entry`, in which a drop is no use.

use std::path::Path;

use super::graph_files::GraphFiles;
use crate::{
    diagnostic::{Diagnostic, Error, Result},
    facts::{Facts, FactsBuilder},
    io::Folder,
};

const EDGES: &str = "cfg_edge";

pub(super) fn holds_facts(folder: &Folder) -> bool {
    let is_function = |path: &Path| Folder::open(path).is_ok_and(|inner| inner.has(EDGES));
    folder.has(EDGES) || subfolders(folder).any(is_function)
}

pub(super) fn facts_of(folder: &Folder, warnings: &mut Vec<Diagnostic>) -> Result<Facts> {
    let mut builder = FactsBuilder::new();
    if folder.has(EDGES) {
        add_function(&mut builder, folder, "", warnings)?;
        return Ok(builder.build());
    }
    if !holds_facts(folder) {
        let message = format!("no {EDGES}.facts in {} or in its folders", folder.path.display());
        return Err(Error::invalid(message));
    }
    for path in subfolders(folder) {
        let function = Folder::open(path)?;
        if [EDGES, "var_used_at", "var_defined_at"].iter().any(|relation| function.has(relation)) {
            let prefix = format!("{}:", path.file_name().unwrap_or_default().display());
            add_function(&mut builder, &function, &prefix, warnings)?;
        }
    }
    Ok(builder.build())
}

fn subfolders(folder: &Folder) -> impl Iterator<Item = &Path> {
    folder.entries.iter().map(|path| path.as_path()).filter(|path| path.is_dir())
}

fn add_function(
    builder: &mut FactsBuilder,
    folder: &Folder,
    prefix: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let flow = folder.required(EDGES)?;
    let effects = [folder.required("var_used_at")?, folder.required("var_defined_at")?];
    GraphFiles { flow, effects, columns: ["variable", "label"], prefix }
        .read(builder, warnings)
        .map(drop)
}
