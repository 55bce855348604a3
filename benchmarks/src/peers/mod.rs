//! The other contestants. They read with csv, intern with lasso, and write their rows unsorted.

mod ascent_programs;
mod plain_datafrog;
mod search;
mod symbols;

use std::{fs, path::Path};

use anyhow::{Result, bail};

use crate::answer::Layout;
use symbols::{Pair, Symbols};

/// The input of a liveness solver. Labels and variables are numbered from 0.
pub struct Facts {
    label_count: usize,
    flow: Vec<Pair>,
    gens: Vec<Pair>,
    kills: Vec<Pair>,
    /// Each final label with each live-out variable.
    live_at_end: Vec<Pair>,
}

pub fn run(name: &str, input: &Path, output: &Path) -> Result<()> {
    match name {
        "hand-written search" => liveness(search::solve, input, output),
        "plain datafrog" => liveness(plain_datafrog::solve, input, output),
        "Ascent" => liveness(ascent_programs::liveness, input, output),
        "closure" => ascent_programs::closure(input, output),
        "points_to" => ascent_programs::points_to(input, output),
        "copying the output" => input.read_dir()?.try_for_each(|entry| {
            let entry = entry?;
            fs::copy(entry.path(), output.join(entry.file_name()))?;
            Ok(())
        }),
        _ => bail!("there is no peer {name}"),
    }
}

/// `solve` gives live_entry and live_exit.
fn liveness(solve: fn(Facts) -> [Vec<Pair>; 2], input: &Path, output: &Path) -> Result<()> {
    let (mut labels, mut variables) = (Symbols::default(), Symbols::default());
    let file = |name: &str| input.join(format!("{name}.csv"));
    let flow =
        symbols::read(&file("flow"), Layout::Csv, |row| (labels.id(&row[0]), labels.id(&row[1])))?;
    let mut pairs = |name| {
        symbols::read(&file(name), Layout::Csv, |row| (labels.id(&row[0]), variables.id(&row[1])))
    };
    let (gens, kills) = (pairs("gen")?, pairs("kill")?);
    let finals = symbols::read(&file("final"), Layout::Csv, |row| labels.id(&row[0]))?;
    let live_out = symbols::read(&file("live_out"), Layout::Csv, |row| variables.id(&row[0]))?;
    let live_at_end = finals.iter().flat_map(|&l| live_out.iter().map(move |&v| (l, v))).collect();

    let solution = solve(Facts { label_count: labels.len(), flow, gens, kills, live_at_end });
    for (name, rows) in ["live_entry.csv", "live_exit.csv"].into_iter().zip(solution) {
        symbols::write(&output.join(name), Layout::Csv, [&labels, &variables], &rows)?;
    }
    Ok(())
}
