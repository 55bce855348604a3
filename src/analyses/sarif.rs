//! Findings as SARIF 2.1.0, which code hosts and editors read.

use std::{
    io::{self, Write},
    path::{MAIN_SEPARATOR, Path},
};

use serde_json::{Value, json};

use super::findings::{Finding, Findings};

pub(crate) fn write(out: &mut dyn Write, findings: &Findings) -> io::Result<()> {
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
