//! Writes a class's marks, with a row for each file.

use std::io::{self, Write};

use serde::Serialize;

use super::content::VerdictScale;
use crate::{
    base::{
        diagnostic::{Diagnostic, counted, listed},
        render::{Format, JsonArray, Style, table::Table},
    },
    teaching::check::{Comparison, Exercise, SetName},
};

const COLUMNS: [&str; 5] = ["file", "verdict", "right", "sets", "note"];

#[derive(Serialize)]
pub(crate) struct FileMark {
    file: String,
    verdict: &'static str,
    right: usize,
    sets: usize,
    note: String,
}

impl FileMark {
    /// `remarks` say how the file was read.
    pub fn of(
        file: String,
        exercise: &Exercise<'_>,
        (scale, comparison): (VerdictScale, &Comparison),
        remarks: &[Diagnostic],
    ) -> Self {
        let notes = remarks.iter().map(sentence).chain(mistakes(exercise, comparison));
        Self {
            file,
            verdict: scale.verdict(comparison),
            right: comparison.right_sets,
            sets: comparison.sets,
            note: notes.collect::<Vec<_>>().join("; "),
        }
    }

    pub fn unreadable(file: String, exercise: &Exercise<'_>, cause: &Diagnostic) -> Self {
        let note = sentence(cause);
        let note = note.strip_prefix(&file).map(|rest| format!("the file{rest}")).unwrap_or(note);
        Self { file, verdict: "unreadable", right: 0, sets: 2 * exercise.rows().labels.len(), note }
    }

    fn cells(&self) -> [String; 5] {
        let Self { file, verdict, right, sets, note } = self;
        [file.clone(), (*verdict).to_owned(), right.to_string(), sets.to_string(), note.clone()]
    }
}

fn sentence(remark: &Diagnostic) -> String {
    let line = remark.line_and_column().map(|(line, _)| format!("line {line}: "));
    line.unwrap_or_default() + remark.message()
}

/// Where the mistakes start. One slip makes many sets wrong, and a marker may want to forgive those.
fn mistakes(exercise: &Exercise<'_>, comparison: &Comparison) -> Option<String> {
    let broken = comparison.overlooked.iter().chain(&comparison.unjustified);
    let mut sets: Vec<SetName> = broken.map(|&(label, point, _)| (label, point)).collect();
    sets.sort_unstable();
    sets.dedup();
    let names = listed(sets.iter().map(|&set| exercise.name_of(set)));
    match sets.len() {
        _ if comparison.is_exact() => None,
        0 => {
            Some(format!("solves the equations, but is not the {}", exercise.framework().extreme()))
        }
        1 => Some(format!("{names} breaks its equation")),
        _ => Some(format!("{names} break their equations")),
    }
}

pub(crate) fn print(out: &mut dyn Write, style: Style<'_>, marks: &[FileMark]) -> io::Result<()> {
    match style.format {
        Format::Table => {
            Table::write(out, &COLUMNS, marks.iter().map(FileMark::cells))?;
            writeln!(out, "\n{}", summary(marks))
        }
        Format::Csv => {
            style.csv.write_row(out, &COLUMNS)?;
            marks.iter().try_for_each(|mark| style.csv.write_row(out, &mark.cells()))
        }
        Format::Json => {
            out.write_all(b"{\"marks\": ")?;
            let mut array = JsonArray::open(out)?;
            marks.iter().try_for_each(|mark| array.push(mark))?;
            array.close()?;
            out.write_all(b"}\n")
        }
    }
}

fn summary(marks: &[FileMark]) -> String {
    let mut verdicts: Vec<&str> = marks.iter().map(|mark| mark.verdict).collect();
    verdicts.sort_unstable();
    let counts = verdicts.chunk_by(|a, b| a == b).map(|same| format!("{} {}", same.len(), same[0]));
    format!("{}: {}.", counted(marks.len(), "file"), listed(counts))
}
