//! Reads delimited files in waves of chunks. All threads look up the symbols of a wave. Then one
//! gives the new ones their ids, in order, while the others read and split the next wave. So ids
//! do not depend on the threads.

use std::path::PathBuf;

use rayon::prelude::{IntoParallelIterator, IntoParallelRefMutIterator, ParallelIterator};

use super::delimited::{ChunkReader, SplitChunk};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result},
        io::{Chunk, Chunks},
    },
    datalog::{
        api::{
            directive::{Delimited, Port},
            run::Run,
        },
        ir::{Kind, RuleSet},
    },
};

/// Few enough for a wave to stay in the processor's cache.
const WAVE_BYTES_PER_THREAD: usize = 512 << 10;
/// About one row in so many brings a new symbol.
const ROWS_PER_SYMBOL: u64 = 2;
const MAX_RESERVED_SYMBOLS: u64 = 1 << 22;

pub(super) struct DelimitedFile<'a> {
    pub port: &'a Port,
    pub form: &'a Delimited,
    pub path: Option<PathBuf>,
}

pub(super) fn read(
    run: &mut Run,
    files: &[DelimitedFile],
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let rules = &run.rules.written;
    let mut feed = ChunkFeed { rules, files, next_file: 0, open: None };
    let split = |read: Result<ReadChunk>| {
        let ReadChunk { file, chunk, warnings } = read?;
        let (relation, form) = (files[file].port.relation, files[file].form);
        Ok((file, ChunkReader { rules, relation, form }.split(chunk, warnings)?))
    };
    let (mut wave, mut last_warned) = (Vec::<Result<(usize, SplitChunk)>>::new(), None);
    let mut is_sized = false;
    loop {
        if !wave.is_empty() && !std::mem::replace(&mut is_sized, true) {
            let sample = wave.iter().flatten().map(|(_, chunk)| chunk);
            run.values.reserve_symbols(expected_symbols(rules, files, sample));
        }
        wave.par_iter_mut().flatten().for_each(|(_, chunk)| chunk.find_known(&run.values));
        let store = || -> Result<()> {
            for outcome in wave {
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
        (stored, wave) = rayon::join(store, || feed.wave().into_par_iter().map(split).collect());
        if stored.is_err() || wave.is_empty() {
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
    fn wave(&mut self) -> Vec<Result<ReadChunk>> {
        let (mut wave, mut bytes) = (Vec::new(), 0);
        while bytes < WAVE_BYTES_PER_THREAD * rayon::current_num_threads().min(8)
            && let Some(read) = self.next().transpose()
        {
            match &read {
                Ok(read) => bytes += read.chunk.source.text.len(),
                Err(_) => (self.next_file, self.open) = (self.files.len(), None),
            }
            wave.push(read);
        }
        wave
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
