//! The report as a tutor would give it: the verdict, what is wrong, why it matters, what was tested.

use std::io::{self, Write};

use super::{
    evidence::{refutation_lines, replay_lines, run_lines, write_tallies},
    report::{CheckReport, Scale},
    wording::formula,
};
use crate::{
    base::{
        diagnostic::{counted, grouped_digits, listed, printable},
        render::table::{LINE_WIDTH, wrapped},
    },
    teaching::check::{BoundaryRule, Constraint, Judgement, SetMember, Verdict, Violation},
};

/// The JSON report has the rest.
const MAX_LISTED: usize = 12;

pub(crate) fn write(out: &mut dyn Write, report: &CheckReport<'_>) -> io::Result<()> {
    let (judgement, tested) = (report.judgement, report.tested.as_ref());
    let extreme = report.exercise.framework().extreme();
    let replay = tested.and_then(|tested| tested.program.zip(tested.evidence.replay.as_ref()));
    let list = |title: &str, rows| membership_lines(report, title, rows);
    let mut paragraphs = vec![
        replay.map_or_else(Vec::new, |(program, replay)| replay_lines(program, replay)),
        verdict_lines(report),
    ];
    let against = [
        list(&format!("Missing, against the {extreme} solution:"), &judgement.missing),
        list(&format!("Extra, against the {extreme} solution:"), &judgement.extra),
    ];
    match report.scale {
        Scale::Constraints => {
            paragraphs.push(violation_lines(report));
            paragraphs.extend(against);
            let title = "More than the right side of its equation in LV=:";
            paragraphs.push(list(title, &judgement.unjustified));
        }
        Scale::Exactness => {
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
    write_tallies(out, &tested.evidence)?;
    writeln!(out)?;
    write_lines(out, &run_lines(report.exercise.equations.facts, &tested.evidence))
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

fn verdict_lines(report: &CheckReport<'_>) -> Vec<String> {
    let mut lines = match report.scale {
        Scale::Constraints => constraint_verdict(report.judgement),
        Scale::Exactness => exactness_verdict(report),
    };
    if report.exercise.equations.rule == BoundaryRule::Textbook {
        lines.push("This is by the textbook's equations.".to_owned());
    }
    lines
}

fn exactness_verdict(report: &CheckReport<'_>) -> Vec<String> {
    let (framework, judgement) = (report.exercise.framework(), report.judgement);
    let answer =
        format!("the {} solution for {}", framework.extreme(), framework.title.to_lowercase());
    if judgement.is_exact() {
        return vec![format!("The table is exact: it is {answer}.")];
    }
    let (right, sets) = (grouped_digits(judgement.right_sets), counted(judgement.sets, "set"));
    let mut lines = vec![
        format!("The table differs from {answer}."),
        format!("It has {right} of {sets} right."),
    ];
    if judgement.solves_equations() {
        lines.push(format!(
            "It solves the equations, but is not their {} solution.",
            framework.extreme()
        ));
    }
    lines
}

/// The sets that are wrong even by the table's own other sets.
fn origin_lines(report: &CheckReport<'_>) -> Vec<String> {
    let Judgement { overlooked, unjustified, .. } = report.judgement;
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

fn constraint_verdict(judgement: &Judgement) -> Vec<String> {
    let broken = counted(judgement.violations.len(), "constraint");
    let mut lines = vec![match (judgement.verdict(), judgement.solves_equations()) {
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
    let remark = match judgement.verdict() {
        Verdict::Solution if judgement.solves_equations() => {
            "It is safe. Its extra variables only keep each other live, around a loop."
        }
        Verdict::Solution => "It is safe, but calls some dead variables live.",
        Verdict::NotASolution if judgement.missing.is_empty() => {
            "It is larger than the least solution, but a variable that is added must be carried back too."
        }
        Verdict::Least | Verdict::NotASolution => return lines,
    };
    lines.push(remark.to_owned());
    lines
}

fn violation_lines(report: &CheckReport<'_>) -> Vec<String> {
    let (facts, violations) = (report.exercise.rows(), &report.judgement.violations);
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

fn membership_lines(report: &CheckReport<'_>, title: &str, rows: &[SetMember]) -> Vec<String> {
    let line = |set: &&[SetMember]| {
        let [name, members] = name_and_members(report, set);
        format!("{members} in {name}")
    };
    capped(title, by_set(rows).collect::<Vec<_>>().iter().map(line))
}

fn by_set(rows: &[SetMember]) -> impl Iterator<Item = &[SetMember]> {
    rows.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
}

fn name_and_members(report: &CheckReport<'_>, set: &[SetMember]) -> [String; 2] {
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
