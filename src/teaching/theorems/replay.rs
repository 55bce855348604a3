//! Reads a trace in any form that `lvlog trace` prints, and checks it against the semantics.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthStr;

use super::lockstep::Lockstep;
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Place, Result, Source, Span, counted, listed, quoted},
        io::{Layout, TrimmedRow},
        names::{Id, Label, Variable},
    },
    program::{
        sos::{Axiom, Integer, MAX_BITS, ProgramState, RunEnd, parse_value},
        while_lang::{Program, label_spelling},
    },
};

#[derive(Debug, Default)]
pub(crate) struct Replay {
    /// How many steps the rules allow.
    pub valid_steps: usize,
    pub finished: bool,
    /// The first row that they do not allow: its step number, its place and what is wrong.
    pub fault: Option<(usize, Place, Mismatch)>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Mismatch {
    /// The step's number is not the next.
    Numbering,
    AfterTheEnd,
    Label {
        expected: Label,
        found: String,
    },
    Rule {
        label: Label,
        expected: Axiom,
        found: String,
    },
    Value {
        label: Label,
        variable: Variable,
        expected: Integer,
        found: Integer,
    },
}

pub(super) fn follow(
    source: &Source,
    lockstep: &mut Lockstep<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Replay> {
    let (mut replay, mut has_started) = (Replay::default(), false);
    for_each_row(source, lockstep.machine.program, warnings, |row| {
        if !std::mem::replace(&mut has_started, true) {
            lockstep.left.clone_from(row.state);
            let is_start = row.step == 0;
            return is_start.then_some(()).ok_or_else(|| {
                source.error(row.span, "the first row must be step 0, the start state")
            });
        }
        if replay.fault.is_none() {
            let place = || source.place(row.span);
            match mismatch(lockstep, &row, replay.valid_steps + 1)
                .map_err(|error| error.at(place(), ""))?
            {
                Some(mismatch) => replay.fault = Some((row.step, place(), mismatch)),
                None => replay.valid_steps += 1,
            }
        }
        Ok(())
    })?;
    if !has_started {
        return Err(Error::invalid(format!(
            "{} has no rows; row 0 is the start state",
            source.name
        )));
    }
    replay.finished = lockstep.remaining.is_finished();
    lockstep.end_run(replay.finished.then_some(RunEnd::Finished));
    Ok(replay)
}

fn mismatch(
    lockstep: &mut Lockstep<'_>,
    row: &TraceRow<'_>,
    number: usize,
) -> Result<Option<Mismatch>> {
    let program = lockstep.machine.program;
    let Some(block) = lockstep.remaining.next_block(program) else {
        return Ok(Some(Mismatch::AfterTheEnd));
    };
    let label = program[block].label;
    if row.step != number {
        return Ok(Some(Mismatch::Numbering));
    }
    // pandas writes a column of numbers with a gap in it as 1.0, 2.0.
    if label_spelling(row.label.strip_suffix(".0").unwrap_or(row.label)) != program.labels[label] {
        return Ok(Some(Mismatch::Label { expected: label, found: row.label.to_owned() }));
    }
    // A `read` may store anything, so the input is whatever the trace says that it stored.
    let input = program[block].action.target().map_or(&Integer::ZERO, |target| &row.state[target]);
    let too_large = |_| {
        Error::limit(format!("this step passes the limit of {}", counted(MAX_BITS as usize, "bit")))
    };
    let step = lockstep.step(input).map_err(too_large)?;
    if !is_name_of(step.rule, row.rule) {
        return Ok(Some(Mismatch::Rule { label, expected: step.rule, found: row.rule.to_owned() }));
    }
    let wrong =
        program.variables.ids().find(|&variable| row.state[variable] != lockstep.left[variable]);
    Ok(wrong.map(|variable| {
        let (expected, found) = (lockstep.left[variable].clone(), row.state[variable].clone());
        Mismatch::Value { label, variable, expected, found }
    }))
}

/// Takes the spellings of the textbooks too, such as `[while_tt]`. The rules for sequences, which
/// may stand beside the axiom, are passed over.
fn is_name_of(rule: Axiom, text: &str) -> bool {
    let mut letters = text.to_lowercase().nfkc().collect::<String>();
    letters.retain(char::is_alphanumeric);
    for sequence_rule in ["seq1", "seq2", "seqt", "comp1", "comp2", "seq"] {
        letters = letters.replace(sequence_rule, "");
    }
    let names: &[&str] = match rule {
        Axiom::Assign => &["ass", "assign"],
        Axiom::Skip => &["skip"],
        Axiom::Read => &["read"],
        Axiom::Write => &["write", "print"],
        Axiom::If(true) => &["ift", "iftt", "iftrue", "if1"],
        Axiom::If(false) => &["iff", "ifff", "iffalse", "if2"],
        Axiom::While(true) => &["wht", "whtt", "whilet", "whilett", "whiletrue", "wh1"],
        Axiom::While(false) => &["whf", "whff", "whilef", "whileff", "whilefalse", "wh2"],
    };
    names.contains(&letters.as_str())
}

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
    if let Some(steps) = printed_steps(source, program.variables.len()) {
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

fn fixed_cells<'a>(row: TrimmedRow<'a>, positions: &[usize]) -> [&'a str; 3] {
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

pub(super) struct PrintedStep {
    pub step: String,
    pub label: String,
    pub rule: String,
    /// Variables with their values. The others are as they were, and 0 at the start.
    pub values: Vec<(String, String)>,
    pub span: Span,
}

/// `None` if the text is in neither form. The program has `variable_count` variables.
pub(super) fn printed_steps(
    source: &Source,
    variable_count: usize,
) -> Option<Result<Vec<PrintedStep>>> {
    if source.text.trim_start().starts_with('{') {
        return Some(json_steps(source));
    }
    let mut lines = source.text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let titles: Vec<&str> = lines.next()?.split_whitespace().collect();
    let ["step", "label", "rules", state @ .., "remaining"] = &titles[..] else { return None };
    lines.next().filter(|rule| rule.starts_with('─'))?;
    let names = state.get(..variable_count).filter(|_| state.first() != Some(&"changes"));
    Some(Ok(table_rows(source, lines).into_iter().map(|row| table_step(row, names)).collect()))
}

fn json_steps(source: &Source) -> Result<Vec<PrintedStep>> {
    #[derive(Deserialize)]
    struct TraceObject<'a> {
        #[serde(borrow)]
        steps: Vec<&'a RawValue>,
    }
    #[derive(Deserialize)]
    struct StepObject {
        step: usize,
        label: Option<String>,
        rule: Option<String>,
        state: BTreeMap<String, String>,
    }
    let refusal = |span, error| source.error(span, format!("this is no trace in JSON: {error}"));
    let trace: TraceObject<'_> = serde_json::from_str(&source.text)
        .map_err(|error| refusal(source.line_span(error.line()).unwrap_or_default(), error))?;
    let step = |text: &str| {
        let span = source.span_of(text);
        let object: StepObject =
            serde_json::from_str(text).map_err(|error| refusal(span, error))?;
        Ok(PrintedStep {
            step: object.step.to_string(),
            label: object.label.unwrap_or_default(),
            rule: object.rule.unwrap_or_default(),
            values: object.state.into_iter().collect(),
            span,
        })
    };
    trace.steps.into_iter().map(|raw| step(raw.get())).collect()
}

/// The cells of a row that are not empty, each with the column at which it starts.
type PlacedCells = Vec<(usize, String)>;

/// A line that starts with a space goes on with the cells above it.
fn table_rows<'a>(
    source: &Source,
    lines: impl Iterator<Item = &'a str>,
) -> Vec<(PlacedCells, Span)> {
    let mut rows: Vec<(PlacedCells, Span)> = Vec::new();
    for line in lines {
        let (mut cells, mut column) = (PlacedCells::new(), 0);
        for piece in line.split("  ") {
            if !piece.trim().is_empty() {
                cells.push((column + usize::from(piece.starts_with(' ')), piece.trim().to_owned()));
            }
            column += piece.width() + 2;
        }
        match rows.last_mut().filter(|_| line.starts_with(' ')) {
            Some((above, _)) => {
                for (column, more) in cells {
                    above
                        .iter_mut()
                        .filter(|cell| cell.0 == column)
                        .for_each(|cell| cell.1 += &more);
                }
            }
            None => rows.push((cells, source.span_of(line))),
        }
    }
    rows
}

/// With `names`, each variable has a column; without, one column says what the step changed.
fn table_step((cells, span): (PlacedCells, Span), names: Option<&[&str]>) -> PrintedStep {
    let mut cells = cells.into_iter().map(|(_, text)| text);
    let mut next = || cells.next().unwrap_or_default();
    let step = next();
    let (label, rules) = if step == "0" { Default::default() } else { (next(), next()) };
    let values = match names {
        Some(names) => names.iter().map(|&name| (name.to_owned(), next())).collect(),
        None => {
            // Where nothing changed, this is the output or the remaining program.
            let changes = Some(next()).filter(|cell| !cell.contains('[')).unwrap_or_default();
            let pairs = changes.split(',').filter_map(|change| change.split_once('='));
            pairs.map(|(name, value)| (name.trim().to_owned(), value.to_owned())).collect()
        }
    };
    let rule = rules.split(',').next().unwrap_or_default().to_owned();
    PrintedStep { step, label, rule, values, span }
}
