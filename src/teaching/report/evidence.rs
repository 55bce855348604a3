//! The part of the text report that rests on the theorems and on runs.

use std::io::{self, Write};

use super::{
    report::Tested,
    wording::{describe, objection_text},
};
use crate::{
    base::{
        diagnostic::{counted, grouped_digits, listed},
        names::Variable,
        render::{set_text, shortened, table::Table},
    },
    program::{facts::Facts, while_lang::Program},
    teaching::{
        check::LabelSets,
        theorems::{Claim, Counterexample, Evidence, Parting, Refutation, Replay},
    },
};

/// A counterexample shows the whole states of a program with no more.
const MAX_VARIABLES: usize = 12;

pub(super) fn replay_lines(program: &Program, replay: &Replay) -> Vec<String> {
    let steps = counted(replay.valid_steps, "step");
    match &replay.fault {
        Some((step, place, objection)) => vec![
            format!("The rules do not allow step {step} ({}:{}):", place.name, place.line),
            format!("  {}.", objection_text(program, objection, replay.valid_steps)),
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
pub(super) fn refutation_lines(tested: &Tested<'_>) -> Vec<String> {
    let Tested { evidence, table, program } = tested;
    let refutation = evidence.refutation.as_ref().filter(|_| !evidence.is_solution);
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
    let Counterexample { label, states, steps, next, parting } = found;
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
    let outcome = match *parting {
        Parting::Branch => {
            let [left, right] = steps.each_ref().map(|step| step.rule.name());
            format!("At {block} they take different branches: left by {left}, right by {right}.")
        }
        Parting::Output => {
            let [left, right] =
                steps.each_ref().map(|step| step.written.clone().unwrap_or_default());
            format!("At {block} they write different values: left {left}, right {right}.")
        }
        Parting::Variable(variable) => {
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

pub(super) fn write_tallies(out: &mut dyn Write, evidence: &Evidence) -> io::Result<()> {
    let is_tested =
        |claim: &Claim| evidence.runs.is_some() || matches!(claim, Claim::Theorem1 | Claim::Lemma4);
    let (applicable, others): (Vec<Claim>, Vec<Claim>) =
        Claim::ALL.into_iter().filter(is_tested).partition(|&claim| evidence.applies(claim));
    let any_skipped = applicable.iter().any(|&claim| evidence.instances(claim).skipped > 0);
    let rows = applicable.into_iter().map(|claim| {
        let ((name, gist), tally) = (describe(claim), evidence.instances(claim));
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

pub(super) fn run_lines(facts: &Facts, evidence: &Evidence) -> Vec<String> {
    let Some(runs) = &evidence.runs else {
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
    if evidence.any_claim_failed() {
        lines.push(
            "A statement failed although its premise holds. That is a fault in lvlog.".to_owned(),
        );
    }
    lines.push("The constraints were checked in full. The runs are tests, not a proof.".to_owned());
    lines
}
