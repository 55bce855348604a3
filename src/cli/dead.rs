//! `lvlog dead`.

use std::{
    io,
    path::{Path, PathBuf},
};

use structopt::StructOpt;

use super::{
    Answer, console::Console, input::InputArguments, output::FormatArgument, trace::not_a_program,
};
use crate::{
    diagnostic::{Result, counted},
    facts::Detail,
    fix,
    frontend::Input,
    live,
    render::{self, Format, Style},
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog dead examples/leftovers.while
    lvlog dead examples/factorial.while --live-out z --deny
    lvlog dead examples/leftovers.while --fix -o tidy.while";

/// Finds the assignments whose value is never read
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[structopt(flatten)]
    input: InputArguments,

    /// Exits with 1 if there is any
    #[structopt(long)]
    deny: bool,

    /// Prints the WHILE program with them turned into `skip`, repeatedly, until none is left
    #[structopt(long, conflicts_with = "format")]
    fix: bool,

    /// Writes to this file, instead of printing
    #[structopt(short = "o", long, value_name = "FILE", parse(from_os_str))]
    output: Option<PathBuf>,

    #[structopt(flatten)]
    format: FormatArgument,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Answer> {
    let input = arguments.input.load(Detail::Blocks, console)?;
    let file = arguments.output.as_deref();
    let (any_dead, delivered) = if arguments.fix {
        let program =
            input.program().ok_or_else(|| not_a_program(&arguments.input.path, "--fix"))?;
        let fixed = fix::remove_dead_assignments(program, &input.facts)?;
        let delivered = console.deliver(file, |out| out.write_all(fixed.text.as_bytes()));
        let summary = format!("removed {}", counted(fixed.removed, "assignment"));
        (fixed.removed > 0, delivered.inspect(|()| console.remark(&summary)))
    } else {
        let dead = live::solve(&input.facts)?.dead_assignments();
        let on_screen = arguments.format.style(console);
        let by_name = |path: &Path| {
            if path.extension().is_some_and(|e| e == "json") { Format::Json } else { Format::Csv }
        };
        let style = Style {
            format: arguments.format.format.or(file.map(by_name)).unwrap_or(on_screen.format),
            ..on_screen
        };
        let colour = file.is_none() && console.has_colour(&io::stdout());
        let delivered =
            console.deliver(file, |out| render::dead::print(out, style, colour, &input, &dead));
        (!dead.is_empty(), delivered)
    };
    if delivered.is_ok() && arguments.input.live_out.is_none() {
        advise_on_results(&input, any_dead, console);
    }
    Answer::no_if(arguments.deny && any_dead).after(delivered)
}

fn advise_on_results(input: &Input, any_dead: bool, console: &Console) {
    if let Some(program) = input.program()
        && !program.writes_output()
        && any_dead
    {
        console.note("the program has no `write`, so its results count as dead too; name them with --live-out x,y");
    }
}
