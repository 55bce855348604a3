//! Prints the derivation sequence of a run, a step at a time while it is made.

mod latex;
mod rows;
mod table;

use std::io::{self, Write};

use serde::Serialize;

pub(crate) use latex::print_derivations;
use rows::TraceRows;
pub(crate) use rows::{derivation, stop_reason};

use crate::{
    base::render::{Format, JsonArray, JsonObject, Style},
    program::sos::{ProgramRun, RunEnd, Transition},
};

/// How much of the remaining program is shown, in bytes.
const REMAINING_IN_JSON: usize = 1000;

/// Prints the run to its end, and says why it stopped.
pub(crate) fn print(
    out: &mut dyn Write,
    style: Style<'_>,
    run: &mut ProgramRun<'_>,
) -> io::Result<RunEnd> {
    let mut rows = TraceRows::new(run);
    match style.format {
        Format::Csv => write_csv(out, style, &mut rows)?,
        Format::Table => table::write(out, &mut rows)?,
        Format::Json => write_json(out, &mut rows)?,
    }
    Ok(rows.stop)
}

fn write_csv(
    out: &mut dyn Write,
    style: Style<'_>,
    rows: &mut TraceRows<'_, '_>,
) -> io::Result<()> {
    let header = ["step", "label", "rule"].into_iter().chain(rows.program().variables.iter());
    style.csv.write_row(out, &header.collect::<Vec<_>>())?;
    // WHILE's labels and numbers need neither quotes nor a guard.
    let mut writer = csv::WriterBuilder::new().from_writer(out);
    let io_error = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    };
    while rows.advance() {
        let step = rows.run.steps.to_string();
        let fixed = [step.as_str(), rows.label().unwrap_or(""), rows.rule().unwrap_or("")];
        let cells = fixed.into_iter().chain(rows.values.iter().map(String::as_str));
        writer.write_record(cells).map_err(io_error)?;
    }
    writer.flush()
}

fn write_json(out: &mut dyn Write, rows: &mut TraceRows<'_, '_>) -> io::Result<()> {
    #[derive(Serialize)]
    struct JsonStep<'a, State> {
        step: usize,
        label: Option<&'a str>,
        rule: Option<&'a str>,
        sequence_rules: Vec<&'a str>,
        state: State,
        written: Option<String>,
        remaining: Option<String>,
    }
    let names: Vec<&str> = rows.program().variables.iter().collect();
    out.write_all(b"{\"steps\": ")?;
    let mut array = JsonArray::open(out)?;
    while rows.advance() {
        array.push(&JsonStep {
            step: rows.run.steps,
            label: rows.label(),
            rule: rows.rule(),
            sequence_rules: rows.transition.iter().flat_map(Transition::sequence_rules).collect(),
            state: JsonObject(names.iter().zip(&rows.values)),
            written: rows.written(),
            remaining: (!rows.run.remaining.is_finished())
                .then(|| rows.remaining(REMAINING_IN_JSON)),
        })?;
    }
    array.close()?;
    let stop = match rows.stop {
        RunEnd::Finished => "finished",
        RunEnd::StepLimit => "step_limit",
        RunEnd::NumberLimit(_) => "number_limit",
    };
    writeln!(out, ", \"stop\": \"{stop}\"}}")
}
