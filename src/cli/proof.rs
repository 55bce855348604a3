//! `--why`, on `datalog` and on `solve --rules`.

use std::ffi::{OsStr, OsString};

use structopt::StructOpt;

use super::{
    Answer,
    console::Console,
    engine::{Engine, EngineArgument, EngineArguments},
    job::{advise, show_progress},
    progress::Stopwatch,
    render::{self, proof::ProofFormat},
    values,
};
use crate::{
    base::diagnostic::{Error, Result},
    datalog::api::{Rules, Run, RunSettings, WhyQuery},
};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct WhyArgument {
    /// Writes no outputs, but says why a row holds or does not, as in 'path("a", _)'
    #[structopt(long, value_name = "ROW", conflicts_with = "plan", parse(try_from_os_str = values::text))]
    pub why: Option<String>,
}

pub(super) fn format(value: &OsStr) -> Result<ProofFormat, OsString> {
    use ProofFormat::{Dot, Json, Text};
    values::choice(value, &[("text", Text), ("json", Json), ("dot", Dot), ("table", Text)])
}

/// A question about a row, and how to answer it.
pub(super) struct WhyJob<'a> {
    pub row: &'a str,
    pub format: ProofFormat,
    pub engine: &'a EngineArguments,
    pub choice: &'a EngineArgument,
    pub stopwatch: Stopwatch,
    pub console: &'a Console,
}

impl WhyJob<'_> {
    /// `load` gives the run the rows that its rules need.
    pub fn run(self, rules: &Rules, load: impl FnOnce(&mut Run) -> Result<()>) -> Result<Answer> {
        let Self { row, format, engine, choice, mut stopwatch, console } = self;
        if choice.for_rules()? != Engine::Tuned {
            let advice = "leave out --engine, and the flags that imply `differential`";
            return Err(
                Error::invalid("only the default engine answers --why").help(advice.to_owned())
            );
        }
        let query = WhyQuery::new(rules, row)?;
        let mut run = engine.start(&query.rules)?;
        load(&mut run)?;
        stopwatch.lap("input");
        let on_progress = &show_progress(&query.rules, console);
        let explanation =
            query.answer(run, RunSettings { profiles: false, on_progress }).map_err(advise)?;
        stopwatch.lap("proof");
        console.print(|out| render::proof::write(out, format, &explanation))?;
        explanation.warnings().iter().for_each(|warning| console.warn(warning));
        stopwatch.lap("output");
        if engine.stats {
            console.write_stderr(&render::profile::phases(&stopwatch.laps));
        }
        Ok(Answer::no_if(!explanation.holds()))
    }
}
