//! Tests every lemma and theorem on one table. It follows a given trace, or else chooses random
//! runs: a few steps from every block, and then long runs from the start.

use super::{
    claims::{Claim, ClaimCounts, Count, RunTotals},
    counterexample::{self, Refutation},
    lockstep::Lockstep,
    replay::{self, Replay},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Result, Source},
        names::Id,
    },
    program::{
        sos::{Axiom, Positions, Remaining, RunEnd},
        while_lang::{Action, BlockId, Program},
    },
    teaching::check::{Equations, LabelSets, violations},
};

/// A liveness table over the program's own labels, and what it is tested against.
pub(crate) struct TheoremTest<'a> {
    /// The sound equations, whichever the exercise uses.
    pub equations: &'a Equations<'a>,
    pub table: &'a LabelSets,
    /// The equations' least solution, and what the solver holds it to be.
    pub least: &'a LabelSets,
    pub solved: &'a LabelSets,
    /// The program that the facts came from, if it can be run.
    pub program: Option<&'a Program>,
    /// A trace to follow, in place of random runs.
    pub trace: Option<&'a Source>,
}

#[derive(Debug, Default)]
pub(crate) struct TestResults {
    /// Whether the table solves LV⊆, which most of the claims assume.
    pub is_solution: bool,
    /// These also count what a table that is no solution loses.
    pub(super) counts: ClaimCounts,
    // The rest needs a semantics.
    pub refutation: Option<Refutation>,
    pub runs: Option<RunTotals>,
    pub replay: Option<Replay>,
}

impl TheoremTest<'_> {
    pub fn run(&self, options: TestOptions, warnings: &mut Vec<Diagnostic>) -> Result<TestResults> {
        let &TheoremTest { equations, table, least, solved, program, trace } = self;
        let broken = violations(equations, table)?;
        let mut results = TestResults { is_solution: broken.is_empty(), ..TestResults::default() };

        // Theorem 1: a solution of LV= solves LV⊆, and both have the same least solution.
        let theorem = &mut results.counts[Claim::Theorem1];
        theorem.record(violations(equations, least)?.is_empty());
        theorem.record(least == solved);
        if table != least && equations.apply(table)? == *table {
            theorem.record(broken.is_empty());
        }
        for &(from, to) in &equations.facts.flow {
            results.counts[Claim::Lemma4].record(table.entry(to).is_subset(table.exit(from)));
        }
        let Some(program) = program else { return Ok(results) };

        results.refutation = Some(counterexample::search(program, table, &broken, options.seed));
        let mut lockstep =
            Lockstep::new(program, equations.facts, table, options.seed, trace.is_some());
        lockstep.counts = results.counts;
        match trace {
            Some(trace) => results.replay = Some(replay::follow(trace, &mut lockstep, warnings)?),
            None => explore(&mut lockstep, options),
        }
        results.counts = lockstep.counts;
        results.runs = Some(lockstep.finish());
        Ok(results)
    }
}

impl TestResults {
    /// Whether the claim's premise holds for the table.
    pub fn applies(&self, claim: Claim) -> bool {
        self.is_solution || matches!(claim, Claim::Theorem1 | Claim::Lemma1)
    }

    /// A claim that does not apply has no instances.
    pub fn instances(&self, claim: Claim) -> Count {
        if self.applies(claim) { self.counts[claim] } else { Count::default() }
    }

    pub fn any_claim_failed(&self) -> bool {
        Claim::ALL.iter().any(|&claim| self.instances(claim).failed > 0)
    }
}

/// How many states are tried at each block, and how many more for a branch not yet taken.
const STATES_PER_BLOCK: usize = 8;
const STATES_PER_BRANCH: usize = 64;

/// How far a run from a block's own configuration goes, after a first round of single steps.
const SHORT_RUN: usize = 12;
/// The budget allows this much work for each step asked for, so that huge numbers cannot stall a
/// check. Asking for fewer steps than the default does not shrink it.
const WORK_PER_STEP: u64 = 600;
const DEFAULT_STEPS: u64 = 100_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TestOptions {
    pub seed: u64,
    /// Runs from the start of the program.
    pub runs: usize,
    pub steps: usize,
    /// A bound on the work of each of the two phases, in units of about one operation.
    pub budget: u64,
}

impl TestOptions {
    /// Whoever asks for more runs or steps than the default gets a budget that is larger in step.
    pub fn new(seed: u64, runs: usize, steps: usize) -> Self {
        let asked = (runs as u64).saturating_mul(steps as u64);
        Self { seed, runs, steps, budget: asked.max(DEFAULT_STEPS).saturating_mul(WORK_PER_STEP) }
    }
}

pub(super) fn explore(lockstep: &mut Lockstep<'_>, options: TestOptions) {
    let from_blocks = from_every_block(lockstep, options);
    let from_start = from_the_start(lockstep, options);
    lockstep.runs.out_of_budget = from_blocks.and(from_start).is_none();
}

/// `None` if the budget ran out.
fn from_every_block(lockstep: &mut Lockstep<'_>, options: TestOptions) -> Option<()> {
    let program = lockstep.machine.program;
    let (positions, deadline) =
        (Positions::of(program), lockstep.machine.work.saturating_add(options.budget));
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
            let stop = run(
                lockstep,
                options.steps.min(if is_short_run { SHORT_RUN } else { 1 }),
                deadline,
            );
            lockstep.end_run(stop.filter(|&stop| stop != RunEnd::StepLimit));
            stop?;
        }
    }
    Some(())
}

fn from_the_start(lockstep: &mut Lockstep<'_>, options: TestOptions) -> Option<()> {
    let program = lockstep.machine.program;
    let deadline = lockstep.machine.work.saturating_add(options.budget);
    for _ in 0..options.runs {
        lockstep.remaining = Remaining::whole(program);
        for variable in program.variables.ids() {
            lockstep.left[variable] = lockstep.sampler.value(&lockstep.machine.constants);
        }
        lockstep.machine.work += program.variables.len() as u64;
        let stop = run(lockstep, options.steps, deadline);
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
