//! `lvlog explain`.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    exercise::ExerciseArguments,
    trace::RunArguments,
    values,
};
use crate::{
    base::diagnostic::{Diagnostic, Result},
    program::facts::Detail,
    teaching::{
        check::{Exercise, RoundOrder},
        explain::{self, DocumentFormat, WorkedSolution},
    },
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog explain examples/factorial.while
    lvlog explain examples/factorial.while -o solution.tex
    lvlog explain examples/gcd.while --rules reaching --by block --order forward
    lvlog explain examples/gcd.while --input 12,18 -o gcd.html
    lvlog explain program.ll --function main --format dot | dot -Tsvg > main.svg";

/// An input with more functions is worked out as one.
const MAX_FUNCTIONS: usize = 100;

/// Works the solution out as it is done by hand, or draws it
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct ExplainArguments {
    #[structopt(flatten)]
    exercise: ExerciseArguments,

    /// rounds: every set at once; backward or forward: in place, label by label [default: rounds]
    #[structopt(long, value_name = "ORDER", parse(try_from_os_str = round_order))]
    order: Option<RoundOrder>,

    /// text, markdown, latex, dot or html [default: by the extension of -o, else text]
    #[structopt(long, value_name = "FORMAT", parse(try_from_os_str = medium))]
    format: Option<DocumentFormat>,

    /// Writes to this file, instead of printing
    #[structopt(short = "o", long, value_name = "FILE", parse(from_os_str))]
    output: Option<PathBuf>,

    #[structopt(flatten)]
    run: RunArguments,
}

/// Takes a medium's name, or the extension of its files.
fn medium(value: &OsStr) -> Result<DocumentFormat, OsString> {
    use DocumentFormat::{Dot, Html, Latex, Markdown, Text};
    let extensions = [("txt", Text), ("md", Markdown), ("tex", Latex), ("gv", Dot), ("htm", Html)];
    let names =
        [("text", Text), ("markdown", Markdown), ("latex", Latex), ("dot", Dot), ("html", Html)];
    values::choice(value, &extensions).or_else(|_| values::choice(value, &names))
}

fn round_order(value: &OsStr) -> Result<RoundOrder, OsString> {
    use RoundOrder::{Backward, Forward, Rounds};
    values::choice(value, &[("rounds", Rounds), ("backward", Backward), ("forward", Forward)])
}

pub(super) fn run(arguments: &ExplainArguments, console: &Console) -> Result<Answer> {
    let file = arguments.output.as_deref();
    let extension = file.and_then(|path| path.extension());
    let chosen = arguments.format.or_else(|| medium(extension?).ok());
    if let (None, Some(extension)) = (chosen, extension) {
        let warning = Diagnostic::new(format!(
            "lvlog makes no .{} files, so this one holds text",
            extension.display()
        ));
        console.warn(&warning.help("write .html, .md, .tex or .dot, and convert that".to_owned()));
    }
    let medium = chosen.unwrap_or(DocumentFormat::Text);
    let mut question = arguments.exercise.load(Detail::BLOCKS, console)?;
    let functions =
        if medium.has_sections() { question.functions(MAX_FUNCTIONS)? } else { Vec::new() };
    let mut exercises: Vec<Exercise<'_>> = (functions.iter())
        .map(|(facts, view)| question.exercise_on(facts, view.as_ref(), console))
        .collect::<Result<_>>()?;
    if exercises.is_empty() {
        exercises.push(question.exercise(console)?);
    }
    let program = question.input.program().filter(|program| program.can_run());
    let run = program.map(|program| arguments.run.setup(program, console)).transpose()?;
    let round_order = arguments.order.unwrap_or(RoundOrder::Rounds);
    let work = |exercise| WorkedSolution::new(&question.input, exercise, round_order);
    let parts: Vec<WorkedSolution<'_>> = exercises.iter().map(work).collect::<Result<_>>()?;

    let path = arguments.exercise.path();
    let title = if path.as_os_str() == "-" {
        "the program".into()
    } else {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()
    };
    console.deliver(file, |out| explain::write(out, medium, &title, &parts, run))?;
    Ok(Answer::Yes)
}
