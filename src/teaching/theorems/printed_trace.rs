//! A trace as `lvlog trace` prints it for programs and for people: JSON, or an aligned table.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;
use unicode_width::UnicodeWidthStr;

use crate::base::diagnostic::{Result, Source, Span};

pub(super) struct PrintedStep {
    pub step: String,
    pub label: String,
    pub rule: String,
    /// Variables with their values. The others are as they were, and 0 at the start.
    pub values: Vec<(String, String)>,
    pub span: Span,
}

/// `None` if the text is in neither form. The program has `variable_count` variables.
pub(super) fn steps(source: &Source, variable_count: usize) -> Option<Result<Vec<PrintedStep>>> {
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
