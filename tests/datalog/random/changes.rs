//! The differential engine against the default one, on random programs with random changes.

use std::collections::BTreeSet;

use fastrand::Rng;
use lvlog::{Changes, Error, Maintained, Rules};

use crate::harness::{
    drive::{Lines, Outcome, POOLS, cell, fields, lines, outcome, outputs},
    generate::{self, Program, Row, Scale},
    naive::{self, Stop},
    seeds,
};

/// A relation, a row, and whether it is added.
type Change = (usize, Row, bool);

/// Removes rows that are there, and adds some whose cells are drawn from all that were derived.
fn draw_changes(random: &mut Rng, program: &Program, derived: &[BTreeSet<Row>]) -> Vec<Change> {
    let takers =
        Vec::from_iter((0..derived.len()).filter(|&id| !program.relations[id].input.is_empty()));
    let mut draw = |_| {
        let id = *random.choice(&takers)?;
        if random.bool() {
            return Some((id, random.choice(&program.relations[id].input)?.clone(), false));
        }
        let cell = |column: usize| Some(random.choice(&derived[id])?[column].clone());
        let row = (0..program.relations[id].columns.len()).map(cell).collect::<Option<_>>()?;
        Some((id, row, random.u8(..8) > 0))
    };
    (0..4).filter_map(&mut draw).collect()
}

/// Some commits, each with the program after it. None makes the rules endless.
fn history(seed: u64, scale: Scale, commits: usize) -> (Program, Vec<(Vec<Change>, Program)>) {
    let (first, derived) = naive::tamed(generate::program(seed, scale));
    let (mut random, mut program, mut history) = (Rng::with_seed(seed), first.clone(), Vec::new());
    for _ in 0..commits {
        let (changes, mut next) = (draw_changes(&mut random, &program, &derived), program.clone());
        for (id, row, is_added) in &changes {
            next.relations[*id].input.retain(|other| other != row);
            next.relations[*id].input.extend(is_added.then(|| row.clone()));
        }
        if !matches!(naive::evaluate(&next), Err((_, Stop::TooMuchWork))) {
            history.push((changes, next.clone()));
            program = next;
        }
    }
    (first, history)
}

fn start<'r>(rules: &'r Rules, program: &Program) -> Result<Maintained<'r>, Error> {
    let mut run = rules.start();
    for (id, relation) in program.relations.iter().enumerate() {
        for row in &relation.input {
            let fields = Vec::from_iter(row.iter().map(fields));
            run.insert(
                &format!("r{id}"),
                row.iter().zip(&fields).map(|(datum, fields)| cell(datum, fields)),
            )?;
        }
    }
    run.maintain()
}

fn commit<'a>(run: &'a mut Maintained, changes: &[Change]) -> Result<Changes<'a>, Error> {
    for (id, row, is_added) in changes {
        let (name, fields) = (format!("r{id}"), Vec::from_iter(row.iter().map(fields)));
        let cells = row.iter().zip(&fields).map(|(datum, fields)| cell(datum, fields));
        if *is_added { run.insert(&name, cells) } else { run.remove(&name, cells) }?;
    }
    run.commit()
}

/// Gives the number of rows that came or went.
fn follow(program: &Program, known: &mut Lines, changes: &Changes) -> usize {
    let follow = |(id, (name, rows)): (usize, &mut (String, Vec<String>))| {
        let [removed, added] =
            [changes.removed(name), changes.added(name)].map(|it| lines(id, it.iter()).1);
        assert!(removed.iter().all(|row| rows.contains(row)), "{name} loses a row that it lacks");
        rows.retain(|row| !removed.contains(row));
        rows.extend_from_slice(&added);
        rows.sort_unstable();
        removed.len() + added.len()
    };
    outputs(program).zip(known).map(follow).sum()
}

fn check(seed: u64, scale: Scale, commits: usize) -> usize {
    let (first, history) = history(seed, scale, commits);
    let (text, pool) = (first.text(), &POOLS[seed as usize % POOLS.len()]);
    let rules = Rules::parse("random.dl", &text).unwrap();
    let expect = |program: &Program, found: Result<&Lines, &Error>| match (
        outcome(&text, program, pool),
        found,
    ) {
        (Outcome::Derived(expected), Ok(found)) if expected == *found => {}
        (Outcome::Failed(_), Err(_)) => {}
        (expected, found) => {
            panic!("seed {seed}: {found:?}, not {expected:?}\n{}", program.text_with_input())
        }
    };
    let mut run = pool
        .install(|| start(&rules, &first))
        .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let mut known = Vec::from_iter(
        outputs(&first).map(|id| lines(id, run.rows(&format!("r{id}")).unwrap().iter())),
    );
    expect(&first, Ok(&known));
    let step = |(changes, program): &(Vec<Change>, Program)| {
        let changed =
            commit(&mut run, changes).map(|changes| follow(program, &mut known, &changes));
        expect(program, changed.as_ref().map(|_| &known));
        changed.unwrap_or(0)
    };
    history.iter().map(step).sum()
}

#[test]
fn after_each_commit_the_outputs_are_those_of_a_fresh_run() {
    let changed: usize = seeds(60).map(|seed| check(seed, Scale::Small, 8)).sum();
    assert!(changed > 500, "only {changed} rows have changed");
    assert!(seeds(1).map(|seed| check(seed, Scale::Large, 2)).sum::<usize>() > 0);
}

#[cfg(feature = "cli")]
#[test]
fn several_processes_write_what_the_default_engine_writes() {
    use std::{fs, process::Command};

    let line = |row: &Row| Vec::from_iter(row.iter().map(ToString::to_string)).join("\t");
    for seed in seeds(16) {
        let (first, history) = history(seed, Scale::Small, 4);
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: String| fs::write(folder.path().join(name), text).unwrap();
        let run = |program: &Program, flags: &str| {
            for (id, relation) in program.relations.iter().enumerate() {
                write(
                    &format!("r{id}.facts"),
                    relation.input.iter().map(|row| line(row) + "\n").collect(),
                );
            }
            let mut command = Command::new(env!("CARGO_BIN_EXE_lvlog"));
            command.args(["datalog", "r.dl"]).args(flags.split_whitespace()).current_dir(&folder);
            let read = |id| fs::read_to_string(folder.path().join(format!("r{id}.csv"))).unwrap();
            command
                .output()
                .unwrap()
                .status
                .success()
                .then(|| Vec::from_iter(outputs(program).map(read)))
        };
        write("r.dl", first.text());
        let flags = ["--processes 2 -j 4", "--processes 3"][seed as usize % 2];
        assert_eq!(run(&first, flags), run(&first, ""), "seed {seed}\n{}", first.text_with_input());

        let sound = Vec::from_iter(
            history.iter().take_while(|(_, program)| naive::evaluate(program).is_ok()),
        );
        let update = |(id, row, is_added): &Change| {
            format!("{}r{id}\t{}\n", if *is_added { '+' } else { '-' }, line(row))
        };
        let updates = sound
            .iter()
            .map(|(changes, _)| String::from_iter(changes.iter().map(update)) + "commit\n");
        write("updates", updates.collect());
        let last = sound.last().map_or(&first, |(_, program)| program);
        assert_eq!(
            run(&first, &format!("{flags} --updates updates")),
            run(last, ""),
            "seed {seed}"
        );
    }
}
