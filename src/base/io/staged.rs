//! Files that appear whole or not at all: each is written under a temporary name, and then renamed.
//!
//! While a process has temporary files `.lvlog-RUN-N.tmp` in a folder, it holds a lock on the file
//! `.lvlog-RUN.tmp` there. The system releases the lock however the process ends, so the files
//! whose lock is free are left over, and the next run that writes to the folder removes them.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use tempfile::TempPath;

use super::identity::{Content, check_overwrite, note_use, real_path};
use crate::base::diagnostic::{Error, Result};

const PREFIX: &str = ".lvlog-";
const SUFFIX: &str = ".tmp";

/// The temporary files of this process. They are made, moved and removed only under this mutex.
static STAGING: Mutex<Staging> =
    Mutex::new(Staging { files: BTreeSet::new(), locks: BTreeMap::new(), made: 0 });

struct Staging {
    files: BTreeSet<PathBuf>,
    /// By folder, the lock file and its handle. A hard link to another lock file needs no handle.
    locks: BTreeMap<PathBuf, (TempPath, Option<File>)>,
    made: usize,
}

fn staging() -> MutexGuard<'static, Staging> {
    STAGING.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Staging {
    fn create(&mut self, folder: &Path) -> io::Result<(File, PathBuf)> {
        if !self.locks.contains_key(folder) {
            remove_leftovers(folder);
            self.locks.insert(folder.to_owned(), self.lock(folder)?);
        }
        self.made += 1;
        let run = self.locks[folder].0.file_stem().unwrap_or_default().display();
        let path = folder.join(format!("{run}-{}{SUFFIX}", self.made));
        let file = File::create_new(&path)?;
        self.files.insert(path.clone());
        Ok((file, path))
    }

    /// Folders share one lock where they can, since a process may have few files open.
    fn lock(&self, folder: &Path) -> io::Result<(TempPath, Option<File>)> {
        let mut names = tempfile::Builder::new();
        names.prefix(PREFIX).suffix(SUFFIX);
        if let Some((held, _)) = self.locks.values().next()
            && let Ok(link) = names.make_in(folder, |path| fs::hard_link(held, path))
        {
            return Ok((link.into_temp_path(), None));
        }
        loop {
            let (file, path) = names.make_in(folder, |path| File::create_new(path))?.into_parts();
            // Until it is locked, another run may take it for a leftover.
            if !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && path.exists() {
                return Ok((path, Some(file)));
            }
        }
    }

    /// The locks go with the last file.
    fn remove(&mut self, file: Option<&Path>) {
        // One that cannot be removed is a leftover for a later run.
        _ = file.filter(|&file| self.files.remove(file)).map(fs::remove_file);
        if self.files.is_empty() {
            self.locks.clear();
        }
    }
}

/// Removes the files of runs that have ended. Where locks do not work, it cannot tell, and keeps
/// all.
fn remove_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().map_while(Result::ok) {
        let name = entry.file_name();
        let middle = name.to_str().and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
        let Some(run) = middle.and_then(|middle| middle.split('-').next()) else { continue };
        let lock = folder.join(format!("{PREFIX}{run}{SUFFIX}"));
        // Opening a pipe would wait for ever.
        let handle = lock.is_file().then(|| File::open(&lock).ok()).flatten();
        if handle.as_ref().map_or_else(|| !lock.exists(), |file| file.try_lock_shared().is_ok()) {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// For a process that is about to end. While the result lives, no file is staged or committed.
pub(crate) fn remove_staged_files() -> impl Sized {
    let mut staging = staging();
    staging.files.iter().for_each(|file| _ = fs::remove_file(file));
    staging.locks.clear();
    staging
}

/// Makes [`remove_staged_files`], and so the end of the process, wait for `work`.
#[cfg(feature = "sqlite")]
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _staging = staging();
    work()
}

pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::io("write into", folder, &io::ErrorKind::NotADirectory.into()));
    }
    fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, &cause))
}

