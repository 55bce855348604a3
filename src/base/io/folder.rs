//! Finds the file of a relation in a folder, in any letter case.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::base::diagnostic::{Error, Result};

const EXTENSIONS: [&str; 3] = ["csv", "tsv", "facts"];

pub(crate) struct Folder {
    pub path: PathBuf,
    /// Sorted, so that nothing depends on the order of the file system.
    pub entries: Vec<PathBuf>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let list = || -> std::io::Result<Vec<PathBuf>> {
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect()
        };
        let mut entries = list().map_err(|cause| Error::io("read", path, &cause))?;
        entries.sort();
        Ok(Self { path: path.to_owned(), entries })
    }

    /// Every file that claims to hold the relation.
    pub fn files_of(&self, relation: &str) -> impl Iterator<Item = &Path> {
        self.entries.iter().map(PathBuf::as_path).filter(move |path| {
            let extension = path.extension().unwrap_or_default();
            path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(relation))
                && EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
        })
    }

    pub fn has(&self, relation: &str) -> bool {
        self.files_of(relation).next().is_some()
    }

    pub fn optional(&self, relation: &str) -> Result<Option<&Path>> {
        let mut files = self.files_of(relation);
        match (files.next(), files.next()) {
            (Some(one), Some(other)) => {
                let (one, other) = (one.display(), other.display());
                Err(Error::invalid(format!("both {one} and {other} hold `{relation}`"))
                    .help("keep one of them in this folder".to_owned()))
            }
            (file, _) => Ok(file),
        }
    }

    pub fn required(&self, relation: &str) -> Result<&Path> {
        self.optional(relation)?.ok_or_else(|| {
            let folder = self.path.display();
            Error::invalid(format!(
                "{folder} has no {relation}.csv, {relation}.tsv or {relation}.facts"
            ))
            .help("a relation without rows still needs its file, which may be empty".to_owned())
        })
    }
}
