//! Files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use tempfile::TempPath;

use crate::diagnostic::{Error, Result};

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
    staged.into_iter().collect::<Result<Vec<_>>>()?.into_iter().try_for_each(StagedFile::commit)
}

/// A file that is written in full but not yet in its place. Dropping it removes it.
#[must_use]
pub(crate) struct StagedFile {
    path: PathBuf,
    temporary: Option<TempPath>,
}

impl StagedFile {
    pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let stage = || {
            // A link is written through, not replaced.
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let (file, temporary) = open_beside(&target)?;
            let mut out = BufWriter::with_capacity(64 << 10, file);
            fill(&mut out)?;
            out.flush()?;
            Ok(Self { path: target, temporary })
        };
        stage().map_err(|cause| Error::io("write", path, &cause))
    }

    pub fn commit(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        temporary.persist(&self.path).map_err(|cause| Error::io("write", &self.path, &cause.error))
    }
}

fn open_beside(target: &Path) -> io::Result<(File, Option<TempPath>)> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe cannot be replaced, and a folder fails here with the right error.
        return Ok((File::options().write(true).open(target)?, None));
    }
    let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty());
    // Made by hand for ordinary permissions; tempfile's own are the owner's alone.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".lvlog-")
        .suffix(".tmp")
        .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))?
        .into_parts();
    if let Some(metadata) = existing {
        file.set_permissions(metadata.permissions())?;
    }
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
