//! Writes the report as text: the verdict, the mistakes, a counterexample, and what was tested.

use std::io::{self, Write};

use super::content::{Report, TheoremReport, VerdictScale, describe, formula, mismatch_text};
use crate::{
    base::{
        diagnostic::{counted, grouped_digits, listed, printable},
        names::Variable,
        render::{
            set_text, shortened,
            table::{LINE_WIDTH, Table, wrapped},
        },
    },
    program::{facts::Facts, while_lang::Program},
    teaching::{
        check::{BoundaryRule, Comparison, Constraint, LabelSets, SetMember, Verdict, Violation},
        theorems::{Claim, Counterexample, Divergence, Refutation, Replay, TestResults},
    },
};

/// A list is cut after this many lines, to fit a screen. The JSON report has the rest.
const MAX_LISTED: usize = 12;

pub(crate) fn write(out: &mut dyn Write, report: &Report<'_>) -> io::Result<()> {
    let (comparison, tested) = (report.comparison, report.tested.as_ref());
    let extreme = report.exercise.framework().extreme();
    let replay = tested.and_then(|tested| tested.program.zip(tested.results.replay.as_ref()));
    let list = |title: &str, rows| membership_lines(report, title, rows);
    let mut paragraphs = vec![
        replay.map_or_else(Vec::new, |(program, replay)| replay_lines(program, replay)),
        verdict_lines(report),
    ];
    let against = [
        list(&format!("Missing, against the {extreme} solution:"), &comparison.missing),
        list(&format!("Extra, against the {extreme} solution:"), &comparison.extra),
    ];
    match report.scale {
        VerdictScale::Constraints => {
            paragraphs.push(violation_lines(report));
            paragraphs.extend(against);
            let title = "More than the right side of its equation in LV=:";
            paragraphs.push(list(title, &comparison.unjustified));
        }
        VerdictScale::Exactness => {
            paragraphs.push(origin_lines(report));
            paragraphs.extend(against);
        }
    }
    paragraphs.extend(tested.map(refutation_lines));
    paragraphs.retain(|lines| !lines.is_empty());
    for (index, lines) in paragraphs.iter().enumerate() {
        out.write_all(if index == 0 { b"" } else { b"\n" })?;
        write_lines(out, lines)?;
    }
    let Some(tested) = tested else { return Ok(()) };
    writeln!(out)?;
    write_counts(out, &tested.results)?;
    writeln!(out)?;
    write_lines(out, &run_lines(report.exercise.equations.facts, &tested.results))
}

fn write_lines(out: &mut dyn Write, lines: &[String]) -> io::Result<()> {
    for line in lines {
        // An item of a list hangs further in.
        let (first, later) = if line.starts_with(' ') { ("  ", "    ") } else { ("", "") };
        let text = printable(line.trim_start());
        for (index, piece) in wrapped(&text, LINE_WIDTH - later.len()).into_iter().enumerate() {
            writeln!(out, "{}{piece}", if index == 0 { first } else { later })?;
        }
    }
    Ok(())
}

fn verdict_lines(report: &Report<'_>) -> Vec<String> {
    let mut lines = match report.scale {
        VerdictScale::Constraints => constraint_verdict(report.comparison),
        VerdictScale::Exactness => exactness_verdict(report),
    };
    if report.exercise.equations.rule == BoundaryRule::Textbook {
        lines.push("This is by the textbook's equations.".to_owned());
    }
    lines
}

fn exactness_verdict(report: &Report<'_>) -> Vec<String> {
    let (framework, comparison) = (report.exercise.framework(), report.comparison);
    let answer =
        format!("the {} solution for {}", framework.extreme(), framework.title.to_lowercase());
    if comparison.is_exact() {
        return vec![format!("The table is exact: it is {answer}.")];
    }
    let (right, sets) = (grouped_digits(comparison.right_sets), counted(comparison.sets, "set"));
    let mut lines = vec![
        format!("The table differs from {answer}."),
        format!("It has {right} of {sets} right."),
    ];
    if comparison.solves_equations() {
        lines.push(format!(
            "It solves the equations, but is not their {} solution.",
            framework.extreme()
        ));
    }
    lines
}

