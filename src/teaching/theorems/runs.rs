//! Chooses the runs to test: a few steps from every block, then long ones from the start.

use super::lockstep::Lockstep;
use crate::{
    base::names::Id,
    program::{
        sos::{Axiom, Positions, Remaining, RunEnd},
        while_lang::{Action, BlockId},
    },
};

/// How many states are tried at each block, and how many more for a branch not yet taken.
const STATES_PER_BLOCK: usize = 8;
const STATES_PER_BRANCH: usize = 64;

/// How far a run from a block's own configuration goes, after a first round of single steps.
const SHORT_RUN: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub seed: u64,
    /// Runs from the start of the program.
    pub runs: usize,
    pub steps: usize,
    /// A bound on the work of each of the two phases, in units of about one operation.
    pub budget: u64,
}

impl Effort {
    /// Whoever asks for more runs or steps than the default gets a budget that is larger in step.
    pub fn new(seed: u64, runs: usize, steps: usize) -> Self {
        let asked = (runs as u64).saturating_mul(steps as u64);
        Self { seed, runs, steps, budget: asked.max(100_000).saturating_mul(600) }
    }
}

pub(super) fn explore(lockstep: &mut Lockstep<'_>, effort: Effort) {
    let from_blocks = from_every_block(lockstep, effort);
    let from_start = from_the_start(lockstep, effort);
    lockstep.runs.out_of_budget = from_blocks.and(from_start).is_none();
}

/// `None` if the budget ran out.
fn from_every_block(lockstep: &mut Lockstep<'_>, effort: Effort) -> Option<()> {
    let program = lockstep.machine.program;
    let (positions, deadline) =
        (Positions::of(program), lockstep.machine.work.saturating_add(effort.budget));
    let mut blocks: Vec<BlockId> = BlockId::below(program.blocks.len()).collect();
    // Shuffled, so that a budget that runs out leaves no part of the program unseen.
    for at in 1..blocks.len() {
        blocks.swap(at, lockstep.sampler.position(at + 1));
    }
    for round in 0..STATES_PER_BLOCK + STATES_PER_BRANCH {
        // Coverage comes first; longer runs use what is left.
        let is_short_run = round >= STATES_PER_BRANCH;
        for &block in &blocks {
            let took = |way| {
                lockstep.has_taken(block, Axiom::If(way))
                    || lockstep.has_taken(block, Axiom::While(way))
            };
            if round > 0
                && !is_short_run
                && (program[block].action != Action::Test || took(true) && took(false))
            {
                continue;
            }
            lockstep.remaining = positions.remaining_at(block);
            lockstep.machine.work += lockstep.remaining.statements().len() as u64;
            lockstep.sampler.draw_operands(&mut lockstep.machine, block, &mut lockstep.left);
            let stop =
                run(lockstep, effort.steps.min(if is_short_run { SHORT_RUN } else { 1 }), deadline);
            lockstep.end_run(stop.filter(|&stop| stop != RunEnd::StepLimit));
            stop?;
        }
    }
    Some(())
}

fn from_the_start(lockstep: &mut Lockstep<'_>, effort: Effort) -> Option<()> {
    let program = lockstep.machine.program;
    let deadline = lockstep.machine.work.saturating_add(effort.budget);
    for _ in 0..effort.runs {
        lockstep.remaining = Remaining::whole(program);
        for variable in program.variables.ids() {
            lockstep.left[variable] = lockstep.sampler.value(&lockstep.machine.constants);
        }
        lockstep.machine.work += program.variables.len() as u64;
        let stop = run(lockstep, effort.steps, deadline);
        lockstep.end_run(stop);
        stop?;
    }
    Some(())
}

/// Steps until the run stops, or until the work done passes `deadline`, which gives `None`.
fn run(lockstep: &mut Lockstep<'_>, steps: usize, deadline: u64) -> Option<RunEnd> {
    let mut taken = 0;
    while let Some(block) = lockstep.remaining.next_block(lockstep.machine.program) {
        if taken == steps {
            return Some(RunEnd::StepLimit);
        }
        if lockstep.machine.work > deadline {
            return None;
        }
        let input = lockstep.sampler.value(&lockstep.machine.constants);
        if lockstep.step(&input).is_err() {
            return Some(RunEnd::NumberLimit(block));
        }
        taken += 1;
    }
    Some(RunEnd::Finished)
}
