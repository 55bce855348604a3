//! Reads a table of sets as people write it. `grid` splits a text into cells in each possible way;
//! `by_label`, `by_set` and `equation_list` find candidates there; `document` picks the answer.
//! Where a file has two readings, that is an error, or a warning says which one is taken.

mod builder;
mod by_label;
mod by_set;
mod candidate;
mod document;
mod equation_list;
mod grid;
mod heading;
mod json;
mod markup;
mod relations;
mod resolver;
#[cfg(test)]
mod tests;
mod workbook;

use std::path::Path;

use super::check::Exercise;
use crate::base::{
    diagnostic::{Diagnostic, Error, Result},
    io::{Folder, decode, read_bytes},
};
pub(crate) use builder::Submission;
use builder::SubmissionBuilder;
pub(crate) use relations::is_result_folder;
use resolver::Resolver;

/// Reads any number of answers to one exercise.
pub(crate) struct AnswerReader<'e>(Resolver<'e>);

impl<'e> AnswerReader<'e> {
    pub fn new(exercise: &'e Exercise<'e>) -> Self {
        Self(Resolver::of(exercise))
    }

    /// Reads a file, or a folder that `solve -o` wrote.
    pub fn read(&self, path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Submission> {
        if !path.is_dir() {
            let (name, bytes) = read_bytes(path)?;
            return self.read_bytes(&name, bytes, warnings);
        }
        let mut builder = SubmissionBuilder::new(&self.0);
        relations::read_folder(&Folder::open(path)?, &mut builder, warnings)?;
        Ok(builder.finish(warnings))
    }

    fn read_bytes(
        &self,
        name: &str,
        bytes: Vec<u8>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Submission> {
        let mut sources = match workbook::is_one(&bytes) {
            true => workbook::sheets(name, &bytes)?,
            false => vec![decode(name, bytes, warnings)?],
        };
        sources.retain(|source| !source.text.trim().is_empty());
        let mut builder = SubmissionBuilder::new(&self.0);
        match &sources[..] {
            [] => return Err(Error::invalid(format!("{name} is empty"))),
            [only] if json::is_meant(only) => json::read(only, &mut builder)?,
            [only] if relations::read_text(only, &mut builder)? => {}
            _ => document::read(&sources, &mut builder, warnings)?,
        }
        Ok(builder.finish(warnings))
    }
}