/// The sets that are wrong even by the table's own other sets.
fn origin_lines(report: &Report<'_>) -> Vec<String> {
    let Comparison { overlooked, unjustified, .. } = report.comparison;
    let mut sets: Vec<(&[SetMember], &str)> =
        by_set(overlooked).map(|set| (set, "also have")).collect();
    sets.extend(by_set(unjustified).map(|set| (set, "not have")));
    sets.sort_by_key(|(set, _)| set[0]);
    let line = |&(set, verb): &(&[SetMember], &str)| {
        let [name, members] = name_and_members(report, set);
        format!("{name} should {verb} {members}")
    };
    capped("Mistakes start where a set breaks its own equation:", sets.iter().map(line))
}

fn constraint_verdict(comparison: &Comparison) -> Vec<String> {
    let broken = counted(comparison.violations.len(), "constraint");
    let mut lines = vec![match (comparison.verdict(), comparison.solves_equations()) {
        (Verdict::Least, _) => "The table is the least solution, of both LV⊆ and LV=.".to_owned(),
        (Verdict::Solution, true) => {
            "The table solves LV⊆ and LV=, but is not the least solution.".to_owned()
        }
        (Verdict::Solution, false) => {
            "The table solves LV⊆, but not LV=, and is not the least solution.".to_owned()
        }
        (Verdict::NotASolution, _) => {
            format!("The table is not a solution: it breaks {broken} of LV⊆.")
        }
    }];
    let remark = match comparison.verdict() {
        Verdict::Solution if comparison.solves_equations() => {
            "It is safe. Its extra variables only keep each other live, around a loop."
        }
        Verdict::Solution => "It is safe, but calls some dead variables live.",
        Verdict::NotASolution if comparison.missing.is_empty() => {
            "It is larger than the least solution, but a variable that is added must be carried back too."
        }
        Verdict::Least | Verdict::NotASolution => return lines,
    };
    lines.push(remark.to_owned());
    lines
}

fn violation_lines(report: &Report<'_>) -> Vec<String> {
    let (facts, violations) = (report.exercise.rows(), &report.comparison.violations);
    let lines = violations.iter().map(|violation| {
        let (label, variable) =
            (&facts.labels[violation.label], report.element(violation.variable));
        let reason = match violation.constraint {
            Constraint::Gen => format!("block {label} reads it"),
            Constraint::Transfer => {
                format!("it is in exit({label}), and block {label} does not write it")
            }
            Constraint::Flow(next) => {
                format!("it is in entry({0}), and {label} flows to {0}", &facts.labels[next])
            }
            Constraint::LiveOut => format!("it is live-out, and {label} is final"),
        };
        format!("{} fails for {variable}: {reason}", formula(facts, violation))
    });
    let mut lines = capped("Broken constraints:", lines);
    let at_final =
        |v: &Violation| matches!(v.constraint, Constraint::Flow(_)) && facts.is_final(v.label);
    if let Some(violation) = violations.iter().find(|violation| at_final(violation)) {
        let label = &facts.labels[violation.label];
        lines.push(format!("  Label {label} is final, but flow leaves it too, so the textbook's ∅ is not enough there."));
    }
    lines
}

fn membership_lines(report: &Report<'_>, title: &str, rows: &[SetMember]) -> Vec<String> {
    let line = |set: &&[SetMember]| {
        let [name, members] = name_and_members(report, set);
        format!("{members} in {name}")
    };
    capped(title, by_set(rows).collect::<Vec<_>>().iter().map(line))
}

fn by_set(rows: &[SetMember]) -> impl Iterator<Item = &[SetMember]> {
    rows.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
}

fn name_and_members(report: &Report<'_>, set: &[SetMember]) -> [String; 2] {
    let (label, point, _) = set[0];
    let members = listed(set.iter().map(|row| report.element(row.2)));
    [report.exercise.name_of((label, point)), members]
}

