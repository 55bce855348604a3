//! Reading and writing relations, for the peers.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::Result;
use hashbrown::DefaultHashBuilder;
use lasso::{Key, Rodeo, Spur};

use crate::answer::Layout;

pub type Pair = (u32, u32);

pub struct Symbols(Rodeo<Spur, DefaultHashBuilder>);

impl Default for Symbols {
    fn default() -> Self {
        Symbols(Rodeo::with_hasher(DefaultHashBuilder::default()))
    }
}

impl Symbols {
    pub fn id(&mut self, name: &str) -> u32 {
        self.0.get_or_intern(name).into_usize() as u32
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

pub fn read<T>(
    path: &Path,
    layout: Layout,
    mut convert: impl FnMut(&csv::StringRecord) -> T,
) -> Result<Vec<T>> {
    let (mut reader, mut record, mut rows) =
        (layout.reader(path)?, csv::StringRecord::new(), Vec::new());
    while reader.read_record(&mut record)? {
        rows.push(convert(&record));
    }
    Ok(rows)
}

/// Each name is quoted once, if it needs it, so that a row costs four copies.
pub fn write(path: &Path, layout: Layout, columns: [&Symbols; 2], rows: &[Pair]) -> Result<()> {
    let is_csv = layout == Layout::Csv;
    let cell = |name: &str| match is_csv && name.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name.to_owned(),
    };
    let [left, right] = columns.map(|symbols| symbols.0.strings().map(cell).collect::<Vec<_>>());
    let mut out = BufWriter::with_capacity(1 << 16, File::create(path)?);
    out.write_all(if is_csv { b"label,variable\n" } else { b"" })?;
    for &(a, b) in rows {
        out.write_all(left[a as usize].as_bytes())?;
        out.write_all(if is_csv { b"," } else { b"\t" })?;
        out.write_all(right[b as usize].as_bytes())?;
        out.write_all(b"\n")?;
    }
    Ok(out.flush()?)
}
