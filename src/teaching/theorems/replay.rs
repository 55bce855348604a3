//! Checks a user's trace against the operational semantics, step by step.

use unicode_normalization::UnicodeNormalization;

use super::{
    lockstep::Lockstep,
    trace_file::{TraceRow, for_each_row},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Place, Result, Source, counted},
        names::{Label, Variable},
    },
    program::{
        sos::{Axiom, Integer, MAX_BITS, RunEnd},
        while_lang::label_spelling,
    },
};

#[derive(Debug, Default)]
pub(crate) struct Replay {
    /// How many steps the rules allow.
    pub valid_steps: usize,
    pub finished: bool,
    /// The first row that they do not allow: its step number, its place and what is wrong.
    pub fault: Option<(usize, Place, Mismatch)>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Mismatch {
    /// The step's number is not the next.
    Numbering,
    AfterTheEnd,
    Label {
        expected: Label,
        found: String,
    },
    Rule {
        label: Label,
        expected: Axiom,
        found: String,
    },
    Value {
        label: Label,
        variable: Variable,
        expected: Integer,
        found: Integer,
    },
}

pub(super) fn follow(
    source: &Source,
    lockstep: &mut Lockstep<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Replay> {
    let (mut replay, mut has_started) = (Replay::default(), false);
    for_each_row(source, lockstep.machine.program, warnings, |row| {
        if !std::mem::replace(&mut has_started, true) {
            lockstep.left.clone_from(row.state);
            let is_start = row.step == 0;
            return is_start.then_some(()).ok_or_else(|| {
                source.error(row.span, "the first row must be step 0, the start state")
            });
        }
        if replay.fault.is_none() {
            let place = || source.place(row.span);
            match mismatch(lockstep, &row, replay.valid_steps + 1)
                .map_err(|error| error.at(place(), ""))?
            {
                Some(mismatch) => replay.fault = Some((row.step, place(), mismatch)),
                None => replay.valid_steps += 1,
            }
        }
        Ok(())
    })?;
    if !has_started {
        return Err(Error::invalid(format!(
            "{} has no rows; row 0 is the start state",
            source.name
        )));
    }
    replay.finished = lockstep.remaining.is_finished();
    lockstep.end_run(replay.finished.then_some(RunEnd::Finished));
    Ok(replay)
}

fn mismatch(
    lockstep: &mut Lockstep<'_>,
    row: &TraceRow<'_>,
    number: usize,
) -> Result<Option<Mismatch>> {
    let program = lockstep.machine.program;
    let Some(block) = lockstep.remaining.next_block(program) else {
        return Ok(Some(Mismatch::AfterTheEnd));
    };
    let label = program[block].label;
    if row.step != number {
        return Ok(Some(Mismatch::Numbering));
    }
    // pandas writes a column of numbers with a gap in it as 1.0, 2.0.
    if label_spelling(row.label.strip_suffix(".0").unwrap_or(row.label)) != program.labels[label] {
        return Ok(Some(Mismatch::Label { expected: label, found: row.label.to_owned() }));
    }
    // A `read` may store anything, so the input is whatever the trace says that it stored.
    let input = program[block].action.target().map_or(&Integer::ZERO, |target| &row.state[target]);
    let too_large = |_| {
        Error::limit(format!("this step passes the limit of {}", counted(MAX_BITS as usize, "bit")))
    };
    let step = lockstep.step(input).map_err(too_large)?;
    if !is_name_of(step.rule, row.rule) {
        return Ok(Some(Mismatch::Rule { label, expected: step.rule, found: row.rule.to_owned() }));
    }
    let wrong =
        program.variables.ids().find(|&variable| row.state[variable] != lockstep.left[variable]);
    Ok(wrong.map(|variable| {
        let (expected, found) = (lockstep.left[variable].clone(), row.state[variable].clone());
        Mismatch::Value { label, variable, expected, found }
    }))
}

/// Takes the spellings of the textbooks too, such as `[while_tt]`. The rules for sequences, which
/// may stand beside the axiom, are passed over.
fn is_name_of(rule: Axiom, text: &str) -> bool {
    let mut letters = text.to_lowercase().nfkc().collect::<String>();
    letters.retain(char::is_alphanumeric);
    for sequence_rule in ["seq1", "seq2", "seqt", "comp1", "comp2", "seq"] {
        letters = letters.replace(sequence_rule, "");
    }
    let names: &[&str] = match rule {
        Axiom::Assign => &["ass", "assign"],
        Axiom::Skip => &["skip"],
        Axiom::Read => &["read"],
        Axiom::Write => &["write", "print"],
        Axiom::If(true) => &["ift", "iftt", "iftrue", "if1"],
        Axiom::If(false) => &["iff", "ifff", "iffalse", "if2"],
        Axiom::While(true) => &["wht", "whtt", "whilet", "whilett", "whiletrue", "wh1"],
        Axiom::While(false) => &["whf", "whff", "whilef", "whileff", "whilefalse", "wh2"],
    };
    names.contains(&letters.as_str())
}
