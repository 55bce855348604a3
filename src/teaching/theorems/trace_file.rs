//! Reads a trace: `step,label,rule`, then a column for each variable.

use super::printed_trace::{self, PrintedStep};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Source, Span, listed, quoted},
        io::{Layout, TidyRow},
        names::{Id, Variable},
    },
    program::{
        sos::{Integer, ProgramState, parse_value},
        while_lang::Program,
    },
};

const COLUMNS: [&str; 3] = ["step", "label", "rule"];

/// One transition as the file tells it, or the start state.
pub(super) struct TraceRow<'a> {
    pub step: usize,
    pub label: &'a str,
    pub rule: &'a str,
    pub state: &'a ProgramState,
    pub span: Span,
}

pub(super) fn for_each_row(
    source: &Source,
    program: &Program,
    warnings: &mut Vec<Diagnostic>,
    mut visit: impl FnMut(TraceRow<'_>) -> Result<()>,
) -> Result<()> {
    if let Some(steps) = printed_trace::steps(source, program.variables.len()) {
        return for_each_printed(source, program, steps?, visit);
    }
    let layout = Layout::detect(source, &COLUMNS);
    let Some((header, header_span)) = &layout.header else {
        return Err(source
            .error(source.line_span(1).unwrap_or_default(), "a trace starts with a header")
            .help("it names step, label and rule, and then each variable".to_owned()));
    };
    let columns = variable_columns(program, header, &layout.positions, warnings)
        .map_err(|error| error.at(source.place(*header_span), ""))?;
    let mut state = ProgramState::zero(program);
    layout.for_each_row(|row| {
        let number = |name: &str, cell: &str| number(source, row.span, name, cell);
        if row.len() > header.len() {
            return Err(layout.misfit(row, "more cells than the header"));
        }
        for (variable, &column) in program.variables.ids().zip(&columns) {
            state[variable] = number(&program.variables[variable], row.cell(column))?;
        }
        let [step, label, rule] = fixed_cells(row, &layout.positions);
        let step = step_number(source, row.span, step)?;
        visit(TraceRow { step, label, rule, state: &state, span: row.span })
    })
}

fn for_each_printed(
    source: &Source,
    program: &Program,
    steps: Vec<PrintedStep>,
    mut visit: impl FnMut(TraceRow<'_>) -> Result<()>,
) -> Result<()> {
    let mut state = ProgramState::zero(program);
    for PrintedStep { step, label, rule, values, span } in steps {
        for (name, value) in values {
            let unknown =
                || source.error(span, format!("the program has no variable {}", quoted(&name)));
            let variable = program.variables.find(&name).ok_or_else(unknown)?;
            state[variable] = number(source, span, &name, &value)?;
        }
        let step = step_number(source, span, &step)?;
        visit(TraceRow { step, label: &label, rule: &rule, state: &state, span })?;
    }
    Ok(())
}

fn number(source: &Source, row: Span, name: &str, cell: &str) -> Result<Integer> {
    let refusal =
        || source.error(row, format!("{name} must be a whole number, and is {}", quoted(cell)));
    parse_value(cell).ok_or_else(refusal)
}

fn step_number(source: &Source, row: Span, cell: &str) -> Result<usize> {
    usize::try_from(number(source, row, "step", cell)?)
        .map_err(|_| source.error(row, "steps are numbered 0, 1, 2 and so on"))
}

fn fixed_cells<'a>(row: TidyRow<'a>, positions: &[usize]) -> [&'a str; 3] {
    [0, 1, 2].map(|column| row.cell(positions[column]))
}

/// The column of each of the program's variables.
fn variable_columns(
    program: &Program,
    header: &[String],
    fixed: &[usize],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<usize>> {
    let names = &program.variables;
    let (mut columns, mut ignored) = (vec![None; names.len()], Vec::new());
    for (at, title) in
        header.iter().enumerate().filter(|(at, title)| !fixed.contains(at) && !title.is_empty())
    {
        let in_another_case = || {
            let mut alike =
                names.ids().filter(|&id| names[id].to_lowercase() == title.to_lowercase());
            alike.next().filter(|_| alike.next().is_none())
        };
        match names.find(title).or_else(in_another_case) {
            Some(variable) if columns[variable.index()].replace(at).is_some() => {
                return Err(Error::invalid(format!(
                    "the variable {} has two columns",
                    quoted(title)
                )));
            }
            Some(_) => {}
            None => ignored.push(quoted(title)),
        }
    }
    if !ignored.is_empty() {
        let message = format!(
            "the trace has columns that are no variable of the program: {}",
            listed(ignored)
        );
        warnings.push(Diagnostic::new(message));
    }
    let absent =
        Variable::below(names.len()).filter(|variable| columns[variable.index()].is_none());
    let absent = listed(absent.map(|variable| quoted(&names[variable])));
    let columns: Option<Vec<usize>> = columns.into_iter().collect();
    columns.ok_or_else(|| Error::invalid(format!("the trace has no column for {absent}")))
}