/// Stages the files in parallel. None takes its place until all are written.
pub(crate) fn write_together<T: Sync>(
    files: &[T],
    stage: impl Fn(&T) -> Result<StagedFile> + Sync + Send,
) -> Result<()> {
    // Collected in two steps, so that the error is the first file's on any number of threads.
    let staged: Vec<Result<StagedFile>> = files.par_iter().map(stage).collect();
    let staged = staged.into_iter().collect::<Result<Vec<_>>>()?;
    let mut paths = BTreeSet::new();
    if let Some(twice) = staged.iter().find(|it| it.temporary.is_some() && !paths.insert(&it.path))
    {
        let path = twice.path.display();
        return Err(Error::invalid(format!("two relations would be written to {path}")));
    }
    let mut staging = staging();
    staged.iter().try_for_each(|file| file.move_into_place(&mut staging))
}

/// A file that is written in full but not yet in its place. Dropping it removes it.
#[must_use]
pub(crate) struct StagedFile {
    path: PathBuf,
    content: Content,
    /// `None` for a device or a pipe, which cannot be replaced and is written at once.
    temporary: Option<PathBuf>,
}

impl StagedFile {
    pub fn write(
        path: &Path,
        content: Content,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        Self::make(path, content, |file, _| {
            let mut out = AlignedWriter::new(file);
            fill(&mut out)?;
            out.flush()
        })
    }

    /// Creates the file's folder. `fill` gets the empty file, and its temporary path.
    pub fn make(
        path: &Path,
        content: Content,
        fill: impl FnOnce(File, &Path) -> io::Result<()>,
    ) -> Result<Self> {
        path.parent().map_or(Ok(()), create_folder)?;
        check_overwrite(path, content)?;
        // A link is written through, not replaced.
        let mut staged = Self { path: real_path(path), content, temporary: None };
        (staged.open())
            .and_then(|file| fill(file, staged.temporary.as_deref().unwrap_or(path)))
            .map_err(|cause| Error::io("write", path, &cause))?;
        Ok(staged)
    }

    fn open(&mut self) -> io::Result<File> {
        let existing = fs::metadata(&self.path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A folder fails here with the right error.
            return File::options().write(true).open(&self.path);
        }
        let (file, temporary) = staging().create(self.path.parent().unwrap_or(&self.path))?;
        self.temporary = Some(temporary);
        existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
        Ok(file)
    }

    pub fn commit(self) -> Result<()> {
        self.move_into_place(&mut staging())
    }

    fn move_into_place(&self, staging: &mut Staging) -> Result<()> {
        let Some(temporary) = &self.temporary else { return Ok(()) };
        fs::rename(temporary, &self.path)
            .map_err(|cause| Error::io("write", &self.path, &cause))?;
        staging.files.remove(temporary);
        note_use(&self.path, self.content);
        Ok(())
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        staging().remove(self.temporary.as_deref());
    }
}

/// Linux caches a whole, aligned block in one piece, which takes about half as long as for a write
/// that starts and ends anywhere.
const BLOCK_BYTES: usize = 256 << 10;

/// Writes in whole blocks. It must be flushed: dropping it loses the last block.
struct AlignedWriter<W> {
    out: W,
    block: Vec<u8>,
}

impl<W: Write> AlignedWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, block: Vec::with_capacity(BLOCK_BYTES) }
    }

    fn write_block(&mut self) -> io::Result<()> {
        self.out.write_all(&self.block).map(|()| self.block.clear())
    }
}

impl<W: Write> Write for AlignedWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_BYTES {
            self.write_block()?;
        }
        let taken = bytes.len().min(BLOCK_BYTES - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_block()?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        fs::write(&path, "old").unwrap();
        let failure = StagedFile::write(&path, Content::Rows, |out| {
            out.write_all(&[b'x'; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failure.is_err_and(|error| error.to_string().contains("a.csv")));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn only_the_last_block_is_short() {
        let mut writer = AlignedWriter::new(Vec::new());
        let bytes = Vec::from_iter((0..3 * BLOCK_BYTES + 5).map(|at| (at % 251) as u8));
        for piece in bytes.chunks(100_000) {
            writer.write_all(piece).unwrap();
            assert_eq!(writer.out.len() % BLOCK_BYTES, 0);
        }
        writer.flush().unwrap();
        assert!(writer.out == bytes);
    }
}
