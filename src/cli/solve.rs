//! `lvlog solve`.

use structopt::StructOpt;

use super::{
    Answer,
    console::Console,
    input::InputArguments,
    output::OutputArguments,
    rules::{self, RuleArguments},
};
use crate::{
    diagnostic::Result,
    facts::{Detail, Point},
    live,
    render::{self, Format, live::LiveRows},
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog solve examples/factorial.while --live-out z
    lvlog solve facts/gcd -o out              live_entry.csv and live_exit.csv
    lvlog solve examples/gcd.while --rules reaching
    lvlog solve program.ll --summary          each function's register pressure
    echo 'y := x; write y' | lvlog solve -";

/// Computes the live variables at the entry and exit of every label
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[structopt(flatten)]
    input: InputArguments,
    #[structopt(flatten)]
    output: OutputArguments,

    /// Gives each function's size and largest live set, instead of the sets
    #[structopt(long, conflicts_with = "rules")]
    summary: bool,

    #[structopt(flatten)]
    rules: RuleArguments,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Answer> {
    let Arguments { input, output, summary, rules } = arguments;
    if let Some(rules) = rules.chosen()? {
        return rules::solve(rules, input, output, console);
    }
    let style = output.format.style(console);
    let prints_both_sets = output.folder.is_none() && output.relations.is_empty();
    let shows_blocks = *summary || (prints_both_sets && style.format == Format::Table);
    let facts =
        input.load(if shows_blocks { Detail::Blocks } else { Detail::Core }, console)?.facts;
    let liveness = live::solve(&facts)?;
    if *summary {
        output.emit(&[&render::live::summary(&liveness)], console)?;
    } else if prints_both_sets {
        console.print(|out| render::live::print(out, style, &liveness))?;
    } else {
        let [entry, exit] = Point::BOTH.map(|point| LiveRows(&liveness, point));
        output.emit(&[&entry, &exit], console)?;
    }
    Ok(Answer::Yes)
}
