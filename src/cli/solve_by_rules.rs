//! `solve --engine differential`: the built-in rules of liveness, with the answer in `solve`'s form.

use std::path::Path;

use super::{
    console::Console,
    engine::{EngineArgument, EngineArguments},
    job::Job,
    stopwatch::Stopwatch,
};
use crate::{
    base::{
        diagnostic::Result,
        names::{Label, Variable},
    },
    datalog::api::{Cell, Outputs, Rules},
    liveness::Liveness,
    program::facts::Facts,
};

/// `facts` were read from `path`. `write` is called in process 0 alone.
pub(super) fn by_rules(
    choice: &EngineArgument,
    path: &Path,
    facts: &Facts,
    console: &Console,
    write: &dyn Fn(Liveness) -> Result<()>,
) -> Result<()> {
    let rules = Rules::built_in("live").expect("the rules of liveness are built in");
    let job = Job {
        run: EngineArguments::default().start(&rules)?,
        paths: &[path],
        folder: None,
        load: &|run| run.insert_facts(facts).map(drop),
        write: &|outputs| {
            write(Liveness::of_rows(
                facts,
                ["live_entry", "live_exit"].map(|name| pairs(facts, outputs, name)),
            ))
        },
        stopwatch: &mut Stopwatch::start(),
        console,
    };
    choice.run(job, false).map(drop)
}

fn pairs(facts: &Facts, outputs: &Outputs, relation: &str) -> Vec<(Label, Variable)> {
    let pair = |row: Vec<Cell>| match row[..] {
        [Cell::Symbol(label), Cell::Symbol(variable)] => {
            facts.labels.find(label).zip(facts.variables.find(variable))
        }
        _ => None,
    };
    outputs.rows(relation).into_iter().flatten().filter_map(pair).collect()
}
