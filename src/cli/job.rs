//! A run of rules from its input to its output, which either engine can do.

use std::path::Path;

use super::{console::Console, progress::Stopwatch};
use crate::{
    base::diagnostic::{Error, Result, counted},
    datalog::{
        api::{Outputs, Rules, Run, RunSettings},
        ir::RelationId,
        limits::{Halt, LimitKind},
        store::Profile,
    },
};

pub(super) struct Job<'a, 'r> {
    pub run: Run<'r>,
    /// The files that the command line names, of which `-` is standard input.
    pub paths: &'a [&'a Path],
    /// Where the `.input`s are.
    pub folder: Option<&'a Path>,
    pub load: &'a dyn Fn(&mut Run<'r>) -> Result<()>,
    /// Of several processes, only the first calls it.
    pub write: &'a dyn Fn(&Outputs<'r>) -> Result<()>,
    pub stopwatch: &'a mut Stopwatch,
    pub console: &'a Console,
}

impl Job<'_, '_> {
    /// On the default engine.
    pub fn run_on_default_engine(self, profiles: bool) -> Result<Profile> {
        let Self { mut run, load, write, stopwatch, console, .. } = self;
        load(&mut run)?;
        stopwatch.lap("input");
        let on_progress = &show_progress(run.rules, console);
        let outputs = run.finish_with(RunSettings { profiles, on_progress }).map_err(advise)?;
        outputs.warnings().iter().for_each(|warning| console.warn(warning));
        stopwatch.lap("deriving");
        write(&outputs)?;
        stopwatch.lap("output");
        let profile = outputs.profile().clone();
        // The process ends now, which is faster than freeing each set.
        std::mem::forget(outputs);
        Ok(profile)
    }
}

pub(super) fn show_progress(rules: &Rules, console: &Console) -> impl Fn(usize, RelationId) + Sync {
    console.working_on("deriving");
    move |rows, relation| {
        let name = &rules.optimised.relation(relation).name;
        console.working_on(format!("{} so far; deriving {name}", counted(rows, "row")));
    }
}

/// The error for a run that has stopped early, with the flag that lets it go on.
pub(super) fn advise(halt: Halt) -> Error {
    let (limit, error) = match halt {
        Halt::Exceeded(limit, error) => (limit, error),
        Halt::Overflow(error) => {
            return error.help(
                "if numbers are meant to wrap around, as in Soufflé, give --wrap".to_owned(),
            );
        }
        other => return other.into(),
    };
    let raise = |flag| format!("if the job is really this large, raise the limit with {flag}");
    match limit {
        LimitKind::Rows => error.help(raise("--max-rows")),
        LimitKind::Memory => error.help(raise("--max-memory")),
        LimitKind::Steps => error
            .help("a rule that computes new values needs a bound, such as `x < 1000`".to_owned())
            .help(raise("--max-steps")),
    }
}
