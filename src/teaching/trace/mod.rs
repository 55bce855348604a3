//! Prints the derivation sequence of a run, a step at a time while it is made.

mod latex;
mod rows;

use std::io::{self, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::{
    base::render::{
        Format, JsonArray, JsonObject, Style,
        table::{LINE_WIDTH, Table},
    },
    program::sos::{ProgramRun, RunEnd, Transition},
};
pub(crate) use latex::print_derivations;
use rows::{TraceRows, cut_to};
pub(crate) use rows::{derivation, stop_reason};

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
        Format::Table => write_table(out, &mut rows)?,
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

const GAP: usize = 2;

/// The variables get a column each only if that leaves this much for the remaining program.
const MIN_REMAINING: usize = 16;

/// How many rows decide the columns, so that a long run starts at once.
const MEASURED_ROWS: usize = 1000;

/// A row, in both of its forms.
struct StepCells {
    head: [String; 3],
    /// A cell for each variable, and one for the output if the program has any.
    state: Vec<String>,
    /// Or one cell for what the step stored or wrote.
    effect: String,
    remaining: String,
}

impl StepCells {
    /// The cells before the remaining program.
    fn leading(&self, shows_state: bool) -> impl Iterator<Item = &String> {
        let state = if shows_state { &self.state } else { std::slice::from_ref(&self.effect) };
        self.head.iter().chain(state)
    }
}

fn write_table(out: &mut dyn Write, rows: &mut TraceRows<'_, '_>) -> io::Result<()> {
    let program = rows.program();
    // More variables than this cannot fit.
    let variable_count = program.variables.len().min(LINE_WIDTH / GAP);
    let writes = program.writes_output();
    let titles = program.variables.iter().take(variable_count).chain(writes.then_some("writes"));
    let header = StepCells {
        head: ["step", "label", "rules"].map(str::to_owned),
        state: titles.map(str::to_owned).collect(),
        effect: "changes".to_owned(),
        remaining: "remaining".to_owned(),
    };
    let mut steps =
        std::iter::from_fn(|| rows.advance().then(|| step_cells(rows, variable_count, writes)));
    let first: Vec<StepCells> = steps.by_ref().take(MEASURED_ROWS).collect();

    let room_left = |shows_state| {
        let mut widths: Vec<usize> = header.leading(shows_state).map(|cell| cell.width()).collect();
        for row in &first {
            let cells = widths.iter_mut().zip(row.leading(shows_state));
            cells.for_each(|(width, cell)| *width = cell.width().max(*width));
        }
        LINE_WIDTH.saturating_sub(widths.iter().map(|width| width + GAP).sum())
    };
    let shows_state = room_left(true) >= MIN_REMAINING;
    let room = room_left(shows_state).max(MIN_REMAINING);
    let cells = |row: &StepCells| -> Vec<String> {
        row.leading(shows_state).cloned().chain([cut_to(&row.remaining, room)]).collect()
    };
    Table::write(out, &cells(&header), first.into_iter().chain(steps).map(|row| cells(&row)))
}

fn step_cells(rows: &TraceRows<'_, '_>, variable_count: usize, writes: bool) -> StepCells {
    let rules = rows.transition.as_ref().map_or_else(String::new, derivation);
    let output = writes.then(|| rows.written().unwrap_or_default());
    let is_final = rows.run.remaining.is_finished();
    StepCells {
        head: [rows.run.steps.to_string(), rows.label().unwrap_or("").to_owned(), rules],
        state: rows.values[..variable_count].iter().cloned().chain(output).collect(),
        effect: rows.written().map_or_else(|| rows.changes(), |value| format!("writes {value}")),
        remaining: if is_final { "(ended)".to_owned() } else { rows.remaining(2 * LINE_WIDTH) },
    }
}