/// A title over the first few lines, or nothing if there are none.
fn capped(title: &str, lines: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let (count, mut shown) = (lines.len(), vec![title.to_owned()]);
    shown.extend(lines.take(MAX_LISTED).map(|line| format!("  {line}")));
    if count > MAX_LISTED {
        shown.push(format!(
            "  and {} more; --format json lists them all",
            grouped_digits(count - MAX_LISTED)
        ));
    }
    if count == 0 { Vec::new() } else { shown }
}

/// A counterexample shows whole states only if the program has at most this many variables.
const MAX_VARIABLES: usize = 12;

pub(super) fn replay_lines(program: &Program, replay: &Replay) -> Vec<String> {
    let steps = counted(replay.valid_steps, "step");
    match &replay.fault {
        Some((step, place, mismatch)) => vec![
            format!("The rules do not allow step {step} ({}:{}):", place.name, place.line),
            format!("  {}.", mismatch_text(program, mismatch, replay.valid_steps)),
        ],
        None if replay.finished => {
            vec![format!("The trace follows the rules for {steps}, to the program's end.")]
        }
        None => vec![format!(
            "The trace follows the rules for {steps}, and stops before the program's end."
        )],
    }
}

/// Nothing for a solution, which has no counterexample.
pub(super) fn refutation_lines(tested: &TheoremReport<'_>) -> Vec<String> {
    let TheoremReport { results, table, program } = tested;
    let refutation = results.refutation.as_ref().filter(|_| !results.is_solution);
    let Some((refutation, program)) = refutation.zip(*program) else { return Vec::new() };
    match refutation {
        Refutation::Found(found) => counterexample_lines(table, program, found),
        Refutation::Impossible => vec![
            "No counterexample exists: each entry set still holds all that one step depends on."
                .to_owned(),
            "The fault is in an exit set, where no step of a run can expose it.".to_owned(),
        ],
        Refutation::NotFound { tries } => vec![
            format!("No counterexample was found in {} of states.", counted(*tries, "pair")),
            "There may be none: the constraints count a read that cannot matter (x := y - y),"
                .to_owned(),
            "and a branch that is never taken.".to_owned(),
        ],
    }
}

fn counterexample_lines(
    table: &LabelSets,
    program: &Program,
    found: &Counterexample,
) -> Vec<String> {
    let Counterexample { label, states, steps, next, divergence } = found;
    let (name, names) = (&program.labels[*label], &program.variables);
    // Of many variables, those that are 0 in both states go without saying.
    let is_shown = |&v: &Variable| {
        names.len() <= MAX_VARIABLES || states.iter().any(|state| state[v].bits() > 0)
    };
    let shown: Vec<Variable> = names.ids().filter(is_shown).collect();
    let state_text = |side: usize| {
        let pairs = shown.iter().map(|&v| format!("{} = {}", &names[v], states[side][v]));
        let rest = (shown.len() < names.len()).then(|| "all others 0".to_owned());
        pairs.chain(rest).collect::<Vec<_>>().join(", ")
    };
    let entry = shortened(&set_text(table.entry(*label).variables().map(|v| &names[v])));
    let block = format!("[{}]^{name}", shortened(&program.block_text(steps[0].block)));
    let outcome = match *divergence {
        Divergence::Branch => {
            let [left, right] = steps.each_ref().map(|step| step.rule.name());
            format!("At {block} they take different branches: left by {left}, right by {right}.")
        }
        Divergence::Output => {
            let [left, right] =
                steps.each_ref().map(|step| step.written.clone().unwrap_or_default());
            format!("At {block} they write different values: left {left}, right {right}.")
        }
        Divergence::Variable(variable) => {
            let [left, right] = [0, 1].map(|side| states[side].after(&steps[side], variable));
            let (arrival, set) = match next.map(|next| &program.labels[next]) {
                Some(next) => (format!("reach label {next}"), format!("entry({next})")),
                None => ("end".to_owned(), format!("exit({name})")),
            };
            let (variable, rule) = (&names[variable], steps[0].rule.name());
            format!(
                "After {block} ({rule}) they {arrival} with {variable} = {left} and {variable} = {right}, yet {variable} is in {set}."
            )
        }
    };
    vec![
        format!("Counterexample: these states agree on entry({name}) = {entry}."),
        format!("  left:   {}", state_text(0)),
        format!("  right:  {}", state_text(1)),
        outcome,
    ]
}

