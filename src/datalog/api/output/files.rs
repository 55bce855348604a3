//! Writes the files of a run's `.output`s: all of them, or none.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};
use hashbrown::HashMap;

use super::outputs::{Output, OutputWriter};
#[cfg(feature = "sqlite")]
use super::sqlite::{DatabaseUpdate, stage_new_database};
use crate::{
    base::{
        diagnostic::{Error, Result},
        io::{Content, StagedFile, file_id, real_path, uri_file, write_together},
    },
    datalog::api::directive::Encoding,
};

/// A file, and what goes into it. Only a database takes more than one output.
struct Destination<'a> {
    path: PathBuf,
    outputs: Vec<Output<'a>>,
}

impl OutputWriter<'_> {
    /// `folder` is the run's, if it has one. Returns the paths.
    pub fn write_files(&self, folder: Option<&Path>) -> Result<Vec<PathBuf>> {
        let files = self.destinations(folder)?;
        write_all(&files)?;
        Ok(files.into_iter().map(|file| file.path).collect())
    }

    fn destinations(&self, folder: Option<&Path>) -> Result<Vec<Destination<'_>>> {
        let (mut files, mut positions, mut databases) =
            (Vec::new(), HashMap::new(), HashMap::new());
        let place = |output: &Output| self.outputs.rules.written.sources.place(output.port.at);
        for output in self.directives() {
            let Some(path) = output.port.path(folder) else { continue };
            let mut real = real_path(
                uri_file(&path).as_ref().filter(|_| output.port.is_uri()).unwrap_or(&path),
            );
            // A database changes in place, so its hard links are one file too.
            if let (Encoding::Sqlite, Some(id)) = (&output.port.encoding, file_id(&real)) {
                real = databases.entry(id).or_insert(real).clone();
            }
            let position = *positions.entry(real).or_insert_with(|| {
                files.push(Destination { path, outputs: Vec::new() });
                files.len() - 1
            });
            let Destination { path, outputs } = &mut files[position];
            let shares_database = |other: &Output| {
                [other, &output].iter().all(|each| each.port.encoding == Encoding::Sqlite)
                    && !other.port.name.eq_ignore_ascii_case(&output.port.name)
            };
            match outputs.iter().find(|other| !shares_database(other)) {
                None => outputs.push(output),
                Some(first) if first.port.relation == output.port.relation => {}
                Some(first) => {
                    let error = Error::invalid(format!(
                        "two relations would be written to {}",
                        path.display()
                    ));
                    return Err(error.at(place(&output), "").at(place(first), "the first"));
                }
            }
        }
        Ok(files)
    }
}

#[cfg(not(feature = "sqlite"))]
fn write_all(files: &[Destination]) -> Result<()> {
    write_together(files, Destination::stage_text)
}

/// A database that exists may hold other tables and have other users, so it is changed in place.
#[cfg(feature = "sqlite")]
fn write_all(files: &[Destination]) -> Result<()> {
    let is_database = |file: &Destination| file.outputs[0].port.encoding == Encoding::Sqlite;
    let (in_place, staged): (Vec<_>, Vec<_>) = files.iter().partition(|file| {
        is_database(file) && (file.outputs[0].port.is_uri() || real_path(&file.path).exists())
    });
    let updates = in_place.iter().map(|file| DatabaseUpdate::prepare(&file.path, &file.outputs));
    let updates = updates.collect::<Result<Vec<_>>>()?;
    write_together(&staged, |file| match is_database(file) {
        true => stage_new_database(&file.path, &file.outputs),
        false => file.stage_text(),
    })?;
    updates.into_iter().try_for_each(DatabaseUpdate::commit)
}

impl Destination<'_> {
    fn stage_text(&self) -> Result<StagedFile> {
        StagedFile::write(&self.path, Content::Rows, |out| match self.outputs[0] {
            output if output.port.is_compressed => {
                let mut packed = GzEncoder::new(out, Compression::fast());
                write_text(&mut packed, output).and_then(|()| packed.try_finish())
            }
            output => write_text(out, output),
        })
    }
}

fn write_text(out: &mut dyn Write, output: Output) -> io::Result<()> {
    let Encoding::Delimited(form) = &output.port.encoding else { return output.write_json(out) };
    if form.has_header {
        writeln!(out, "{}", form.header)?;
    }
    output.write_delimited(out, form)
}
