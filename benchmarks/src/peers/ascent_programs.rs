//! The three analyses in Ascent, which compiles its rules into this binary.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::Result;
use ascent::ascent;

use super::{
    Facts, Pair,
    symbols::{self, Symbols},
};
use crate::answer::Layout;

ascent! {
    struct Liveness;
    relation flow(u32, u32);
    relation reads(u32, u32);
    relation kill(u32, u32);
    relation live_entry(u32, u32);
    relation live_exit(u32, u32);

    live_exit(l, v) <-- flow(l, m), live_entry(m, v);
    live_entry(l, v) <-- reads(l, v);
    live_entry(l, v) <-- live_exit(l, v), !kill(l, v);
}

pub fn liveness(Facts { flow, gens, kills, live_at_end, .. }: Facts) -> [Vec<Pair>; 2] {
    let mut program =
        Liveness { flow, reads: gens, kill: kills, live_exit: live_at_end, ..Default::default() };
    program.run();
    let solution =
        [std::mem::take(&mut program.live_entry), std::mem::take(&mut program.live_exit)];
    // Freeing the indexes is no part of the job.
    std::mem::forget(program);
    solution
}

ascent! {
    struct Closure;
    relation edge(u32, u32);
    relation path(u32, u32);

    path(a, b) <-- edge(a, b);
    path(a, c) <-- path(a, b), edge(b, c);
}

pub fn closure(input: &Path, output: &Path) -> Result<()> {
    let edges = symbols::read(&input.join("edge.facts"), Layout::Tabs, |row| {
        Ok((row[0].parse()?, row[1].parse()?))
    })?;
    let mut program =
        Closure { edge: edges.into_iter().collect::<Result<_>>()?, ..Default::default() };
    program.run();
    let mut out = BufWriter::with_capacity(1 << 16, File::create(output.join("path.csv"))?);
    program.path.iter().try_for_each(|(a, b)| writeln!(out, "{a}\t{b}"))?;
    std::mem::forget(program);
    Ok(out.flush()?)
}

ascent! {
    struct PointsTo;
    relation address(u32, u32);
    relation copy(u32, u32);
    relation load(u32, u32);
    relation store(u32, u32);
    relation points_to(u32, u32);

    points_to(p, q) <-- address(p, q);
    points_to(p, x) <-- copy(p, q), points_to(q, x);
    points_to(p, x) <-- load(p, q), points_to(q, r), points_to(r, x);
    points_to(r, x) <-- store(p, q), points_to(p, r), points_to(q, x);
}

pub fn points_to(input: &Path, output: &Path) -> Result<()> {
    let mut names = Symbols::default();
    let mut read = |name: &str| {
        symbols::read(&input.join(format!("{name}.facts")), Layout::Tabs, |row| {
            (names.id(&row[0]), names.id(&row[1]))
        })
    };
    let (address, copy, load, store) =
        (read("address")?, read("copy")?, read("load")?, read("store")?);
    let mut program = PointsTo { address, copy, load, store, ..Default::default() };
    program.run();
    let rows = std::mem::take(&mut program.points_to);
    std::mem::forget(program);
    symbols::write(&output.join("points_to.csv"), Layout::Tabs, [&names, &names], &rows)
}
