//! Seeded inputs. They stream to disk, as a child's peak memory starts at its parent's.

pub mod program;
pub mod relations;
pub mod shapes;

use std::{
    fmt::Display,
    fs::{self, File},
    io::{BufWriter, Result, Write},
    path::Path,
};

/// Writes a fact folder.
pub struct FactFiles {
    flow: BufWriter<File>,
    gens: BufWriter<File>,
    kills: BufWriter<File>,
    finals: BufWriter<File>,
}

impl FactFiles {
    /// Creates the folder and has `fill` write its rows.
    pub fn write(folder: &Path, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        fs::create_dir_all(folder)?;
        fs::write(folder.join("live_out.csv"), "variable\n")?;
        let open = |name: &str, header: &str| -> Result<_> {
            let mut file = BufWriter::new(File::create(folder.join(name))?);
            writeln!(file, "{header}").map(|()| file)
        };
        let mut files = Self {
            flow: open("flow.csv", "from,to")?,
            gens: open("gen.csv", "label,variable")?,
            kills: open("kill.csv", "label,variable")?,
            finals: open("final.csv", "label")?,
        };
        fill(&mut files)?;
        [files.flow, files.gens, files.kills, files.finals].iter_mut().try_for_each(Write::flush)
    }

    pub fn flow(&mut self, from: impl Display, to: impl Display) -> Result<()> {
        writeln!(self.flow, "{from},{to}")
    }

    pub fn reads(&mut self, label: impl Display, variable: usize) -> Result<()> {
        writeln!(self.gens, "{label},v{variable}")
    }

    pub fn writes(&mut self, label: impl Display, variable: usize) -> Result<()> {
        writeln!(self.kills, "{label},v{variable}")
    }

    pub fn ends(&mut self, label: impl Display) -> Result<()> {
        writeln!(self.finals, "{label}")
    }
}
