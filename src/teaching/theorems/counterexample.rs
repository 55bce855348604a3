//! Looks for two small states that refute a table in one step.
//!
//! A step from l can break Theorem 2 only through a variable outside N(l) that the block reads,
//! or that it leaves alone and the next set holds. Either is a broken constraint at l, so only
//! those labels are searched, and only those variables are made to differ.

use super::{
    lockstep::{Divergence, MAX_RANDOM_BITS, divergence, must_agree},
    sampler::Sampler,
};
use crate::{
    base::names::{Id, Label, Variable},
    program::{
        sos::{Integer, MAX_BITS, Machine, Positions, ProgramState, Remaining, Step},
        while_lang::{BlockId, Program},
    },
    teaching::check::{ElementSet, LabelSets, Violation},
};

/// Every candidate gets a few tries before any gets many, so an easy one is found early.
const TRIES_BY_ROUND: [usize; 2] = [40, 4000];

/// A bound on the whole search, in the units of [`Machine::work`].
const BUDGET: u64 = 30_000_000;
/// Large products are no use here, so only a literal with more digits raises the limit on numbers.
const LARGE_DIGITS: usize = 300;

#[derive(Debug)]
pub(crate) enum Refutation {
    Found(Box<Counterexample>),
    /// No step can break Theorem 2, whatever constraints are broken.
    Impossible,
    NotFound {
        tries: usize,
    },
}

/// Two states that agree on the table's entry set at `label`, and the steps that they take.
#[derive(Debug)]
pub(crate) struct Counterexample {
    pub label: Label,
    pub states: [ProgramState; 2],
    pub steps: [Step; 2],
    /// Where the first state goes; `None` is the end of the program.
    pub next: Option<Label>,
    pub divergence: Divergence,
}

/// A block at which states may diverge.
struct Candidate {
    block: BlockId,
    /// Where a false and a true test lead; the same for a block that is no test.
    next: [Option<Label>; 2],
    /// The variables in which the states may usefully differ.
    unsafe_variables: Vec<Variable>,
}

pub(super) fn search(
    program: &Program,
    table: &LabelSets,
    violations: &[Violation],
    seed: u64,
) -> Refutation {
    let positions = Positions::of(program);
    let is_broken = |block: &BlockId| {
        violations.binary_search_by_key(&program[*block].label, |v| v.label).is_ok()
    };
    let mut candidates = (BlockId::below(program.blocks.len()).filter(is_broken))
        .filter_map(|block| candidate(program, table, block, &positions.remaining_at(block)))
        .peekable();
    if candidates.peek().is_none() {
        return Refutation::Impossible;
    }
    let has_large = program.literals.iter().any(|digits| digits.len() > LARGE_DIGITS);
    let max_bits = if has_large { MAX_BITS } else { MAX_RANDOM_BITS };
    let (machine, states) = (
        Machine::new(program, max_bits),
        [ProgramState::zero(program), ProgramState::zero(program)],
    );
    let mut searcher = Searcher { table, machine, sampler: Sampler::new(seed), states, tries: 0 };
    let mut seen = Vec::new();
    for candidate in candidates {
        if let Some(result) = searcher.try_block(&candidate, &positions, TRIES_BY_ROUND[0]) {
            return result;
        }
        seen.push(candidate);
    }
    let result = seen
        .iter()
        .find_map(|candidate| searcher.try_block(candidate, &positions, TRIES_BY_ROUND[1]));
    result.unwrap_or(Refutation::NotFound { tries: searcher.tries })
}

fn candidate(
    program: &Program,
    table: &LabelSets,
    block: BlockId,
    remaining: &Remaining,
) -> Option<Candidate> {
    let label = program[block].label;
    let next = [false, true].map(|outcome| {
        let mut after = remaining.clone();
        after.advance(program, Some(outcome));
        after.init(program)
    });
    let killed: ElementSet = program[block].action.target().into_iter().collect();
    let carried = ElementSet::union(next.map(|next| must_agree(table, label, next))).minus(&killed);
    let read: ElementSet = program.expression(block).variables().collect();
    let unsafe_variables: Vec<_> =
        ElementSet::union([&read, &carried]).minus(table.entry(label)).variables().collect();
    (!unsafe_variables.is_empty()).then_some(Candidate { block, next, unsafe_variables })
}

struct Searcher<'a> {
    table: &'a LabelSets,
    machine: Machine<'a>,
    sampler: Sampler,
    /// Zero but for the variables of the current candidate.
    states: [ProgramState; 2],
    tries: usize,
}

