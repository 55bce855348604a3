//! Writes a run as a table that fits a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::rows::{TraceRows, cut_to, derivation};
use crate::base::render::table::{LINE_WIDTH, Table};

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

pub(super) fn write(out: &mut dyn Write, rows: &mut TraceRows<'_, '_>) -> io::Result<()> {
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
