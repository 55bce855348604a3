//! The report as one JSON object.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::{describe, formula, objection_text};
use crate::{
    check::{Cell, Claim, Constraint, Report, Runs, Search, Subject, Verdict, Violation},
    facts::Facts,
    render::{JsonArray, JsonObject},
    sos::State,
};

#[derive(Serialize)]
struct CellJson<'a> {
    label: &'a str,
    point: &'a str,
    variable: &'a str,
}

#[derive(Serialize)]
struct ViolationJson<'a> {
    #[serde(flatten)]
    cell: CellJson<'a>,
    kind: &'a str,
    successor: Option<&'a str>,
    constraint: String,
}

#[derive(Serialize)]
struct CounterexampleJson<'a, S> {
    label: &'a str,
    left: S,
    right: S,
}

pub(super) fn write(out: &mut dyn Write, subject: &Subject<'_>, report: &Report) -> io::Result<()> {
    let facts = subject.facts;
    let verdict = match report.verdict() {
        Verdict::Least => "least",
        Verdict::Solution => "solution",
        Verdict::NotASolution => "not-a-solution",
    };
    write!(out, "{{\"verdict\": \"{verdict}\"")?;
    field(out, "equations", &report.equations)?;
    for (key, cells) in [
        ("missing", &report.missing),
        ("extra", &report.extra),
        ("unjustified", &report.unjustified),
    ] {
        list(out, key, cells.iter().map(|&cell| cell_json(facts, cell)))?;
    }
    list(
        out,
        "violations",
        report.violations.iter().map(|violation| violation_json(facts, violation)),
    )?;

    let names: Vec<&str> = facts.variables.iter().collect();
    let state = |state: &State| {
        JsonObject(names.iter().zip(state.values().map(|v| v.to_string()).collect::<Vec<_>>()))
    };
    let counterexample = match &report.search {
        Some(Search::Found(found)) => {
            let [left, right] = found.states.each_ref().map(state);
            Some(CounterexampleJson { label: &facts.labels[found.label], left, right })
        }
        _ => None,
    };
    field(out, "counterexample", &counterexample)?;

    let key = |claim| describe(claim).0.to_lowercase().replace(' ', "_");
    field(
        out,
        "checks",
        &JsonObject(Claim::ALL.into_iter().map(|claim| (key(claim), report.tallies[claim]))),
    )?;
    field(out, "runs", &report.runs.as_ref().map(|runs| runs_json(facts, runs)))?;
    let trace = report.replay.as_ref().zip(subject.program).map(|(replay, program)| {
        let fault = replay.fault.as_ref().map(|(step, place, objection)| {
            let message =
                format!("step {step}: {}", objection_text(program, objection, replay.valid_steps));
            json!({"step": step, "line": place.line, "message": message})
        });
        json!({"valid_steps": replay.valid_steps, "finished": replay.finished, "fault": fault})
    });
    field(out, "trace", &trace)?;
    out.write_all(b"}\n")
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

fn cell_json(facts: &Facts, (label, point, variable): Cell) -> CellJson<'_> {
    CellJson {
        label: &facts.labels[label],
        point: point.name(),
        variable: &facts.variables[variable],
    }
}

fn violation_json<'a>(facts: &'a Facts, violation: &Violation) -> ViolationJson<'a> {
    let (kind, successor) = match violation.constraint {
        Constraint::Gen => ("gen", None),
        Constraint::Transfer => ("transfer", None),
        Constraint::Flow(next) => ("flow", Some(&facts.labels[next])),
        Constraint::LiveOut => ("live_out", None),
    };
    let cell =
        cell_json(facts, (violation.label, violation.constraint.point(), violation.variable));
    ViolationJson { cell, kind, successor, constraint: formula(facts, violation) }
}

fn runs_json(facts: &Facts, runs: &Runs) -> serde_json::Value {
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