impl Searcher<'_> {
    /// Tries random pairs of states at the block. `None` means that the search goes on.
    fn try_block(
        &mut self,
        candidate: &Candidate,
        positions: &Positions,
        tries: usize,
    ) -> Option<Refutation> {
        let remaining = positions.remaining_at(candidate.block);
        let read = self.machine.program.expression(candidate.block).variables();
        let involved: ElementSet = read.chain(candidate.unsafe_variables.iter().copied()).collect();
        self.machine.work += remaining.statements().len() as u64;
        for _ in 0..tries {
            self.draw(candidate, &involved);
            if self.diverge(candidate, &remaining).is_some() {
                self.shrink(candidate, &remaining, &involved);
                let (steps, next, divergence) = self.diverge(candidate, &remaining)?;
                let (label, states) =
                    (self.machine.program[candidate.block].label, self.states.clone());
                return Some(Refutation::Found(Box::new(Counterexample {
                    label,
                    states,
                    steps,
                    next,
                    divergence,
                })));
            }
            if self.machine.work > BUDGET {
                return Some(Refutation::NotFound { tries: self.tries });
            }
        }
        involved
            .variables()
            .for_each(|variable| self.set(variable, [Integer::ZERO, Integer::ZERO]));
        None
    }

    fn draw(&mut self, candidate: &Candidate, involved: &ElementSet) {
        let [left, right] = &mut self.states;
        self.sampler.draw_operands(&mut self.machine, candidate.block, left);
        involved.variables().for_each(|variable| right[variable].clone_from(&left[variable]));
        let surely = self.sampler.position(candidate.unsafe_variables.len());
        for (at, &variable) in candidate.unsafe_variables.iter().enumerate() {
            if at == surely || self.sampler.random.bool() {
                right[variable] =
                    self.sampler.value_unlike(&left[variable], &self.machine.constants);
            }
        }
        self.tries += 1;
    }

    /// How the two states diverge in one step, if they do.
    fn diverge(
        &mut self,
        candidate: &Candidate,
        remaining: &Remaining,
    ) -> Option<([Step; 2], Option<Label>, Divergence)> {
        let [left, right] = &self.states;
        let mut step = |state| self.machine.step(remaining, state, &Integer::ZERO).ok();
        let steps = [step(left)?, step(right)?];
        let next = candidate.next[usize::from(steps[0].rule.outcome() == Some(true))];
        let must_agree = must_agree(self.table, self.machine.program[candidate.block].label, next);
        self.machine.work += 20 + 16 * must_agree.words() as u64;
        let divergence = divergence((left, &steps[0]), (right, &steps[1]), must_agree)?;
        Some((steps, next, divergence))
    }

    /// Makes the states equal where it can, and their values small, while they still diverge.
    fn shrink(&mut self, candidate: &Candidate, remaining: &Remaining, involved: &ElementSet) {
        let deadline = self.machine.work + BUDGET;
        // A second pass, as one smaller value often permits another.
        for variable in involved.variables().chain(involved.variables()) {
            let current = self.states.each_ref().map(|state| state[variable].clone());
            let mut candidates = simpler_pairs(&current).into_iter();
            let improved = candidates.any(|pair| {
                self.set(variable, pair);
                self.diverge(candidate, remaining).is_some()
            });
            if !improved {
                self.set(variable, current);
            }
            if self.machine.work > deadline {
                return;
            }
        }
    }

    fn set(&mut self, variable: Variable, [left, right]: [Integer; 2]) {
        (self.states[0][variable], self.states[1][variable]) = (left, right);
    }
}

/// Pairs to try in place of `current`, simplest first. Equal values stay equal.
fn simpler_pairs(current: &[Integer; 2]) -> Vec<[Integer; 2]> {
    let size = |value: &Integer| value.magnitude().clone();
    let mut values: Vec<Integer> = [0, 1, 2, -1, 3, -2, 4, 5, 10].map(Integer::from).into();
    values.extend(current.iter().cloned());
    let mut pairs: Vec<[Integer; 2]> =
        values.iter().map(|value| [value.clone(), value.clone()]).collect();
    if current[0] != current[1] {
        pairs
            .extend(values.iter().flat_map(|a| values.iter().map(move |b| [a.clone(), b.clone()])));
    }
    pairs.sort_by_key(|[a, b]| (a != b, size(a) + size(b)));
    pairs
}
