//! `lvlog check`.

use std::{
    ffi::{OsStr, OsString},
    path::PathBuf,
};

use structopt::StructOpt;

use super::{Answer, console::Console, input::InputArguments, trace::not_a_program, values};
use crate::{
    check::{Effort, Subject, Table, Verdict, check, read_table},
    diagnostic::Result,
    facts::Detail,
    io::read_source,
    live, render,
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog check examples/gcd.while                  lvlog's own answer, against runs
    lvlog check examples/countdown.while --solution examples/countdown-textbook.csv
    lvlog check facts/gcd --solution out --least    a compiler's own liveness pass
    lvlog check examples/gcd.while --trace trace.csv";

/// Tests a liveness table against the constraints, and against what the program really does
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[structopt(flatten)]
    input: InputArguments,

    /// The table to check [default: lvlog's own]: a folder or CSV from `solve`, or label,entry,exit
    #[structopt(long, value_name = "PATH", parse(from_os_str))]
    solution: Option<PathBuf>,

    /// Also fails a solution that is not the least
    #[structopt(long)]
    least: bool,

    /// Replays this trace, instead of making random runs
    #[structopt(long, value_name = "FILE", parse(from_os_str))]
    trace: Option<PathBuf>,

    /// Seeds the random states
    #[structopt(long, value_name = "N", default_value = "0", parse(try_from_os_str = values::number))]
    seed: u64,

    /// Runs from the program's start; every label also gets short runs of its own
    #[structopt(long, value_name = "N", default_value = "100", parse(try_from_os_str = values::number))]
    runs: usize,

    /// The most steps in one run
    #[structopt(long, value_name = "N", default_value = "1000", parse(try_from_os_str = values::number))]
    steps: usize,

    /// text or json
    #[structopt(long, value_name = "FORMAT", default_value = "text", parse(try_from_os_str = format))]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Text,
    Json,
}

fn format(value: &OsStr) -> Result<Format, OsString> {
    values::choice(
        value,
        &[("text", Format::Text), ("json", Format::Json), ("table", Format::Text)],
    )
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Answer> {
    let detail = if arguments.solution.is_some() { Detail::Blocks } else { Detail::Core };
    let input = arguments.input.load(detail, console)?;
    let (facts, program) = (&input.facts, input.program());
    if arguments.trace.is_some() && program.is_none() {
        return Err(not_a_program(&arguments.input.path, "--trace"));
    }
    let solved = Table::of_solution(&live::solve(facts)?)?;
    let (given, trace) = console.with_warnings(|warnings| {
        let given = arguments.solution.as_ref().map(|path| read_table(path, facts, warnings));
        (
            given.transpose(),
            arguments.trace.as_ref().map(|path| read_source(path, warnings)).transpose(),
        )
    });
    let (given, trace) = (given?, trace?);

    console.working_on("checking");
    let table = given.as_ref().unwrap_or(&solved);
    let subject = Subject { facts, program, table, solved: &solved, trace: trace.as_ref() };
    let effort = Effort::new(arguments.seed, arguments.runs, arguments.steps);
    let report = console.with_warnings(|warnings| check(&subject, effort, warnings))?;
    let printed = console.print(|out| {
        render::check::print(out, &subject, &report, arguments.format == Format::Json)
    });

    let table_fails = match report.verdict() {
        Verdict::Least => false,
        Verdict::Solution => arguments.least,
        Verdict::NotASolution => true,
    };
    let trace_fails = report.replay.as_ref().is_some_and(|replay| replay.fault.is_some());
    Answer::no_if(table_fails || trace_fails || report.any_claim_failed()).after(printed)
}
