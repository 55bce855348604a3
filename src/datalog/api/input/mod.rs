//! Reads the files of a run's `.input`s, each with the reader of its format.
//!
//! Delimited files are read in batches of chunks. All threads look up the symbols of a batch. Then
//! one gives the new symbols their ids, in order, while the others read and split the next batch.
//! So no id depends on the number of threads.

mod delimited;
mod json;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use rayon::prelude::{IntoParallelIterator, IntoParallelRefMutIterator, ParallelIterator};

pub(crate) use delimited::bad_cell;

use super::{
    directive::{Delimited, Encoding, Port},
    run::Run,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result},
        io::{Chunk, Chunks},
    },
    datalog::ir::{Kind, RelationId, RuleSet},
};
use delimited::{ChunkReader, SplitChunk};

impl Run<'_> {
    /// Reads each `.input` of the relations that are `wanted`. Symbols get their ids in the order
    /// of the directives.
    pub(crate) fn read_inputs(
        &mut self,
        folder: Option<&Path>,
        wanted: impl Fn(RelationId) -> bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let is_absent =
            |port: &Port| port.is_optional && port.path(folder).is_some_and(|path| !path.exists());
        let ports =
            || self.rules.inputs.iter().filter(|port| wanted(port.relation) && !is_absent(port));
        ports()
            .chain(&self.rules.outputs)
            .try_for_each(|port| port.check_built(&self.rules.written))?;
        let mut delimited = Vec::new();
        for port in Vec::from_iter(ports()) {
            let path = port.path(folder);
            if let Encoding::Delimited(form) = &port.encoding {
                delimited.push(DelimitedFile { port, form, path });
                continue;
            }
            read(self, &std::mem::take(&mut delimited), warnings)?;
            self.read_whole(port, path.as_deref(), warnings)?;
        }
        read(self, &delimited, warnings)
    }

    fn read_whole(
        &mut self,
        port: &Port,
        path: Option<&Path>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let rules = &self.rules.written;
        #[cfg(feature = "sqlite")]
        if let (Encoding::Sqlite, Some(path)) = (&port.encoding, path) {
            return sqlite::read(self, port, path, warnings)
                .map_err(|error| error.at(rules.sources.place(port.at), ""));
        }
        let source = port.open(rules, path)?.into_source(warnings)?;
        json::read(self, port.relation, &source)
    }
}

/// Few enough for a batch to stay in the processor's cache.
const BATCH_BYTES_PER_THREAD: usize = 512 << 10;
/// One thread stores all the rows, so more would only wait for it.
const MAX_READING_THREADS: usize = 8;
/// About one row in so many brings a new symbol.
const ROWS_PER_SYMBOL: u64 = 2;
/// Caps the memory that a wrong estimate can waste.
const MAX_RESERVED_SYMBOLS: u64 = 1 << 22;

struct DelimitedFile<'a> {
    pub port: &'a Port,
    pub form: &'a Delimited,
    pub path: Option<PathBuf>,
}

fn read(run: &mut Run, files: &[DelimitedFile], warnings: &mut Vec<Diagnostic>) -> Result<()> {
    let rules = &run.rules.written;
    let mut feed = ChunkFeed { rules, files, next_file: 0, open: None };
    let split = |read: Result<ReadChunk>| {
        let ReadChunk { file, chunk, warnings } = read?;
        let (relation, form) = (files[file].port.relation, files[file].form);
        Ok((file, ChunkReader { rules, relation, form }.split(chunk, warnings)?))
    };
    let (mut batch, mut last_warned) = (Vec::<Result<(usize, SplitChunk)>>::new(), None);
    let mut is_sized = false;
    loop {
        if !batch.is_empty() && !std::mem::replace(&mut is_sized, true) {
            let sample = batch.iter().flatten().map(|(_, chunk)| chunk);
            run.values.reserve_symbols(expected_symbols(rules, files, sample));
        }
        batch.par_iter_mut().flatten().for_each(|(_, chunk)| chunk.find_known(&run.values));
        let store = || -> Result<()> {
            for outcome in batch {
                let (file, mut chunk) = outcome?;
                warnings.append(&mut chunk.warnings);
                warnings.extend(
                    chunk.surplus.take().filter(|_| last_warned.replace(file) != Some(file)),
                );
                chunk.store(run)?;
                #[cfg(feature = "differential")]
                if let Some(partition) = &mut run.partition {
                    partition.absorb(&run.rules.optimised, &run.values, &mut run.given)?;
                }
            }
            Ok(())
        };
        let stored;
        (stored, batch) = rayon::join(store, || feed.batch().into_par_iter().map(split).collect());
        if stored.is_err() || batch.is_empty() {
            return stored;
        }
    }
}

/// A table that grows has to hash all its symbols again.
fn expected_symbols<'c>(
    rules: &RuleSet,
    files: &[DelimitedFile],
    sample: impl Iterator<Item = &'c SplitChunk>,
) -> usize {
    let (rows, bytes) = sample.map(SplitChunk::size).fold((1, 1), |a, b| (a.0 + b.0, a.1 + b.1));
    let has_symbols = |file: &&DelimitedFile| {
        rules.relation(file.port.relation).columns.iter().any(|column| column.kind == Kind::Symbol)
    };
    let sizes = files
        .iter()
        .filter(has_symbols)
        .filter_map(|file| Some(file.path.as_ref()?.metadata().ok()?.len()));
    (sizes.sum::<u64>() / (bytes / rows).max(1) as u64 / ROWS_PER_SYMBOL).min(MAX_RESERVED_SYMBOLS)
        as usize
}

struct ReadChunk {
    file: usize,
    chunk: Chunk,
    warnings: Vec<Diagnostic>,
}

/// The chunks of all files, one after the other.
struct ChunkFeed<'a> {
    rules: &'a RuleSet,
    files: &'a [DelimitedFile<'a>],
    next_file: usize,
    open: Option<Chunks<'a>>,
}

impl ChunkFeed<'_> {
    fn batch(&mut self) -> Vec<Result<ReadChunk>> {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while bytes < BATCH_BYTES_PER_THREAD * rayon::current_num_threads().min(MAX_READING_THREADS)
            && let Some(read) = self.next().transpose()
        {
            match &read {
                Ok(read) => bytes += read.chunk.source.text.len(),
                Err(_) => (self.next_file, self.open) = (self.files.len(), None),
            }
            batch.push(read);
        }
        batch
    }

    fn next(&mut self) -> Result<Option<ReadChunk>> {
        let mut warnings = Vec::new();
        loop {
            if let Some(chunks) = &mut self.open
                && let Some(chunk) = chunks.next(&mut warnings)?
            {
                return Ok(Some(ReadChunk { file: self.next_file - 1, chunk, warnings }));
            }
            let Some(DelimitedFile { port, form, path }) = self.files.get(self.next_file) else {
                return Ok(None);
            };
            let stream = port.open(self.rules, path.as_deref())?;
            self.open = Some(Chunks::new(stream, &form.delimiter, form.has_quotes));
            self.next_file += 1;
        }
    }
}
