//! Why a row holds, or does not, as JSON and for Graphviz. As text, an explanation prints itself.

use std::io::{self, Write};

use serde::Serialize;

use crate::{
    base::render::{JsonArray, dot_label},
    datalog::api::{Explanation, ProofStep, RuleFailure},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProofFormat {
    Text,
    Json,
    Dot,
}

#[derive(Serialize)]
struct ProofStepJson<'a> {
    relation: &'a str,
    row: Vec<String>,
    rule: Option<String>,
    premises: &'a [usize],
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    absent: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    conditions: Vec<String>,
}

#[derive(Serialize)]
struct RuleFailureJson<'a> {
    rule: &'a str,
    literal: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    satisfied: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
}

pub(crate) fn write(
    out: &mut dyn Write,
    format: ProofFormat,
    explanation: &Explanation,
) -> io::Result<()> {
    match format {
        ProofFormat::Text => write!(out, "{explanation}"),
        ProofFormat::Json => write_json(out, explanation),
        ProofFormat::Dot => write_dot(out, explanation),
    }
}

fn write_json(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    let holds = explanation.holds();
    write!(out, "{{\"holds\": {holds}, \"{}\": ", if holds { "steps" } else { "failures" })?;
    let mut array = JsonArray::open(out)?;
    explanation.steps().try_for_each(|step| array.push(&step_json(step)))?;
    for RuleFailure { rule, satisfied, literal, reason } in explanation.failures() {
        array.push(&RuleFailureJson { rule, literal, satisfied, reason: reason.as_deref() })?;
    }
    array.close()?;
    if let Some(remark) = explanation.remark() {
        write!(out, ", \"note\": {}", serde_json::Value::from(remark))?;
    }
    writeln!(out, "}}")
}

fn step_json(step: ProofStep<'_>) -> ProofStepJson<'_> {
    let cells = step.cells().into_iter();
    ProofStepJson {
        relation: step.relation(),
        row: cells.map(|cell| cell.map_or("_".to_owned(), |cell| cell.to_string())).collect(),
        rule: step.rule(),
        premises: step.premises(),
        absent: step.is_absent(),
        conditions: step.conditions(),
    }
}

/// Arrows lead from premises up to their conclusion.
fn write_dot(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    writeln!(out, "digraph proof {{")?;
    writeln!(out, "  node [shape=box, style=rounded, fontname=\"monospace\", fontsize=11];")?;
    writeln!(out, "  edge [dir=back];\n  ordering=out;")?;
    for (position, step) in explanation.steps().enumerate() {
        let lines = [vec![step.to_string()], step.conditions(), vec![step.basis()]].concat();
        let style = match step.rule() {
            Some(_) => "",
            None if step.is_absent() => ", style=dashed",
            None => ", style=filled, fillcolor=gray92",
        };
        writeln!(out, "  n{position} [label={}{style}];", dot_label(&lines))?;
        step.premises()
            .iter()
            .try_for_each(|premise| writeln!(out, "  n{position} -> n{premise};"))?;
    }
    if !explanation.holds() {
        write_failures(out, explanation)?;
    }
    writeln!(out, "}}")
}

fn write_failures(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    let lines = [explanation.asked(), "does not hold"].into_iter().chain(explanation.remark());
    let label = dot_label(&Vec::from_iter(lines.map(str::to_owned)));
    writeln!(out, "  n0 [label={label}, style=dashed, color=firebrick];")?;
    for (failure, node) in explanation.failures().iter().zip(1..) {
        let mut lines = vec![failure.rule.clone()];
        lines.extend(failure.satisfied.iter().map(|literal| format!("✓ {literal}")));
        lines.push(format!("✗ {}", failure.literal));
        lines.extend(failure.reason.iter().map(|reason| format!("  {reason}")));
        writeln!(out, "  n{node} [label={}];\n  n0 -> n{node} [style=dashed];", dot_label(&lines))?;
    }
    Ok(())
}
