//! Runs several states side by side, and tests the lemmas and theorems on every step.

use hashbrown::HashSet;

use super::{
    claims::{Claim, ClaimCounts, RunTotals},
    graph::{FlowGraph, lemma_1},
    sampler::Sampler,
};
use crate::{
    base::names::{Label, Variable},
    program::{
        facts::Facts,
        sos::{Axiom, Integer, MAX_BITS, Machine, ProgramState, Remaining, RunEnd, Step, TooLarge},
        while_lang::{Action, BlockId, Program},
    },
    teaching::check::{ElementSet, LabelSets},
};

/// Random runs stop at smaller numbers than a trace does, as they are many.
pub(super) const MAX_RANDOM_BITS: u64 = 4096;

/// Up to this many variables, every dead one is redrawn at every step. With more, only those are
/// that the block reads or that have just died; the others differ already.
const FEW_VARIABLES: usize = 64;

/// Lemmas 1 to 3 walk the whole remaining program. This bounds those walks, in blocks and words.
const LEMMA_BUDGET: usize = 12_000_000;

/// How two steps from the same statement fail Theorem 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Divergence {
    Branch,
    Output,
    /// They disagree on a variable on which the table says that they agree.
    Variable(Variable),
}

/// Compares two steps, after which the states must agree on `must_agree`.
pub(super) fn divergence(
    left: (&ProgramState, &Step),
    right: (&ProgramState, &Step),
    must_agree: &ElementSet,
) -> Option<Divergence> {
    if left.1.rule != right.1.rule {
        return Some(Divergence::Branch);
    }
    if left.1.written != right.1.written {
        return Some(Divergence::Output);
    }
    let differs =
        |&variable: &Variable| left.0.after(left.1, variable) != right.0.after(right.1, variable);
    must_agree.variables().find(differs).map(Divergence::Variable)
}

/// The set on which states must agree after a step at `label` that leads to `next`, or to the end.
pub(super) fn must_agree(table: &LabelSets, label: Label, next: Option<Label>) -> &ElementSet {
    next.map_or(table.exit(label), |next| table.entry(next))
}

pub(super) struct Lockstep<'a> {
    pub machine: Machine<'a>,
    pub sampler: Sampler,
    pub remaining: Remaining,
    /// The state whose run the other two follow.
    pub left: ProgramState,
    /// For Theorem 2: made to agree with `left` on the entry set, and no more, before each step.
    right: ProgramState,
    /// For Corollary 1: made so only at the start of a run.
    multi_step: ProgramState,
    /// Whether `multi_step` has agreed so far; `None` before a run's first step.
    multi_step_agrees: Option<bool>,
    /// Where `right` may still equal `left`.
    agreed: Option<&'a ElementSet>,
    facts: &'a Facts,
    table: &'a LabelSets,
    live_out: ElementSet,
    /// A block and a rule determine S and S′, so Lemmas 1 to 3 and 5 are tested once for each.
    transitions: HashSet<(BlockId, Axiom)>,
    lemma_work: usize,
    pub counts: ClaimCounts,
    pub runs: RunTotals,
}

impl<'a> Lockstep<'a> {
    pub fn new(
        program: &'a Program,
        facts: &'a Facts,
        table: &'a LabelSets,
        seed: u64,
        follows_trace: bool,
    ) -> Self {
        let machine = Machine::new(program, if follows_trace { MAX_BITS } else { MAX_RANDOM_BITS });
        let mut sampler = Sampler::new(seed);
        let [left, right, multi_step] = [(); 3].map(|()| {
            let mut state = ProgramState::zero(program);
            program.variables.ids().for_each(|v| state[v] = sampler.value(&machine.constants));
            state
        });
        Self {
            machine,
            sampler,
            remaining: Remaining::whole(program),
            left,
            right,
            multi_step,
            multi_step_agrees: None,
            agreed: None,
            facts,
            table,
            live_out: facts.live_out.iter().copied().collect(),
            transitions: HashSet::new(),
            lemma_work: 0,
            counts: ClaimCounts::default(),
            runs: RunTotals::default(),
        }
    }

    pub fn has_taken(&self, block: BlockId, rule: Axiom) -> bool {
        self.transitions.contains(&(block, rule))
    }

