//! All relations in one text, as `lvlog facts` prints them: CSV or tables under `# NAME`, or JSON.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, quoted},
        io::Layout,
    },
    program::facts::{Detail, Facts, FactsBuilder, InputRelation, Tier},
};

pub(in crate::program::frontend) fn recognises(source: &Source) -> bool {
    let mut lines = source.text.trim_start().split(['\n', '\r']).filter(|line| !line.is_empty());
    let is_header =
        |line: &str| line.split([',', ' ']).filter(|cell| !cell.is_empty()).eq(["from", "to"]);
    let has_flow = lines.next() == Some("# flow") && lines.next().is_some_and(is_header);
    has_flow || json_body(source).is_some_and(|body| body.starts_with("\"flow\""))
}

fn json_body(source: &Source) -> Option<&str> {
    source.text.trim_start().strip_prefix('{').map(str::trim_start)
}

pub(in crate::program::frontend) fn facts_of(source: &Source, detail: Detail) -> Result<Facts> {
    let is_json = json_body(source).is_some();
    let sections = if is_json { json_sections(source)? } else { titled_sections(source) };
    let mut by_name = BTreeMap::new();
    for (name, span) in sections {
        if by_name.insert(name, span).is_some() {
            return Err(source.error(span, format!("{} is given twice", quoted(name))));
        }
    }
    let mut builder = FactsBuilder::new();
    for relation in InputRelation::all().filter(|&relation| detail.wants(relation)) {
        let Some(&section) = by_name.get(relation.name()) else {
            if relation.tier() == Tier::Graph {
                return Err(Error::invalid(format!(
                    "{} has no `{}`",
                    source.name,
                    relation.name()
                )));
            }
            continue;
        };
        let is_table = lines(source, section).nth(1).is_some_and(is_rule);
        let read = if is_json {
            read_json
        } else if is_table {
            read_table
        } else {
            read_csv
        };
        builder.rows.give(relation);
        read(source, section, relation.columns(), &mut |cells| builder.add_row(relation, cells))?;
    }
    Ok(builder.build())
}

/// Each relation's name, and the text below its title.
fn titled_sections(source: &Source) -> Vec<(&str, Span)> {
    let (mut sections, mut at) = (Vec::<(&str, Span)>::new(), 0);
    let (mut is_quoted, mut is_table) = (false, false);
    for line in source.text.split_inclusive(['\n', '\r']) {
        at += line.len();
        let title = line.trim_end().strip_prefix("# ").and_then(InputRelation::named);
        match (title.filter(|_| !is_quoted), sections.last_mut()) {
            (Some(relation), _) => sections.push((relation.name(), Span::new(at, at))),
            (None, Some((_, span))) => *span = Span::new(span.start(), at),
            (None, None) => {}
        }
        is_table |= is_rule(line) && !is_quoted;
        is_quoted ^= !is_table && line.matches('"').count() % 2 == 1;
    }
    sections
}

fn json_sections(source: &Source) -> Result<Vec<(&str, Span)>> {
    let object: BTreeMap<&str, &RawValue> =
        serde_json::from_str(&source.text).map_err(|error| {
            source.error(
                source.line_span(error.line()).unwrap_or_default(),
                format!("malformed JSON: {error}"),
            )
        })?;
    Ok(object.into_iter().map(|(name, rows)| (name, source.span_of(rows.get()))).collect())
}

/// Whether this is the line under a table's header.
fn is_rule(line: &str) -> bool {
    line.starts_with('─') && line.chars().all(|c| c == '─' || c.is_whitespace())
}

/// Takes the cells of a row, and says what is wrong with them.
type RowVisitor<'a> = &'a mut dyn FnMut(&[&str]) -> Result<(), String>;

fn lines(source: &Source, section: Span) -> impl Iterator<Item = &str> {
    source.slice(section).split(['\n', '\r']).filter(|line| !line.trim().is_empty())
}

fn read_csv(source: &Source, section: Span, columns: &[&str], visit: RowVisitor<'_>) -> Result<()> {
    // Empty lines in front keep the line numbers of messages true.
    let above = "\n".repeat(source.line_of(section.start()) - 1);
    let part = Source::new(&source.name, above + source.slice(section))?;
    Layout::detect(&part, columns)
        .read(|cells, span| visit(cells).map_err(|message| part.error(span, message)))
}

/// Columns are two spaces apart, and only a block's text may hold as many.
fn read_table(
    source: &Source,
    section: Span,
    columns: &[&str],
    visit: RowVisitor<'_>,
) -> Result<()> {
    for line in lines(source, section).skip(2) {
        let error = |message| source.error(source.span_of(line), message);
        let (mut cells, mut rest) = (Vec::new(), line.trim_end());
        while !rest.is_empty() {
            let is_text = columns.get(cells.len()) == Some(&"text");
            let (cell, after) = rest.split_once("  ").filter(|_| !is_text).unwrap_or((rest, ""));
            cells.push(cell);
            rest = after.trim_start();
        }
        if cells.len() != columns.len() || line.starts_with(' ') {
            let advice = "print the facts with `--format csv`, which keeps every name whole";
            return Err(error("the cells of this row cannot be told apart".to_owned())
                .help(advice.to_owned()));
        }
        visit(&cells).map_err(error)?;
    }
    Ok(())
}

fn read_json(
    source: &Source,
    section: Span,
    columns: &[&str],
    visit: RowVisitor<'_>,
) -> Result<()> {
    let rows: Vec<&RawValue> = serde_json::from_str(source.slice(section))
        .map_err(|_| source.error(section, "expected a list of rows"))?;
    for row in rows {
        let error = |message| source.error(source.span_of(row.get()), message);
        let object: BTreeMap<String, String> = serde_json::from_str(row.get())
            .map_err(|_| error("expected an object whose values are strings".to_owned()))?;
        let cell = |&column: &&str| {
            object
                .get(column)
                .map(String::as_str)
                .ok_or_else(|| error(format!("this row has no `{column}`")))
        };
        visit(&columns.iter().map(cell).collect::<Result<Vec<_>>>()?).map_err(error)?;
    }
    Ok(())
}
