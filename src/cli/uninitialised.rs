//! `lvlog uninitialised`.

use structopt::StructOpt;

use super::{
    console::{Answer, Console},
    findings::FindingArguments,
};
use crate::{
    analyses::findings::Lint,
    base::diagnostic::{Error, Result},
    liveness,
};

const EXAMPLES: &str = "\
EXAMPLES:
    lvlog uninitialised examples/lookup.c
    lvlog uninitialised src/*.c --deny -- -I include";

/// Lists the reads that may come before any write
#[derive(StructOpt)]
#[structopt(after_help = EXAMPLES)]
pub(super) struct UninitialisedArguments {
    #[structopt(flatten)]
    findings: FindingArguments,
}

pub(super) fn run(arguments: &UninitialisedArguments, console: &Console) -> Result<Answer> {
    let options = &arguments.findings;
    let (findings, skipped) = options.gather(Lint::Uninitialised, false, console, |input| {
        if input.facts.inits.is_none() {
            return Err(Error::invalid("the input does not say where the program starts")
                .help("the relation `init` gives the first label".to_owned()));
        }
        liveness::solve(&input.facts)?.uninitialised_reads()
    })?;
    let delivered = options.deliver(&findings, &skipped, console);
    Answer::no_if(options.deny && !findings.all.is_empty()).after(delivered)
}
