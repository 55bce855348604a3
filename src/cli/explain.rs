//! `lvlog explain`.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use structopt::StructOpt;

use super::{Answer, console::Console, input::InputArguments, trace::RunArguments, values};
use crate::{
    diagnostic::{Diagnostic, Result},
    facts::Detail,
    live,
    render::explain::{Medium, Worked},
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog explain examples/factorial.while
    lvlog explain examples/factorial.while -o solution.tex
    lvlog explain examples/gcd.while --input 12,18 -o gcd.html
    lvlog explain program.ll --function main --format dot | dot -Tsvg > main.svg";

/// Works the solution out as it is done by hand, or draws it
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[structopt(flatten)]
    input: InputArguments,

    /// text, markdown, latex, dot or html [default: by the extension of -o, else text]
    #[structopt(long, value_name = "FORMAT", parse(try_from_os_str = medium))]
    format: Option<Medium>,

    /// Writes to this file, instead of printing
    #[structopt(short = "o", long, value_name = "FILE", parse(from_os_str))]
    output: Option<PathBuf>,

    #[structopt(flatten)]
    run: RunArguments,
}

/// Takes a medium's name, or the extension of its files.
fn medium(value: &OsStr) -> Result<Medium, OsString> {
    use Medium::{Dot, Html, Latex, Markdown, Text};
    let extensions = [("txt", Text), ("md", Markdown), ("tex", Latex), ("gv", Dot), ("htm", Html)];
    let names =
        [("text", Text), ("markdown", Markdown), ("latex", Latex), ("dot", Dot), ("html", Html)];
    values::choice(value, &extensions).or_else(|_| values::choice(value, &names))
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Answer> {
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
    let input = arguments.input.load(Detail::Blocks, console)?;
    let run = input.program().map(|program| arguments.run.setup(program, console)).transpose()?;
    let liveness = live::solve(&input.facts)?;

    let path = &arguments.input.path;
    let title = if path.as_os_str() == "-" {
        "the program".into()
    } else {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()
    };
    let worked = Worked { title: &title, input: &input, liveness: &liveness };
    console.deliver(file, |out| worked.write(out, chosen.unwrap_or(Medium::Text), run))?;
    Ok(Answer::Yes)
}
