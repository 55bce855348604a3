//! `lvlog facts`.

use std::path::Path;

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    input::InputArguments,
    output::{FactRows, OutputArguments},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result, listed},
        io::Folder,
        render::Relation,
    },
    program::facts::{Detail, Facts, InputRelation},
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog facts examples/gcd.while -o gcd          flow.csv, gen.csv, kill.csv, ...
    lvlog facts examples/gcd.while --relation flow";

/// Writes the input relations: flow, gen, kill, final and the rest
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct FactsArguments {
    #[structopt(flatten)]
    input: InputArguments,
    #[structopt(flatten)]
    output: OutputArguments,
}

pub(super) fn run(arguments: &FactsArguments, console: &Console) -> Result<Answer> {
    let named = Detail::of(arguments.output.named().filter_map(InputRelation::named));
    // A folder is copied whole, since nothing has to be built for it.
    let detail = if arguments.input.path.is_dir() { Detail::ALL } else { Detail::EXPRESSIONS };
    let facts = arguments.input.load(detail | named, console)?.facts;
    let known = InputRelation::all().filter(|&relation| facts.gives(relation));
    let rows: Vec<FactRows> = known.map(|relation| FactRows(&facts, relation)).collect();
    let relations: Vec<&dyn Relation> = rows.iter().map(|rows| rows as &dyn Relation).collect();
    arguments.output.emit(&relations, console)?;
    if let Some(folder) = &arguments.output.folder {
        warn_of_leftovers(folder, &facts, console)?;
    }
    Ok(Answer::Yes)
}

/// Other files are kept, but these would be read as part of the new facts.
fn warn_of_leftovers(path: &Path, facts: &Facts, console: &Console) -> Result<()> {
    let folder = Folder::open(path)?;
    let mut leftovers = Vec::new();
    for relation in InputRelation::all() {
        // A file system that ignores case keeps the old spelling of a file that was replaced.
        let own = path.join(format!("{}.csv", relation.name()));
        let files: Vec<&Path> = folder.files_of(relation.name()).collect();
        if !facts.gives(relation) || files.len() > 1 {
            leftovers
                .extend(files.into_iter().filter(|&file| !facts.gives(relation) || file != own));
        }
    }
    if !leftovers.is_empty() {
        let files = listed(leftovers.iter().map(|file| file.display()));
        let warning = Diagnostic::new(format!("the folder also holds older facts: {files}"));
        console.warn(&warning.help("remove them before solving this folder".to_owned()));
    }
    Ok(())
}
