//! `lvlog mark`.

use std::path::{Path, PathBuf};

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    exercise::ExerciseArguments,
    output::FormatArgument,
};
use crate::{
    base::{
        diagnostic::{Error, Result},
        io::Folder,
        names::natural_cmp,
    },
    program::facts::Detail,
    teaching::{
        answer::{AnswerReader, is_result_folder},
        check::{Comparison, Exercise, Framework},
        report::{
            VerdictScale,
            marks::{self, FileMark},
        },
    },
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog mark examples/factorial.while examples/class
    lvlog mark sheet3.txt answers --equations textbook > marks.csv
    lvlog mark sheet3.txt answers --rules available --by block";

/// Marks a class's answers to one exercise, a row for each file
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct MarkArguments {
    #[structopt(flatten)]
    exercise: ExerciseArguments,

    /// The answers: files in any form that `check` reads, and folders of them
    #[structopt(value_name = "PATH", required = true, parse(from_os_str))]
    answers: Vec<PathBuf>,

    #[structopt(flatten)]
    format: FormatArgument,
}

pub(super) fn run(arguments: &MarkArguments, console: &Console) -> Result<Answer> {
    let question = arguments.exercise.load(Detail::BLOCKS, console)?;
    let exercise = question.exercise(console)?;
    let mut search = AnswerSearch {
        framework: question.framework,
        input: arguments.exercise.path().canonicalize().ok(),
        found: Vec::new(),
    };
    arguments.answers.iter().for_each(|path| search.add(path));
    if search.found.is_empty() {
        return Err(Error::invalid(format!(
            "{} has no files to mark",
            arguments.answers[0].display()
        )));
    }
    let (reader, mut marks) = (AnswerReader::new(&exercise), Vec::new());
    for (path, refusal) in search.found {
        let file = path.display().to_string();
        console.working_on(format!("marking {file}"));
        let marked = refusal
            .map_or_else(|| mark(&path, &reader, &exercise, arguments.exercise.scale()), Err);
        marks.push(
            marked
                .unwrap_or_else(|cause| FileMark::unreadable(file, &exercise, cause.diagnostic())),
        );
    }
    console.print(|out| marks::print(out, arguments.format.style(console), &marks))?;
    Ok(Answer::Yes)
}

fn mark(
    path: &Path,
    reader: &AnswerReader<'_>,
    exercise: &Exercise<'_>,
    scale: VerdictScale,
) -> Result<FileMark> {
    let mut remarks = Vec::new();
    let submission = reader.read(path, &mut remarks)?;
    if let Some(cause) = submission.why_unrelated() {
        return Err(cause);
    }
    let unknown = submission.unknown_labels.iter().chain(&submission.unknown_elements);
    remarks.extend(unknown.map(|error| error.diagnostic().clone()));
    let comparison = Comparison::of(exercise, &submission.table, &submission.points)?;
    Ok(FileMark::of(path.display().to_string(), exercise, (scale, &comparison), &remarks))
}

struct AnswerSearch {
    framework: &'static Framework,
    /// The exercise itself, which may lie among its answers.
    input: Option<PathBuf>,
    /// Each with the reason why it is not to be opened, if there is one.
    found: Vec<(PathBuf, Option<Error>)>,
}

impl AnswerSearch {
    fn add(&mut self, path: &Path) {
        if !path.is_dir() || is_result_folder(path, self.framework) {
            return self.found.push((path.to_owned(), None));
        }
        let mut entries = match Folder::open(path) {
            Ok(folder) => folder.entries,
            Err(cause) => return self.found.push((path.to_owned(), Some(cause))),
        };
        entries.retain(|entry| !is_system_file(entry) && self.is_not_input(entry));
        entries.sort_by(|a, b| natural_cmp(&a.to_string_lossy(), &b.to_string_lossy()));
        for entry in entries {
            // A pipe would never end, and a link to a folder may lead in a circle.
            if entry.is_file() || entry.is_dir() && !entry.is_symlink() {
                let count = self.found.len();
                self.add(&entry);
                if self.found.len() == count {
                    self.found.push((entry, Some(Error::invalid("the folder has no answer"))));
                }
            } else {
                self.found.push((entry, Some(Error::invalid("this is no ordinary file"))));
            }
        }
    }

    fn is_not_input(&self, path: &Path) -> bool {
        self.input.is_none() || path.canonicalize().ok() != self.input
    }
}

/// What file managers, archivers and open editors leave in a folder.
fn is_system_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with('.')
        || name.starts_with("~$")
        || ["__MACOSX", "Thumbs.db", "desktop.ini"].contains(&&*name)
}
