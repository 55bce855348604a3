//! Runs generated programs through the library.

use std::{
    collections::BTreeSet,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::LazyLock,
};

use lvlog::{Cell, Error, Fields, Outputs, Rules, Run};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::generate::{Datum, Program, Row};

pub static POOLS: LazyLock<[ThreadPool; 2]> = LazyLock::new(|| {
    [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
});

/// The rows of each output, as sorted lines.
pub type Lines = Vec<(String, Vec<String>)>;

#[derive(Debug, PartialEq)]
pub enum Outcome {
    Refused(Error),
    Failed(Error),
    Panicked,
    Derived(Lines),
}

pub fn outputs(program: &Program) -> impl Iterator<Item = usize> {
    (0..program.relations.len()).filter(|&id| program.relations[id].is_output)
}

pub fn lines<C: ToString>(
    id: usize,
    rows: impl Iterator<Item = impl AsRef<[C]>>,
) -> (String, Vec<String>) {
    let line = |row: &[C]| Vec::from_iter(row.iter().map(C::to_string)).join(" | ");
    let mut lines = Vec::from_iter(rows.map(|row| line(row.as_ref())));
    lines.sort_unstable();
    (format!("r{id}"), lines)
}

/// A pair's cells must be in `fields`.
pub fn cell<'a>(datum: &'a Datum, fields: &'a [Cell<'a>]) -> Cell<'a> {
    match datum {
        Datum::Number(number) => Cell::Number(*number),
        Datum::Unsigned(number) => Cell::Unsigned(*number),
        Datum::Quarters(count) => Cell::Float(f64::from(*count) / 4.0),
        Datum::Symbol(text) => Cell::Symbol(text),
        Datum::Nil => Cell::Nil,
        Datum::Pair(_) => Cell::Record(Fields::of(fields)),
    }
}

pub fn fields(datum: &Datum) -> Vec<Cell<'_>> {
    let Datum::Pair(fields) = datum else { return Vec::new() };
    fields.iter().map(|field| cell(field, &[])).collect()
}

pub fn load(run: &mut Run, program: &Program) -> Result<(), Error> {
    for (id, relation) in program.relations.iter().enumerate().filter(|it| !it.1.input.is_empty()) {
        let mut sink = run.relation(&program.name(id))?;
        for row in &relation.input {
            let fields = Vec::from_iter(row.iter().map(fields));
            sink.insert(row.iter().zip(&fields).map(|(datum, fields)| cell(datum, fields)))?;
        }
    }
    Ok(())
}

/// Evaluates a run, on one engine or the other.
pub type Engine = fn(Run) -> Result<Outputs, Error>;

pub const DEFAULT_ENGINE: Engine = |run| run.finish();

/// Runs `text`, which declares the program's relations, on the program's input.
pub fn outcome(text: &str, program: &Program, pool: &ThreadPool) -> Outcome {
    outcome_of(|| Rules::parse("random.dl", text), program, pool, DEFAULT_ENGINE)
}

pub fn outcome_of(
    read: impl FnOnce() -> Result<Rules, Error> + Send,
    program: &Program,
    pool: &ThreadPool,
    engine: Engine,
) -> Outcome {
    let derive = |rules: Rules| {
        let mut run = rules.start();
        load(&mut run, program)?;
        let derived = engine(run)?;
        Ok(outputs(program).map(|id| lines(id, derived.rows(&program.name(id)).unwrap())).collect())
    };
    let run = || match read() {
        Ok(rules) => derive(rules).map_or_else(Outcome::Failed, Outcome::Derived),
        Err(error) => Outcome::Refused(error),
    };
    catch_unwind(AssertUnwindSafe(|| pool.install(run))).unwrap_or(Outcome::Panicked)
}

/// What is wrong with an outcome. `expected` is `None` if the run must fail.
pub fn complaint(
    program: &Program,
    outcome: &Outcome,
    expected: Option<&[BTreeSet<Row>]>,
) -> Option<String> {
    match (outcome, expected) {
        (Outcome::Failed(_), None) => None,
        (Outcome::Refused(error) | Outcome::Failed(error), _) => Some(error.to_string()),
        (Outcome::Panicked, _) => Some("a panic".to_owned()),
        (Outcome::Derived(_), None) => Some("no error".to_owned()),
        (Outcome::Derived(found), Some(rows)) => {
            let expected = outputs(program).map(|id| lines(id, rows[id].iter()));
            let ((name, expected), (_, found)) =
                expected.zip(found).find(|(one, other)| one != *other)?;
            let beyond = |one: &[String], other: &[String]| {
                Vec::from_iter(
                    one.iter().filter(|line| other.binary_search(line).is_err()).take(9).cloned(),
                )
            };
            let (missing, surplus) = (beyond(&expected, found), beyond(found, &expected));
            Some(format!(
                "{name} has {} rows, lacks {missing:?} and has a surplus of {surplus:?}",
                found.len()
            ))
        }
    }
}
