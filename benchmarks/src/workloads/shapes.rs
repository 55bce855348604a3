//! Graphs on which a naive solver takes far longer than its answer warrants.

use std::{io::Result, path::Path};

use fastrand::Rng;

use super::{FactFiles, program};

pub struct Shape {
    pub name: &'static str,
    pub size: usize,
    /// Takes a seed, a size and a folder.
    pub generate: fn(u64, usize, &Path) -> Result<()>,
}

pub const SHAPES: [Shape; 7] = [
    Shape { name: "a million blocks over 30 variables", size: 1_000_000, generate: structured },
    Shape { name: "a straight line of a million blocks", size: 1_000_000, generate: line },
    Shape { name: "a chain of 100,000 diamonds", size: 100_000, generate: diamonds },
    Shape { name: "2,000 nested loops, each with its counter", size: 2000, generate: nested_loops },
    Shape { name: "a switch with 10,000 arms, in a loop", size: 10_000, generate: switch },
    Shape { name: "100,000 functions with distinct names", size: 100_000, generate: functions },
    Shape { name: "100,000 variables that live briefly", size: 100_000, generate: brief_lives },
];

fn structured(seed: u64, blocks: usize, folder: &Path) -> Result<()> {
    program::generate(seed, blocks, 30, folder)
}

/// Four variables that only the last block reads.
fn line(_: u64, blocks: usize, folder: &Path) -> Result<()> {
    FactFiles::write(folder, |files| {
        (1..blocks).try_for_each(|label| files.flow(label, label + 1))?;
        (0..4).try_for_each(|variable| files.reads(blocks, variable))
    })
}

fn diamond(files: &mut FactFiles, top: usize) -> Result<()> {
    [(0, 1), (0, 2), (1, 3), (2, 3)]
        .iter()
        .try_for_each(|(from, to)| files.flow(top + from, top + to))
}

/// Sixteen variables, read at different depths, so that each travels in a wave of its own.
fn diamonds(_: u64, count: usize, folder: &Path) -> Result<()> {
    FactFiles::write(folder, |files| {
        (0..count).try_for_each(|index| diamond(files, 3 * index))?;
        (0..16).try_for_each(|variable| files.reads(3 * (count - variable * count / 32), variable))
    })
}

/// At each level: set the counter, test it, run the next level, and count down.
fn nested_loops(_: u64, depth: usize, folder: &Path) -> Result<()> {
    FactFiles::write(folder, |files| {
        (0..depth).try_for_each(|level| {
            let (start, test, step) = (2 * level, 2 * level + 1, 3 * depth - level);
            let body = if level + 1 < depth { start + 2 } else { step };
            [(start, test), (test, body), (step, test), (test, step + 1)]
                .iter()
                .try_for_each(|(a, b)| files.flow(a, b))?;
            [start, step].iter().try_for_each(|label| files.writes(label, level))?;
            [test, step].iter().try_for_each(|label| files.reads(label, level))
        })
    })
}

/// An interpreter's dispatch loop over 100 registers.
fn switch(seed: u64, arms: usize, folder: &Path) -> Result<()> {
    let mut random = Rng::with_seed(seed);
    FactFiles::write(folder, |files| {
        (1..=arms).try_for_each(|arm| {
            files.flow(0, arm)?;
            files.flow(arm, 0)?;
            files.reads(arm, random.usize(..100))?;
            files.writes(arm, random.usize(..100))
        })
    })
}

/// Each is a loop over three variables of its own.
fn functions(_: u64, count: usize, folder: &Path) -> Result<()> {
    FactFiles::write(folder, |files| {
        (0..count).try_for_each(|function| {
            let label = |index: usize| format!("f{function}:{index}");
            [(0, 1), (1, 2), (2, 1), (1, 3)]
                .iter()
                .try_for_each(|&(a, b)| files.flow(label(a), label(b)))?;
            (0..3).try_for_each(|at| files.reads(label(at + 1), 3 * function + at))?;
            files.writes(label(0), 3 * function)?;
            files.ends(label(3))
        })
    })
}

/// One function, in which each variable is written at the top of a diamond and read three later.
fn brief_lives(_: u64, count: usize, folder: &Path) -> Result<()> {
    FactFiles::write(folder, |files| {
        (0..count + 3).try_for_each(|index| diamond(files, 3 * index))?;
        (0..count).try_for_each(|variable| {
            files.writes(3 * variable, variable)?;
            files.reads(3 * (variable + 3) + 1, variable)
        })
    })
}
