//! `lvlog dead`.

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    findings::FindingArguments,
    trace::not_a_program,
};
use crate::{
    analyses::findings::Lint,
    base::{
        diagnostic::{Result, counted},
        io::allow_overwriting,
    },
    liveness,
    program::{facts::Detail, frontend::Input},
    teaching::fix,
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog dead examples/leftovers.while
    lvlog dead examples/factorial.while --live-out z --deny
    lvlog dead examples/leftovers.while --fix -o tidy.while
    lvlog dead src/*.c --format sarif -- -I include";

const WITHOUT_BLOCK: &str = "\
Without `block`, every kill counts, even one with an effect or a reader inside
its own block.";

/// Finds the assignments whose value is never read
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct DeadArguments {
    #[structopt(flatten)]
    findings: FindingArguments,

    /// In C, also reports a declaration's constant initialiser, as in `int x = 0`
    #[structopt(long)]
    all: bool,

    /// Prints the WHILE program with them turned into `skip`, repeatedly, until none is left
    #[structopt(long, conflicts_with_all = &["format", "more", "by"])]
    fix: bool,
}

pub(super) fn run(arguments: &DeadArguments, console: &Console) -> Result<Answer> {
    let DeadArguments { findings: options, all, fix } = arguments;
    let (any_dead, may_be_results, delivered) =
        if *fix { remove(options, console)? } else { report(options, *all, console)? };
    if delivered.is_ok() && may_be_results && options.input.live_out.is_none() {
        console.note("the program has no `write`, so its results count as dead too; name them with --live-out x,y");
    }
    Answer::no_if(options.deny && any_dead).after(delivered)
}

/// Whether anything is dead, whether that may be a program's result, and how printing went.
type DeadOutcome = (bool, bool, Result<()>);

fn is_silent(input: &Input) -> bool {
    input.program().is_some_and(|program| !program.writes_output())
}

fn report(options: &FindingArguments, all: bool, console: &Console) -> Result<DeadOutcome> {
    let (mut may_be_results, mut lacks_blocks) = (false, false);
    let (mut findings, skipped) = options.gather(Lint::Dead, all, console, |input| {
        let dead = liveness::solve(&input.facts)?.dead_assignments();
        may_be_results |= !dead.is_empty() && is_silent(input);
        lacks_blocks |= !dead.is_empty() && input.facts.blocks.is_none();
        Ok(dead)
    })?;
    findings.caveat = lacks_blocks.then_some(WITHOUT_BLOCK);
    Ok((!findings.all.is_empty(), may_be_results, options.deliver(&findings, &skipped, console)))
}

fn remove(options: &FindingArguments, console: &Console) -> Result<DeadOutcome> {
    let input = options.input.load(Detail::BLOCKS, console)?;
    let program = input.program().ok_or_else(|| not_a_program(&options.input.path, "--fix"))?;
    let fixed = fix::remove_dead_assignments(program, &input.facts)?;
    allow_overwriting(&options.input.path);
    let delivered =
        console.deliver(options.output.as_deref(), |out| out.write_all(fixed.text.as_bytes()));
    let summary = format!("removed {}", counted(fixed.removed, "assignment"));
    let any_dead = fixed.removed > 0;
    Ok((any_dead, any_dead && is_silent(&input), delivered.inspect(|()| console.remark(&summary))))
}
