//! Files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use tempfile::TempPath;

use super::aligned::AlignedWriter;
use crate::base::diagnostic::{Error, Result};

/// The temporary files that exist. They are made and moved only under this lock.
static STAGED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn staged_paths() -> MutexGuard<'static, Vec<PathBuf>> {
    STAGED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end. While the result lives, no file is staged or committed.
pub(crate) fn remove_staged_files() -> impl Sized {
    let paths = staged_paths();
    // One that cannot be removed must not keep the others.
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    paths
}

/// Makes [`remove_staged_files`], and so the end of the process, wait for `work`.
#[cfg(feature = "sqlite")]
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _paths = staged_paths();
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
    let mut staged = staged.into_iter().collect::<Result<Vec<_>>>()?;
    let mut paths = staged_paths();
    let moved = staged.iter_mut().try_for_each(|file| file.move_into_place(&mut paths));
    drop(paths);
    moved
}

/// A file that is written in full but not yet in its place. Dropping it removes it.
#[must_use]
pub(crate) struct StagedFile {
    path: PathBuf,
    temporary: Option<TempPath>,
}

impl StagedFile {
    pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        Self::make(path, |file, _| {
            let mut out = AlignedWriter::new(file);
            fill(&mut out)?;
            out.flush()
        })
    }

    /// `fill` gets the empty file, and the path at which it stands for now.
    pub fn make(path: &Path, fill: impl FnOnce(File, &Path) -> io::Result<()>) -> Result<Self> {
        let stage = || {
            // A link is written through, not replaced.
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let (file, temporary) = open_beside(&target)?;
            let staged = Self { path: target, temporary };
            fill(file, staged.temporary.as_deref().unwrap_or(&staged.path))?;
            Ok(staged)
        };
        stage().map_err(|cause| Error::io("write", path, &cause))
    }

    pub fn commit(mut self) -> Result<()> {
        self.move_into_place(&mut staged_paths())
    }

    fn move_into_place(&mut self, staged: &mut Vec<PathBuf>) -> Result<()> {
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        staged.retain(|path| *path != *temporary);
        temporary.persist(&self.path).map_err(|cause| Error::io("write", &self.path, &cause.error))
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let mut staged = staged_paths();
            staged.retain(|path| *path != *temporary);
            drop(temporary);
        }
    }
}

fn open_beside(target: &Path) -> io::Result<(File, Option<TempPath>)> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe cannot be replaced, and a folder fails here with the right error.
        return Ok((File::options().write(true).open(target)?, None));
    }
    let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty());
    let mut staged = staged_paths();
    // Made by hand for ordinary permissions; tempfile's own are the owner's alone.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".lvlog-")
        .suffix(".tmp")
        .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))?
        .into_parts();
    if let Some(metadata) = existing {
        file.set_permissions(metadata.permissions())?;
    }
    staged.push(temporary.to_path_buf());
    Ok((file, Some(temporary)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        fs::write(&path, "old").unwrap();
        let failure = StagedFile::write(&path, |out| {
            out.write_all(&[b'x'; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failure.is_err_and(|error| error.to_string().contains("a.csv")));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
