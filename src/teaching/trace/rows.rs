//! Turns the steps of a run into text, for every format.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::{
    base::{diagnostic::counted, names::Id},
    program::{
        sos::{MAX_BITS, ProgramRun, RunEnd, Transition},
        while_lang::Program,
    },
};

/// The run, with the text of its current row. Only a value that changes is printed anew.
pub(super) struct TraceRows<'r, 'p> {
    pub run: &'r mut ProgramRun<'p>,
    has_started: bool,
    pub transition: Option<Transition>,
    pub values: Vec<String>,
    pub stop: RunEnd,
}

impl<'r, 'p> TraceRows<'r, 'p> {
    pub fn new(run: &'r mut ProgramRun<'p>) -> Self {
        let values = run.state.values().map(ToString::to_string).collect();
        Self { run, has_started: false, transition: None, values, stop: RunEnd::Finished }
    }

    /// Moves to the next row, if there is one.
    pub fn advance(&mut self) -> bool {
        if !std::mem::replace(&mut self.has_started, true) {
            return true;
        }
        self.transition = self.run.step().map_err(|stop| self.stop = stop).ok();
        if let Some((variable, value)) =
            self.transition.as_ref().and_then(|t| t.step.stored.as_ref())
        {
            self.values[variable.index()] = value.to_string();
        }
        self.transition.is_some()
    }

    pub fn program(&self) -> &'p Program {
        self.run.program
    }

    pub fn label(&self) -> Option<&'p str> {
        let program = self.program();
        self.transition.as_ref().map(|t| &program.labels[program[t.step.block].label])
    }

    pub fn rule(&self) -> Option<&'static str> {
        self.transition.as_ref().map(|t| t.step.rule.name())
    }

    pub fn written(&self) -> Option<String> {
        self.transition.as_ref()?.step.written.as_ref().map(ToString::to_string)
    }

    pub fn remaining(&self, width: usize) -> String {
        self.program().one_line(self.run.remaining.statements(), width)
    }

    /// What the step stored, or the start values that are not 0.
    pub fn changes(&self) -> String {
        let names = &self.program().variables;
        let changed: Vec<_> = match &self.transition {
            Some(transition) => {
                transition.step.stored.iter().map(|(variable, _)| *variable).collect()
            }
            None => names.ids().filter(|variable| self.values[variable.index()] != "0").collect(),
        };
        let pairs =
            changed.into_iter().map(|v| format!("{} = {}", &names[v], self.values[v.index()]));
        pairs.collect::<Vec<_>>().join(", ")
    }
}

/// The rules of a derivation from its leaf down, as in `ass, seq-T, seq-1 ×2`.
pub(crate) fn derivation(transition: &Transition) -> String {
    let mut rules = transition.sequence_rules().peekable();
    let mut parts = vec![transition.step.rule.name().to_owned()];
    parts.extend(rules.next_if_eq(&"seq-T").map(str::to_owned));
    match rules.len() {
        0 => {}
        1 => parts.push("seq-1".to_owned()),
        times => parts.push(format!("seq-1 ×{times}")),
    }
    parts.join(", ")
}

/// Why a run that has not finished goes no further.
pub(crate) fn stop_reason(run: &ProgramRun<'_>, stop: RunEnd) -> Option<String> {
    let steps = counted(run.steps, "step");
    match stop {
        RunEnd::Finished => None,
        RunEnd::StepLimit => Some(format!(
            "the run stops after {steps}, before the program's end; --steps sets this limit"
        )),
        RunEnd::NumberLimit(block) => {
            let (label, limit) = (&run.program.labels[run.program[block].label], MAX_BITS as usize);
            Some(format!(
                "the run stops after {steps}: label {label} computes a number larger than the limit of {}",
                counted(limit, "bit")
            ))
        }
    }
}

/// The text, or as much of it as fits in `width` columns with a `…`.
pub(super) fn cut_to(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut used = 1;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
