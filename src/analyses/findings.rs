//! Dead assignments and uninitialised reads: as rows, as a compiler's warnings, or as SARIF.

use std::{
    io::{self, Write},
    path::{MAIN_SEPARATOR, Path},
};

use serde_json::{Value, json};

use crate::{
    base::{
        diagnostic::{Diagnostic, Place, Severity, counted, quoted},
        names::{Label, Variable},
        render::{TextRows, shortened},
    },
    program::{
        facts::{PlainNames, View},
        frontend::{AccessMode, Input, SourceMap},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lint {
    Dead,
    Uninitialised,
}

impl Lint {
    pub fn name(self) -> &'static str {
        match self {
            Lint::Dead => "dead",
            Lint::Uninitialised => "uninitialised",
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Lint::Dead => "dead assignment",
            Lint::Uninitialised => "uninitialised read",
        }
    }

    pub fn mode(self) -> AccessMode {
        match self {
            Lint::Dead => AccessMode::Write,
            Lint::Uninitialised => AccessMode::Read,
        }
    }
}

/// One warning. It outlives its input, so that several files make one report.
pub(crate) struct Finding {
    label: String,
    variable: String,
    message: String,
    file: String,
    /// The line and the column, if the input has them.
    position: Option<(usize, usize)>,
    /// The marked source line, and the words beside the marker.
    marker: Option<(Place, String)>,
}

impl Finding {
    /// Where it stands, for sorting, and what it is about.
    pub fn key(&self) -> (&str, Option<(usize, usize)>, &str, &str) {
        (&self.file, self.position, &self.variable, &self.label)
    }
}

/// Words the findings of one input.
pub(crate) struct FindingWriter<'a> {
    pub lint: Lint,
    pub input: &'a Input,
    /// The input's name, for the findings that have no place in a text.
    pub file: &'a str,
    pub view: Option<&'a View>,
    pub plain_names: PlainNames,
}

impl FindingWriter<'_> {
    pub fn finding(&self, (at, of): (Label, Variable)) -> Finding {
        let Self { lint, input, .. } = self;
        let (own_label, variable) = (&input.facts.labels[at], &input.facts.variables[of]);
        let label = self.view.and_then(|view| view.name_of(at)).unwrap_or(own_label);
        let place = input.place_of_access(at, of, lint.mode());
        let textless = || input.source_map()?.position(own_label, variable, lint.mode());
        let (file, position) = match &place {
            Some(place) => (&*place.name, Some((place.line, place.column))),
            None if let Some((file, line, column)) = textless() => {
                (file, Some((line as usize, column as usize)))
            }
            None => (self.file, None),
        };
        let shown = self.plain_names.label(label);
        let (name, remark) = if input.source_map().is_some() {
            let function = self.plain_names.label(input.facts.function_of(at));
            (SourceMap::own_name(variable), format!("in {}", quoted(&function)))
        } else {
            (variable, format!("label {shown}"))
        };
        let text = input.facts.block(at).map(|block| &*block.text).filter(|text| !text.is_empty());
        let text = text.map_or(String::new(), |text| format!(": {}", shortened(text)));
        let name = quoted(name);
        let message = match (lint, position) {
            (Lint::Dead, Some(_)) => format!("the value assigned to {name} is never read"),
            (Lint::Dead, None) => {
                format!("the value that label {shown} leaves in {name} is never read{text}")
            }
            (Lint::Uninitialised, Some(_)) => format!("{name} may be read before it has a value"),
            (Lint::Uninitialised, None) => {
                format!("label {shown} may read {name} before it has a value{text}")
            }
        };
        let (label, variable, file) = (label.to_owned(), variable.to_owned(), file.to_owned());
        Finding { label, variable, message, file, position, marker: place.map(|it| (it, remark)) }
    }
}

pub(crate) struct Findings {
    pub lint: Lint,
    pub all: Vec<Finding>,
    /// Whether the rows say where each finding stands.
    pub has_places: bool,
    /// A last line for people.
    pub caveat: Option<&'static str>,
}

impl Findings {
    pub fn rows(&self) -> TextRows {
        let columns = &["label", "variable", "file", "line", "column"];
        let columns = &columns[..if self.has_places { 5 } else { 2 }];
        let row = |finding: &Finding| {
            let names = [&finding.label, &finding.variable, &finding.file].map(String::clone);
            let numbers = finding.position.map(|at| [at.0, at.1].map(|number| number.to_string()));
            names.into_iter().chain(numbers.unwrap_or_default()).take(columns.len()).collect()
        };
        TextRows { name: self.lint.name(), columns, rows: self.all.iter().map(row).collect() }
    }

    pub fn write_warnings(&self, out: &mut dyn Write, colour: bool) -> io::Result<()> {
        for Finding { message, file, position, marker, .. } in &self.all {
            let warning = match (marker, position) {
                (Some((place, remark)), _) => Diagnostic::new(message).at(place.clone(), remark),
                (None, Some((line, column))) => {
                    Diagnostic::new(format!("{file}:{line}:{column}: {message}"))
                }
                (None, None) if self.has_places => Diagnostic::new(format!("{file}: {message}")),
                (None, None) => Diagnostic::new(message),
            };
            let gap = if marker.is_some() { "\n" } else { "" };
            write!(out, "{}{gap}", warning.draw(Severity::Warning, colour))?;
        }
        writeln!(out, "{}", counted(self.all.len(), self.lint.noun()))?;
        self.caveat.map_or(Ok(()), |caveat| writeln!(out, "{caveat}"))
    }
}

/// As SARIF 2.1.0, which code hosts and editors read.
pub(crate) fn write_sarif(out: &mut dyn Write, findings: &Findings) -> io::Result<()> {
    let rule = findings.lint.noun().replace(' ', "-");
    let results: Vec<Value> = findings.all.iter().map(|finding| result(finding, &rule)).collect();
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "lvlog",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": [{"id": rule, "shortDescription": {"text": findings.lint.noun()}}],
            }},
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    serde_json::to_writer_pretty(&mut *out, &log)?;
    writeln!(out)
}

fn result(finding: &Finding, rule: &str) -> Value {
    let mut physical = json!({"artifactLocation": {"uri": uri(&finding.file)}});
    if let Some((line, column)) = finding.position {
        physical["region"] = json!({"startLine": line, "startColumn": column.max(1)});
    }
    json!({
        "ruleId": rule,
        "ruleIndex": 0,
        "level": "warning",
        "message": {"text": plain_text(&finding.message)},
        "locations": [{"physicalLocation": physical, "logicalLocations": [{"name": finding.label}]}],
        "properties": {"variable": finding.variable},
    })
}

/// In a message, braces would be placeholders and square brackets links.
fn plain_text(message: &str) -> String {
    let doubled = message.replace('\\', "\\\\").replace('{', "{{").replace('}', "}}");
    doubled.replace('[', "\\[").replace(']', "\\]")
}

fn uri(file: &str) -> String {
    let (is_absolute, path) = (Path::new(file).is_absolute(), file.replace(MAIN_SEPARATOR, "/"));
    let escape = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() || (byte == b':' && is_absolute) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let escaped: String = path.trim_start_matches("./").bytes().map(escape).collect();
    if is_absolute { format!("file:///{}", escaped.trim_start_matches('/')) } else { escaped }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_stays_text() {
        assert_eq!(uri("./my src/a:ö#.c"), "my%20src/a%3A%C3%B6%23.c");
        assert_eq!(plain_text("`[a](b){0}`"), r"`\[a\](b){{0}}`");
    }
}
