//! `lvlog trace`, and the options that set up a run.

use std::{
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
};

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    output::FormatArgument,
    values,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, did_you_mean, quoted},
        render::Format,
    },
    program::{
        facts::Detail,
        frontend::{Input, InputOrigin, LoadOptions},
        sos::{Integer, ProgramRun, ProgramState, Setup, parse_value},
        while_lang::Program,
    },
    teaching::trace,
};

/// Ends a run that loops for ever. `--steps` changes it.
const DEFAULT_STEPS: usize = 10_000;

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog trace examples/factorial.while --set x=3
    lvlog trace examples/gcd.while --input 12,18 > trace.csv
    lvlog trace examples/factorial.while --set x=2 --format latex > trees.tex";

/// Runs a WHILE program by the rules of its operational semantics, a row for each step
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct TraceArguments {
    /// A WHILE file, or - for standard input
    #[structopt(value_name = "PROGRAM", parse(from_os_str))]
    path: PathBuf,
    #[structopt(flatten)]
    layout: values::LayoutArgument,
    #[structopt(flatten)]
    run: RunArguments,
    /// table, csv, json, or latex for each step's derivation tree [default: a table on a terminal, else csv]
    #[structopt(long, value_name = "FORMAT", parse(try_from_os_str = format))]
    format: Option<TraceFormat>,
}

#[derive(Clone, Copy)]
enum TraceFormat {
    Rows(Format),
    Latex,
}

fn format(value: &OsStr) -> Result<TraceFormat, OsString> {
    use TraceFormat::{Latex, Rows};
    let [table, csv, json] = [Format::Table, Format::Csv, Format::Json].map(Rows);
    let named = [("table", table), ("csv", csv), ("json", json), ("latex", Latex), ("text", table)];
    values::choice(value, &named)
}

#[derive(StructOpt)]
pub(super) struct RunArguments {
    /// Start values, as in x=1,y=-2; the other variables start at 0
    #[structopt(long, value_name = "VALUES", number_of_values = 1, parse(try_from_os_str = values::text))]
    set: Vec<String>,

    /// The values that `read` takes, as in 3,4; after them it takes 0
    #[structopt(long = "input", value_name = "NUMBERS", number_of_values = 1, allow_hyphen_values = true,
        parse(try_from_os_str = values::text))]
    read: Vec<String>,

    /// Stops the run after this many steps [default: 10000]
    #[structopt(long, value_name = "N", parse(try_from_os_str = values::number))]
    steps: Option<usize>,
}

impl RunArguments {
    pub fn setup(&self, program: &Program, console: &Console) -> Result<Setup> {
        program.require_runnable()?;
        let (mut state, mut given) = (ProgramState::zero(program), Vec::new());
        for item in self.set.iter().flat_map(|list| values::items(list)) {
            let refusal = || {
                Error::invalid(format!("--set takes name=value, and {} is not that", quoted(item)))
            };
            let (name, value) = item.split_once('=').ok_or_else(refusal)?;
            let (name, value) = (name.trim_end_matches(':').trim(), integer("--set", value)?);
            if given.contains(&name) {
                return Err(Error::invalid(format!("--set gives {} two values", quoted(name))));
            }
            given.push(name);
            match program.variables.find(name) {
                Some(variable) => state[variable] = value,
                None => {
                    let warning = Diagnostic::new(format!(
                        "--set names {}, which the program lacks",
                        quoted(name)
                    ));
                    console.warn(&warning.help(did_you_mean(name, program.variables.iter())));
                }
            }
        }
        let input = self
            .read
            .iter()
            .flat_map(|list| values::items(list))
            .map(|item| integer("--input", item));
        Ok(Setup {
            state,
            input: input.collect::<Result<_>>()?,
            max_steps: self.steps.unwrap_or(DEFAULT_STEPS),
        })
    }
}

fn integer(option: &str, text: &str) -> Result<Integer> {
    parse_value(text).ok_or_else(|| {
        Error::invalid(format!("{option} takes whole numbers, and {} is none", quoted(text)))
    })
}

/// The error for an input without a semantics, given to something that `needs` one.
pub(super) fn not_a_program(path: &Path, needs: &str) -> Error {
    Error::unsupported(format!("{needs} needs a WHILE program, and {} is none", path.display()))
}

pub(super) fn run(arguments: &TraceArguments, console: &Console) -> Result<Answer> {
    let options =
        LoadOptions { indentation: arguments.layout.indentation(), ..LoadOptions::default() };
    let input = console
        .with_warnings(|warnings| Input::load(&arguments.path, options, Detail::CORE, warnings))?;
    let InputOrigin::Program(program) = input.origin else {
        return Err(not_a_program(&arguments.path, "`trace`"));
    };
    let mut run = ProgramRun::new(&program, arguments.run.setup(&program, console)?);
    let style = |format| FormatArgument { format }.style(console);
    let stop = console.print(|out| match arguments.format {
        Some(TraceFormat::Latex) => trace::print_derivations(out, &mut run),
        Some(TraceFormat::Rows(format)) => trace::print(out, style(Some(format)), &mut run),
        None => trace::print(out, style(None), &mut run),
    })?;
    if let Some(reason) = trace::stop_reason(&run, stop) {
        console.note(reason);
    }
    Ok(Answer::Yes)
}
