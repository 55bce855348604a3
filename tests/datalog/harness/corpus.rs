//! The rule programs in the text files, each with its rows, its warnings or its error.

use lvlog::{Cell, Error, Limits, Rules};

use super::drive::{DEFAULT_ENGINE, Engine};

pub const FILES: [&str; 9] = [
    include_str!("../rules.txt"),
    include_str!("../aggregates.txt"),
    include_str!("../types.txt"),
    include_str!("../records.txt"),
    include_str!("../components.txt"),
    include_str!("../inline.txt"),
    include_str!("../merging.txt"),
    include_str!("../preprocessor.txt"),
    include_str!("../errors.txt"),
];

/// Too large to run in every way.
pub const PLANS: &str = include_str!("../plans.txt");

/// A line for each warning and for each output. The functors `larger` and `smaller` are defined.
pub fn outcome(text: &str, rows: usize) -> Result<Vec<String>, Error> {
    outcome_of(Rules::parse("r.dl", text)?, rows, DEFAULT_ENGINE)
}

pub fn outcome_of(rules: Rules, rows: usize, finish: Engine) -> Result<Vec<String>, Error> {
    let mut limits = Limits::default();
    (limits.rows, limits.memory_mib, limits.steps) = (rows, 16, 10 * rows);
    let mut run = rules.start();
    run.set_limits(limits);
    for (name, pick) in [("larger", i64::max as fn(_, _) -> _), ("smaller", i64::min)] {
        // Most programs declare neither.
        _ = run.define_functor(name, move |arguments, reply| match *arguments {
            [Cell::Number(one), Cell::Number(other)] => reply.with(pick(one, other)),
            _ => reply.with(0),
        });
    }
    let outputs = finish(run)?;
    let warnings = rules.warnings().iter().chain(outputs.warnings());
    let relation = |name: &str| {
        let cells = |row: Vec<_>| Vec::from_iter(row.iter().map(ToString::to_string)).join(",");
        let rows = outputs.rows(name).unwrap().map(|row| format!(" ({})", cells(row)));
        format!("{name}:{}", String::from_iter(rows))
    };
    Ok(warnings.map(|w| format!("warning {w}")).chain(outputs.relations().map(relation)).collect())
}

/// The same, or a line for each error.
pub fn printed(outcome: Result<Vec<String>, Error>) -> Vec<String> {
    outcome.unwrap_or_else(|error| {
        error.diagnostics().iter().map(|each| format!("error {each}")).collect()
    })
}

/// Each program, with what it must give. Cases stand between blank lines, and the first block of a
/// file goes after each of its programs.
pub fn programs(file: &str) -> impl Iterator<Item = (String, &str)> {
    let (common, cases) = file.split_once("\n\n").unwrap();
    cases.split("\n\n").map(move |case| {
        let (program, expected) = case.split_once("\n=> ").expect(case);
        (format!("{program}\n{common}"), expected.trim_end())
    })
}
