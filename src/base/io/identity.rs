//! Tells when two paths name one file, and keeps a command from overwriting its own input.
//!
//! The readers note each file that they open, and the one writer of files asks before it replaces
//! any. So the rule holds for every command, and for files that are found late, such as includes.

use std::{
    collections::BTreeMap,
    fs,
    path::{self, Component, Path, PathBuf},
    sync::{Mutex, OnceLock, PoisonError},
};

use crate::base::diagnostic::{Error, Result};

/// Linux's limit. A longer chain of symbolic links is a loop.
const MAX_LINKS: usize = 40;

/// What a file holds, which decides what may replace it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// A program, rules or a report. It replaces no file of this run, and nothing replaces it.
    Document,
    /// A relation. It may be read from a file and written back to it.
    Rows,
}

/// The files that this process has read or written. The library writes none, and leaves it unset.
static USED: OnceLock<Mutex<BTreeMap<FileId, Content>>> = OnceLock::new();

#[cfg(unix)]
type FileId = (u64, u64);
#[cfg(not(unix))]
type FileId = PathBuf;

/// The same for all names of a regular file that exists.
pub(crate) fn file_id(path: &Path) -> Option<FileId> {
    #[cfg(unix)]
    use std::os::unix::fs::MetadataExt;
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file);
    cfg_select! {
        unix => metadata.map(|metadata| (metadata.dev(), metadata.ino())),
        _ => metadata.and(path.canonicalize().ok()),
    }
}

/// Turns the guard on, for the rest of the process.
pub(crate) fn guard_used_files() {
    USED.get_or_init(Mutex::default);
}

pub(crate) fn note_use(path: &Path, content: Content) {
    with_used(path, |used, id| Some(*used.entry(id).or_insert(content)));
}

/// Lets a command change this input in place.
pub(crate) fn allow_overwriting(path: &Path) {
    with_used(path, |used, id| used.remove(&id));
}

pub(crate) fn check_overwrite(path: &Path, new: Content) -> Result<()> {
    match with_used(path, |used, id| used.get(&id).copied()) {
        Some(old) if [old, new].contains(&Content::Document) => {
            let message = format!("writing {} would overwrite a file of this run", path.display());
            Err(Error::invalid(message).help("give the output another name".to_owned()))
        }
        _ => Ok(()),
    }
}

fn with_used(
    path: &Path,
    action: impl FnOnce(&mut BTreeMap<FileId, Content>, FileId) -> Option<Content>,
) -> Option<Content> {
    let (used, id) = (USED.get()?, file_id(path)?);
    action(&mut used.lock().unwrap_or_else(PoisonError::into_inner), id)
}

/// The absolute path without links or `..`, even if the file and its folders do not exist yet.
/// A device or a pipe keeps its name.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    fn resolve(path: &Path, links_left: &mut usize) -> PathBuf {
        let mut real = PathBuf::new();
        for component in path.components() {
            match component {
                Component::ParentDir => _ = real.pop(),
                _ => real.push(component),
            }
            if let (1.., Ok(target)) = (*links_left, real.read_link()) {
                *links_left -= 1;
                real = resolve(&real.with_file_name("").join(target), links_left);
            }
        }
        real
    }
    let real = match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return path.to_owned(),
        Ok(_) => path.canonicalize(),
        Err(_) => path::absolute(path).map(|path| resolve(&path, &mut { MAX_LINKS })),
    };
    real.unwrap_or_else(|_| path.to_owned())
}

/// The file that an SQLite URI names, unless its database is in memory.
pub(crate) fn uri_file(name: &Path) -> Option<PathBuf> {
    let uri = name.to_str()?.strip_prefix("file:")?.split('#').next()?;
    let (path, query) = uri.split_once('?').unwrap_or((uri, ""));
    let path = path.strip_prefix("//").map_or(path, |rest| rest.trim_start_matches("localhost"));
    let mut parts = path.split('%');
    let mut bytes = Vec::from(parts.next()?);
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    let is_in_memory = ["", ":memory:"].contains(&path) || query.contains("mode=memory");
    (!is_in_memory).then(|| String::from_utf8_lossy(&bytes).into_owned().into())
}
