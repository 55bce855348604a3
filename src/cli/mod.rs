//! The command line: the only user of structopt, the standard streams and exit codes.

mod check;
mod console;
mod datalog;
mod dead;
#[cfg(feature = "differential")]
mod differential;
mod differential_flags;
mod engine;
mod executable;
mod exercise;
mod explain;
mod facts;
mod findings;
mod input;
mod job;
mod mark;
mod output;
mod progress;
mod proof;
mod render;
mod rules;
mod solve;
mod souffle;
mod trace;
mod uninitialised;
mod values;
mod why;

use std::{ffi::OsString, num::NonZeroUsize, process::ExitCode};

use structopt::{
    StructOpt,
    clap::{self, AppSettings, Shell},
};

use crate::{
    base::diagnostic::{Error, Result},
    datalog::limits::affordable_threads,
};
use console::{Answer, Console, is_closed_pipe};

/// More threads than this would only cost memory.
const MAX_THREADS: usize = 64;

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog solve examples/factorial.while      the live variables, as a table
    lvlog facts examples/gcd.while -o gcd     the input relations, as CSV files
    lvlog solve gcd -o out                    live_entry.csv and live_exit.csv
    lvlog check examples/gcd.while            the answer, tested against runs
    lvlog explain examples/gcd.while          the worked solution

Exit status: 0 done, 1 the answer is no, 2 bad input or a failed read or write.";

/// Live variables and other program analyses, as Datalog
#[derive(StructOpt)]
#[structopt(
    name = "lvlog",
    after_help = EXAMPLES,
    global_settings = &[
        AppSettings::DeriveDisplayOrder,
        AppSettings::UnifiedHelpMessage,
        AppSettings::VersionlessSubcommands,
    ],
)]
struct Arguments {
    #[structopt(subcommand)]
    command: Command,

    /// Threads to use [default: auto, all cores]; the output does not depend on it
    #[structopt(short = "j", long, alias = "jobs", global = true, value_name = "N", display_order = 1000,
        parse(try_from_os_str = values::threads))]
    threads: Option<usize>,

    /// Writes names that look like formulas as they are, not behind a '
    #[structopt(long, global = true, display_order = 1001)]
    raw: bool,
}

#[derive(StructOpt)]
enum Command {
    Facts(facts::FactsArguments),
    Solve(Box<solve::SolveArguments>),
    Trace(trace::TraceArguments),
    Check(check::CheckArguments),
    Mark(mark::MarkArguments),
    Why(why::WhyArguments),
    Dead(dead::DeadArguments),
    #[structopt(alias = "uninitialized")]
    Uninitialised(uninitialised::UninitialisedArguments),
    Explain(explain::ExplainArguments),
    Datalog(Box<datalog::DatalogArguments>),
    Rules(rules::ListingArguments),
    /// Prints a completion script for a shell
    #[structopt(after_help = "EXAMPLE:\n    source <(lvlog completions bash)")]
    Completions {
        #[structopt(possible_values = &Shell::variants(), case_insensitive = true)]
        shell: Shell,
    },
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    keep_freed_memory();
    let arguments = parse_arguments();
    let console = Console::new(arguments.as_ref().is_ok_and(|arguments| arguments.raw));
    let answer = match arguments {
        Ok(arguments) => dispatch(arguments, &console),
        Err(usage) if usage.use_stderr() => {
            console.write_stderr(&format!("{}\n", usage.message));
            return ExitCode::from(2);
        }
        Err(help) => print_help(&help, &console),
    };
    match answer {
        Ok(answer) => {
            console.finish();
            ExitCode::from(u8::from(answer == Answer::No))
        }
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console.report(&error);
            ExitCode::from(2)
        }
    }
}

/// glibc gives a large block back to the system when it is freed, and the next one must be paged in
/// anew. Once a block has been freed, it keeps those that are smaller: see mallopt(3).
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}

fn parse_arguments() -> clap::Result<Arguments> {
    // clap panics when it quotes an unknown option that is not UTF-8.
    let is_garbled =
        |word: &OsString| word.as_encoded_bytes().starts_with(b"-") && word.to_str().is_none();
    if let Some(option) = std::env::args_os().find(is_garbled) {
        let message = format!(
            "the option {} is not UTF-8; give a path as a word of its own",
            option.display()
        );
        return Err(clap::Error::with_description(&message, clap::ErrorKind::InvalidUtf8));
    }
    input::parse_with_clang_flags(std::env::args_os())
}

fn dispatch(arguments: Arguments, console: &Console) -> Result<Answer> {
    // Soufflé takes 0 for `auto`.
    if arguments.threads == Some(0) && !matches!(arguments.command, Command::Datalog(_)) {
        return Err(Error::invalid("-j takes a whole number above 0, or `auto`"));
    }
    let threads = (arguments.threads.and_then(NonZeroUsize::new))
        .or_else(|| std::thread::available_parallelism().ok());
    let most_threads = MAX_THREADS.min(affordable_threads().saturating_add(1));
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(1, NonZeroUsize::get).min(most_threads))
        .use_current_thread()
        .build_global()
        .map_err(|cause| Error::limit(format!("cannot start threads: {cause}")))?;
    match arguments.command {
        Command::Facts(arguments) => facts::run(&arguments, console),
        Command::Solve(arguments) => solve::run(&arguments, console),
        Command::Trace(arguments) => trace::run(&arguments, console),
        Command::Check(arguments) => check::run(&arguments, console),
        Command::Mark(arguments) => mark::run(&arguments, console),
        Command::Uninitialised(arguments) => uninitialised::run(&arguments, console),
        Command::Why(arguments) => why::run(&arguments, console),
        Command::Dead(arguments) => dead::run(&arguments, console),
        Command::Explain(arguments) => explain::run(&arguments, console),
        Command::Datalog(arguments) => datalog::run(&arguments, console),
        Command::Rules(arguments) => rules::run(&arguments, console),
        Command::Completions { shell } => {
            // Collected first, as clap panics when a write fails.
            let mut script = Vec::new();
            Arguments::clap().gen_completions_to("lvlog", shell, &mut script);
            console.print(|out| out.write_all(&script)).map(|()| Answer::Yes)
        }
    }
}

/// Ends `--help`, or `--version`, whose text clap has printed without a line end.
fn print_help(help: &clap::Error, console: &Console) -> Result<Answer> {
    console.print(|out| writeln!(out, "{}", help.message)).map(|()| Answer::Yes)
}
