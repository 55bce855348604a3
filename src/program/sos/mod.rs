//! The structural operational semantics of WHILE.
//!
//! ```text
//! ass    ⟨[x := a]ˡ, s⟩ ⇒ s[x ↦ A(a)s]        skip   ⟨[skip]ˡ, s⟩ ⇒ s
//! read   ⟨[read x]ˡ, s⟩ ⇒ s[x ↦ next input]   write  ⟨[write a]ˡ, s⟩ ⇒ s, writing A(a)s
//! if-T   ⟨if [b]ˡ then S₁ else S₂, s⟩ ⇒ ⟨S₁, s⟩             if-F  … ⇒ ⟨S₂, s⟩, or s without else
//! wh-T   ⟨while [b]ˡ do S, s⟩ ⇒ ⟨S; while [b]ˡ do S, s⟩     wh-F  … ⇒ s
//! seq-1  ⟨S₁, s⟩ ⇒ ⟨S₁′, s′⟩  gives  ⟨S₁; S₂, s⟩ ⇒ ⟨S₁′; S₂, s′⟩
//! seq-T  ⟨S₁, s⟩ ⇒ s′         gives  ⟨S₁; S₂, s⟩ ⇒ ⟨S₂, s′⟩
//! ```
//!
//! A step rewrites the remaining program and never looks at the flow graph, so that runs can
//! test the facts.

mod machine;
mod remaining;
#[cfg(test)]
mod tests;

pub(crate) use machine::{
    Axiom, Integer, MAX_BITS, Machine, ProgramState, Step, TooLarge, parse_value,
};
pub(crate) use remaining::{Positions, Remaining, residue};

use super::while_lang::{BlockId, Program};

/// Where a run starts, and how far it may go.
pub(crate) struct Setup {
    pub state: ProgramState,
    /// What `read` takes, in order; then 0.
    pub input: Vec<Integer>,
    pub max_steps: usize,
}

/// Why a run makes no further step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RunEnd {
    Finished,
    StepLimit,
    /// This block would compute a number past the limit.
    NumberLimit(BlockId),
}

/// A step, with the rest of its derivation.
pub(crate) struct Transition {
    pub step: Step,
    /// How many sequences enclose the axiom.
    depth: usize,
    finished_statement: bool,
}

impl Transition {
    /// The rules below the axiom, innermost first.
    pub fn sequence_rules(&self) -> impl ExactSizeIterator<Item = &'static str> {
        (0..self.depth).map(|at| if at == 0 && self.finished_statement { "seq-T" } else { "seq-1" })
    }
}

pub(crate) struct ProgramRun<'p> {
    pub program: &'p Program,
    pub remaining: Remaining,
    pub state: ProgramState,
    pub steps: usize,
    machine: Machine<'p>,
    /// Last to first.
    input: Vec<Integer>,
    max_steps: usize,
}

impl<'p> ProgramRun<'p> {
    pub fn new(program: &'p Program, Setup { state, mut input, max_steps }: Setup) -> Self {
        input.reverse();
        let (remaining, machine) = (Remaining::whole(program), Machine::new(program, MAX_BITS));
        Self { program, remaining, state, steps: 0, machine, input, max_steps }
    }

    pub fn step(&mut self) -> Result<Transition, RunEnd> {
        let block = self.remaining.next_block(self.program).ok_or(RunEnd::Finished)?;
        if self.steps == self.max_steps {
            return Err(RunEnd::StepLimit);
        }
        let step = (self.machine)
            .step(&self.remaining, &self.state, self.input.last().unwrap_or(&Integer::ZERO))
            .map_err(|_| RunEnd::NumberLimit(block))?;
        if step.rule == Axiom::Read {
            self.input.pop();
        }
        let depth = self.remaining.statements().len() - 1;
        let finished_statement = self.remaining.advance(self.program, step.rule.outcome());
        self.state.apply(&step);
        self.steps += 1;
        Ok(Transition { step, depth, finished_statement })
    }
}
