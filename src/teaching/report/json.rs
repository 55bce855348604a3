//! Writes the report as one JSON object.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::content::{Report, TheoremReport, describe, formula, mismatch_text};
use crate::{
    base::render::{JsonArray, JsonObject},
    program::{facts::Facts, sos::ProgramState},
    teaching::{
        check::{Constraint, SetMember, Violation},
        theorems::{Claim, Count, Refutation, RunTotals},
    },
};

#[derive(Serialize)]
struct ViolationJson<'a, M> {
    #[serde(flatten)]
    membership: M,
    kind: &'a str,
    successor: Option<&'a str>,
    constraint: String,
}

#[derive(Serialize)]
struct ClaimJson {
    #[serde(flatten)]
    count: Count,
    applicable: bool,
}

#[derive(Serialize)]
struct CounterexampleJson<'a, S> {
    label: &'a str,
    left: S,
    right: S,
}

pub(crate) fn write(out: &mut dyn Write, report: &Report<'_>) -> io::Result<()> {
    let comparison = report.comparison;
    write!(out, "{{\"verdict\": \"{}\"", report.scale.verdict(comparison))?;
    field(out, "equations", &comparison.solves_equations())?;
    field(out, "right", &comparison.right_sets)?;
    field(out, "sets", &comparison.sets)?;
    for (key, rows) in [
        ("missing", &comparison.missing),
        ("extra", &comparison.extra),
        ("overlooked", &comparison.overlooked),
        ("unjustified", &comparison.unjustified),
    ] {
        list(out, key, rows.iter().map(|&row| membership_json(report, row)))?;
    }
    list(out, "violations", comparison.violations.iter().map(|one| violation_json(report, one)))?;
    match &report.tested {
        Some(tested) => write_evidence(out, report.exercise.equations.facts, tested)?,
        None => write!(
            out,
            ",\n\"counterexample\": null,\n\"checks\": {{}},\n\"runs\": null,\n\"trace\": null"
        )?,
    }
    out.write_all(b"}\n")
}

fn write_evidence(
    out: &mut dyn Write,
    facts: &Facts,
    tested: &TheoremReport<'_>,
) -> io::Result<()> {
    let results = &tested.results;
    let names: Vec<&str> = facts.variables.iter().collect();
    let state = |state: &ProgramState| {
        JsonObject(names.iter().zip(state.values().map(|v| v.to_string()).collect::<Vec<_>>()))
    };
    let counterexample = match &results.refutation {
        Some(Refutation::Found(found)) => {
            let [left, right] = found.states.each_ref().map(state);
            Some(CounterexampleJson { label: &facts.labels[found.label], left, right })
        }
        _ => None,
    };
    field(out, "counterexample", &counterexample)?;

    let check = |claim| {
        let key = describe(claim).0.to_lowercase().replace(' ', "_");
        (key, ClaimJson { count: results.instances(claim), applicable: results.applies(claim) })
    };
    field(out, "checks", &JsonObject(Claim::ALL.into_iter().map(check)))?;
    field(out, "runs", &results.runs.as_ref().map(|runs| runs_json(facts, runs)))?;
    let trace = results.replay.as_ref().zip(tested.program).map(|(replay, program)| {
        let fault = replay.fault.as_ref().map(|(step, place, mismatch)| {
            let message =
                format!("step {step}: {}", mismatch_text(program, mismatch, replay.valid_steps));
            json!({"step": step, "line": place.line, "message": message})
        });
        json!({"valid_steps": replay.valid_steps, "finished": replay.finished, "fault": fault})
    });
    field(out, "trace", &trace)
}

fn field(out: &mut dyn Write, key: &str, value: &impl Serialize) -> io::Result<()> {
    write!(out, ",\n\"{key}\": ")?;
    Ok(serde_json::to_writer(out, value)?)
}

fn list(
    out: &mut dyn Write,
    key: &str,
    mut items: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, ",\n\"{key}\": ")?;
    let mut array = JsonArray::open(out)?;
    items.try_for_each(|item| array.push(&item))?;
    array.close()
}

/// The label, the point, and the element under the columns that its rule file gives it.
fn membership_json(report: &Report<'_>, (label, point, element): SetMember) -> impl Serialize {
    let kind = report.exercise.framework().elements;
    let place = [("label", &report.exercise.rows().labels[label]), ("point", point.name())];
    let cells = kind.columns()[1..].iter().copied().zip(kind.cells_of(report.element(element)));
    JsonObject(place.into_iter().chain(cells))
}

fn violation_json(report: &Report<'_>, violation: &Violation) -> impl Serialize {
    let facts = report.exercise.rows();
    let (kind, successor) = match violation.constraint {
        Constraint::Gen => ("gen", None),
        Constraint::Transfer => ("transfer", None),
        Constraint::Flow(next) => ("flow", Some(&facts.labels[next])),
        Constraint::LiveOut => ("live_out", None),
    };
    let membership = membership_json(
        report,
        (violation.label, violation.constraint.point(), violation.variable),
    );
    ViolationJson { membership, kind, successor, constraint: formula(facts, violation) }
}

fn runs_json(facts: &Facts, runs: &RunTotals) -> serde_json::Value {
    let labels: Vec<&str> =
        runs.uncovered_labels.iter().map(|&label| &facts.labels[label]).collect();
    let branch =
        |&(label, outcome): &(_, bool)| json!({"label": &facts.labels[label], "outcome": outcome});
    json!({
        "steps": runs.steps,
        "endings": runs.endings,
        "out_of_budget": runs.out_of_budget,
        "labels": facts.labels.len(),
        "uncovered_labels": labels,
        "branches": runs.branches,
        "uncovered_branches": runs.uncovered_branches.iter().map(branch).collect::<Vec<_>>(),
    })
}