pub(super) fn write_counts(out: &mut dyn Write, results: &TestResults) -> io::Result<()> {
    let is_tested =
        |claim: &Claim| results.runs.is_some() || matches!(claim, Claim::Theorem1 | Claim::Lemma4);
    let (applicable, others): (Vec<Claim>, Vec<Claim>) =
        Claim::ALL.into_iter().filter(is_tested).partition(|&claim| results.applies(claim));
    let any_skipped = applicable.iter().any(|&claim| results.instances(claim).skipped > 0);
    let rows = applicable.into_iter().map(|claim| {
        let ((name, gist), tally) = (describe(claim), results.instances(claim));
        let counts = [tally.checked, tally.failed, tally.skipped].map(grouped_digits);
        let counts = counts.into_iter().take(2 + usize::from(any_skipped));
        [name.to_owned(), gist.to_owned()].into_iter().chain(counts).collect::<Vec<_>>()
    });
    let header = ["statement", "says", "checked", "failed", "skipped"];
    Table::write(out, &header[..4 + usize::from(any_skipped)], rows)?;
    if !others.is_empty() {
        let names: Vec<&str> = others.into_iter().map(|claim| describe(claim).0).collect();
        writeln!(out, "\nWhat assumes that the table solves LV⊆ is not applicable:")?;
        writeln!(out, "  {}", names.join(", "))?;
    }
    Ok(())
}

pub(super) fn run_lines(facts: &Facts, results: &TestResults) -> Vec<String> {
    let Some(runs) = &results.runs else {
        return vec![
            "The input cannot be run, so only the constraints and leastness were checked."
                .to_owned(),
        ];
    };
    let ends = runs.endings;
    let endings = [
        (ends.finished, "reached the end"),
        (ends.step_limit, "stopped at the step limit"),
        (ends.number_limit, "stopped at the limit on a number's size"),
        (ends.partial, "covered a part only"),
    ];
    let total = counted(endings.iter().map(|ending| ending.0).sum(), "run");
    let endings = endings.iter().filter(|ending| ending.0 > 0);
    let endings = listed(endings.map(|&(count, how)| format!("{} {how}", grouped_digits(count))));
    let share = |all: usize, missed: usize| {
        format!("{} of {}", grouped_digits(all - missed), grouped_digits(all))
    };
    let labels = share(facts.labels.len(), runs.uncovered_labels.len());
    let branches = share(runs.branches, runs.uncovered_branches.len());
    let mut lines = vec![
        format!("{} in {total}: {endings}.", counted(runs.steps, "step")),
        format!("They covered {labels} labels and {branches} branches."),
    ];
    if !runs.uncovered_labels.is_empty() {
        lines.push(format!(
            "Labels not run: {}.",
            listed(runs.uncovered_labels.iter().map(|&l| &facts.labels[l]))
        ));
    }
    if !runs.uncovered_branches.is_empty() {
        let branch =
            |&(label, outcome): &(_, bool)| format!("{} ({outcome})", &facts.labels[label]);
        lines.push(format!(
            "Branches not taken: {}.",
            listed(runs.uncovered_branches.iter().map(branch))
        ));
    }
    if runs.out_of_budget {
        lines
            .push("The runs stopped at their limit on work; a larger --runs raises it.".to_owned());
    }
    if results.any_claim_failed() {
        lines.push(
            "A statement failed although its premise holds. That is a fault in lvlog.".to_owned(),
        );
    }
    lines.push("The constraints were checked in full. The runs are tests, not a proof.".to_owned());
    lines
}
