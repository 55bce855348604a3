//! A random structured program, as a fact folder with its WHILE text beside it.

use std::{
    fs::File,
    io::{BufWriter, Result, Write},
    path::Path,
};

use fastrand::Rng;

use super::FactFiles;

const MAX_DEPTH: u32 = 6;
/// This many variables are used throughout; any others only near their own part of the program.
const GLOBALS: usize = 30;
const NEARBY: usize = 12;

pub fn generate(seed: u64, blocks: usize, variables: usize, folder: &Path) -> Result<()> {
    FactFiles::write(folder, |files| {
        let text = BufWriter::new(File::create(folder.join("program.while"))?);
        let mut writer =
            Writer { random: Rng::with_seed(seed), files, text, label: 0, blocks, variables };
        for last in writer.sequence(Vec::new(), blocks, MAX_DEPTH)? {
            writer.files.ends(last)?;
        }
        writer.text.flush()
    })
}

struct Writer<'a> {
    random: Rng,
    files: &'a mut FactFiles,
    text: BufWriter<File>,
    /// The latest label.
    label: usize,
    blocks: usize,
    variables: usize,
}

impl Writer<'_> {
    /// Writes `size` blocks that the labels `open` flow into, and returns the labels that flow on.
    fn sequence(&mut self, mut open: Vec<usize>, size: usize, depth: u32) -> Result<Vec<usize>> {
        let end = self.label + size;
        while self.label < end {
            self.label += 1;
            open.iter().try_for_each(|from| self.files.flow(from, self.label))?;
            open = self.statement(end - self.label, depth)?;
            writeln!(self.text, ";")?;
        }
        Ok(open)
    }

    /// One statement in ten is a loop and three in twenty branch, where there is `room`.
    fn statement(&mut self, room: usize, depth: u32) -> Result<Vec<usize>> {
        let (label, roll) = (self.label, self.random.u8(..20));
        if depth == 0 || room < 2 || roll >= 5 {
            let (target, value) = (self.variable(), self.sum(1)?);
            self.files.writes(label, target)?;
            write!(self.text, "[v{target} := {value}]^{label}")?;
            return Ok(vec![label]);
        }
        let test = self.sum(2)?;
        if roll < 2 {
            write!(self.text, "while [{test} > 0]^{label} do ")?;
            self.body(label, room, depth)?
                .iter()
                .try_for_each(|last| self.files.flow(last, label))?;
            return Ok(vec![label]);
        }
        write!(self.text, "if [{test} > 0]^{label} then ")?;
        let then = self.body(label, room / 2, depth)?;
        write!(self.text, " else ")?;
        Ok([then, self.body(label, room / 2, depth)?].concat())
    }

    fn body(&mut self, test: usize, room: usize, depth: u32) -> Result<Vec<usize>> {
        let size = self.random.usize(1..=room.min(2 + 3_usize.pow(depth) / 4));
        writeln!(self.text, "(")?;
        let open = self.sequence(vec![test], size, depth - 1)?;
        write!(self.text, ")").map(|()| open)
    }

    /// Between `weight` and three times as many terms, three in four of them variables.
    fn sum(&mut self, weight: usize) -> Result<String> {
        let (mut terms, mut read) = (Vec::new(), Vec::new());
        for _ in 0..self.random.usize(weight..=3 * weight) {
            let variable = (self.random.u8(..4) > 0).then(|| self.variable());
            terms.push(
                variable.map_or_else(|| self.random.u8(..10).to_string(), |v| format!("v{v}")),
            );
            read.extend(variable.filter(|variable| !read.contains(variable)));
        }
        read.into_iter().try_for_each(|variable| self.files.reads(self.label, variable))?;
        Ok(terms.join(" + "))
    }

    fn variable(&mut self) -> usize {
        if self.variables <= GLOBALS || self.random.u8(..10) == 0 {
            return self.random.usize(..GLOBALS.min(self.variables));
        }
        (self.label * self.variables / self.blocks + self.random.usize(..NEARBY)) % self.variables
    }
}