    /// Takes one step from `⟨remaining, left⟩`, which must not be final.
    pub fn step(&mut self, input: &Integer) -> Result<Step, TooLarge> {
        let (program, table) = (self.machine.program, self.table);
        let step = self.machine.step(&self.remaining, &self.left, input)?;
        let label = program[step.block].label;
        self.agree_only_on(table.entry(label), step.block);
        if self.multi_step_agrees.is_none() {
            self.start_multi_step(table.entry(label), step.block);
        }
        let right_step = self.machine.step(&self.remaining, &self.right, input)?;
        let multi_step_next = self.machine.step(&self.remaining, &self.multi_step, input)?;

        let before =
            self.transitions.insert((step.block, step.rule)).then(|| self.remaining.clone());
        self.remaining.advance(program, step.rule.outcome());
        let next = self.remaining.init(program);
        let must_agree = must_agree(table, label, next);
        let keeps_up = |state, its_step| {
            divergence((&self.left, &step), (state, its_step), must_agree).is_none()
        };
        self.counts[Claim::Theorem2].record(keeps_up(&self.right, &right_step));
        self.multi_step_agrees = Some(
            self.multi_step_agrees != Some(false) && keeps_up(&self.multi_step, &multi_step_next),
        );
        self.left.apply(&step);
        self.right.apply(&right_step);
        self.multi_step.apply(&multi_step_next);
        self.runs.steps += 1;

        if let Some(before) = before {
            self.test_flow_lemmas(&before);
            if next.is_some() {
                self.agree_only_on(table.exit(label), step.block);
                let agree = must_agree
                    .variables()
                    .all(|variable| self.left[variable] == self.right[variable]);
                self.counts[Claim::Lemma5].record(agree);
            }
        }
        Ok(step)
    }

    /// Ends a run, which is one instance of Corollary 1. `None` is a run that was meant to be cut.
    pub fn end_run(&mut self, stop: Option<RunEnd>) {
        if let Some(agrees) = self.multi_step_agrees.take() {
            self.counts[Claim::Corollary1].record(agrees);
        }
        let endings = &mut self.runs.endings;
        *match stop {
            Some(RunEnd::Finished) => &mut endings.finished,
            Some(RunEnd::StepLimit) => &mut endings.step_limit,
            Some(RunEnd::NumberLimit(_)) => &mut endings.number_limit,
            None => &mut endings.partial,
        } += 1;
    }

    /// The variables worth redrawing at a block, of which some may be live.
    fn stale(&self, block: BlockId) -> Vec<Variable> {
        let program = self.machine.program;
        if program.variables.len() <= FEW_VARIABLES {
            return program.variables.ids().collect();
        }
        let in_block = program.expression(block).variables().chain(program[block].action.target());
        in_block.chain(self.agreed.into_iter().flat_map(ElementSet::variables)).collect()
    }

    fn agree_only_on(&mut self, live: &'a ElementSet, block: BlockId) {
        let stale = self.stale(block);
        self.machine.work += 20 + 3 * stale.len() as u64;
        for dead in stale.into_iter().filter(|&variable| !live.contains(variable)) {
            self.right[dead] = self.sampler.value_unlike(&self.left[dead], &self.machine.constants);
        }
        live.variables().for_each(|variable| self.right[variable].clone_from(&self.left[variable]));
        self.agreed = Some(live);
    }

    fn start_multi_step(&mut self, live: &ElementSet, block: BlockId) {
        for variable in self.stale(block).into_iter().chain(live.variables()) {
            self.multi_step[variable].clone_from(&self.right[variable]);
        }
    }

    fn test_flow_lemmas(&mut self, before: &Remaining) {
        let (program, ended) = (self.machine.program, self.remaining.is_finished());
        if self.lemma_work > LEMMA_BUDGET {
            self.counts[Claim::Lemma1].skipped += 1;
            self.counts[Claim::Lemma2].skipped += 1;
            self.counts[Claim::Lemma3].skipped += usize::from(!ended);
            return;
        }
        let graph = FlowGraph::of(program, before);
        let after = (!ended).then(|| FlowGraph::of(program, &self.remaining));
        let is_solved = |graph: &FlowGraph| graph.is_solved_by(program, self.table, &self.live_out);
        self.counts[Claim::Lemma1].record(lemma_1(program, (before, &graph), after.as_ref()));
        self.counts[Claim::Lemma2].record(graph.is_within(self.facts) && is_solved(&graph));
        if let Some(after) = &after {
            self.counts[Claim::Lemma3].record(is_solved(after));
        }
        let cost = |&(label, block): &(Label, BlockId)| {
            4 + self.table.exit(label).words() + program.expression(block).0.len() / 4
        };
        self.lemma_work += graph.blocks.iter().map(cost).sum::<usize>() + self.facts.flow.len() / 8;
    }

    /// Says what the runs covered.
    pub fn finish(mut self) -> RunTotals {
        let program = self.machine.program;
        let taken =
            self.transitions.iter().map(|&(block, rule)| (program[block].label, rule.outcome()));
        let taken: HashSet<(Label, Option<bool>)> = taken.collect();
        for label in program.labels.ids() {
            if [None, Some(true), Some(false)].iter().all(|&way| !taken.contains(&(label, way))) {
                self.runs.uncovered_labels.push(label);
            }
            if program[program.block_of(label)].action == Action::Test {
                self.runs.branches += 2;
                let untaken =
                    [true, false].into_iter().filter(|&way| !taken.contains(&(label, Some(way))));
                self.runs.uncovered_branches.extend(untaken.map(|way| (label, way)));
            }
        }
        self.runs
    }
}
