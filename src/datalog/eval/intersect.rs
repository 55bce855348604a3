//! The step that takes a variable's values from sets, a word at a time.

use super::{
    budget::Stop,
    join::{Found, Join},
    plan::{Taking, ValueLoop},
    sink::{Sink, read},
    task::Task,
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{Test, Value},
        store::{Bits, ValueSet},
    },
};

/// How many words are intersected at once, if all values are wanted and if one is.
const BLOCK: usize = 256;
const BLOCK_FOR_WITNESS: usize = 4;

/// Whether a loop has reached a result, and whether it is over.
#[derive(Clone, Copy, Default)]
struct LoopState {
    found: bool,
    is_over: bool,
}

impl<'a> Join<'a, '_> {
    /// The words of the result, if the step only hands over a set as it is.
    #[inline]
    pub(super) fn whole_run(&self, step: &ValueLoop) -> Option<&'a [Bits]> {
        let is_whole = step.taking == Taking::Whole && step.is_plain();
        if is_whole { self.tables[step.within[0]].held.layout().ok() } else { None }
    }

    #[inline]
    pub(super) fn emit(&self, run: &[Bits], task: &mut Task<'a>, sink: &mut dyn Sink) -> Found {
        task.meter.results += run.len();
        sink.emit(&self.frame, run, &mut task.meter);
        task.meter.spend(run.len()).map(|()| true)
    }

    /// Most sets that a join looks up have one value, and need no loop. If it is so here, this
    /// says whether the join goes on with that value.
    #[inline]
    pub(super) fn only_value(&mut self, at: usize, step: &ValueLoop) -> Option<bool> {
        let single = step.within.iter().find_map(|&t| Some((t, self.tables[t].held.only()?)));
        let (source, value) = single.filter(|_| step.takes_singletons)?;
        self.frame[step.slot.index()] = value;

        let word = Bits::of(value);
        Some(
            (step.is_plain() || self.filter_word(step, source, word).mask != 0)
                && self.portion.has(at, value.unsigned())
                && step.seen.is_none_or(|seen| self.unseen(seen, word).mask != 0),
        )
    }

    #[inline]
    fn unseen(&mut self, seen: usize, word: Bits) -> Bits {
        self.seen[seen].unseen(read(&self.frame, &self.plan.seen_keys[seen].key), word)
    }

    #[inline(never)]
    pub(super) fn values(
        &mut self,
        at: usize,
        step: &ValueLoop,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Found {
        let sizes = step.within.iter().map(|&table| (self.tables[table].held.words(), table));
        let least =
            if let [only] = step.within[..] { only } else { sizes.min().unwrap_or_default().1 };
        let source = self.tables[least].held;

        let mut state = LoopState::default();
        let filtered;
        let run = match source.layout() {
            Ok(run) if step.is_plain() => run,
            Ok(&[word]) => {
                filtered = [self.filter_word(step, least, word)];
                &filtered[..usize::from(filtered[0].mask != 0)]
            }
            _ => return self.take_blocks(at, step, least, task, sink),
        };
        if !run.is_empty() {
            self.take(at, step, run, &mut state, task, sink)?;
        }
        Ok(state.found)
    }

    #[inline]
    fn filter_word(&self, step: &ValueLoop, source: usize, mut word: Bits) -> Bits {
        for &table in step.within.iter().filter(|&&table| table != source) {
            word.mask &= self.tables[table].held.mask_at(word.index);
        }
        for &table in &step.without {
            word.mask &= !self.tables[table].held.mask_at(word.index);
        }
        self.compare_word(step, word)
    }

    #[inline]
    fn compare_word(&self, step: &ValueLoop, mut word: Bits) -> Bits {
        for &(comparison, slot) in &step.comparisons {
            let other = Bits::of(self.get(slot));
            let [own, its] =
                [word.index, other.index].map(|index| (step.is_unsigned && index < 0, index));
            let (equal, less) = match own.cmp(&its) {
                std::cmp::Ordering::Less => (0, u64::MAX),
                std::cmp::Ordering::Equal => (other.mask, other.mask - 1),
                std::cmp::Ordering::Greater => (0, 0),
            };
            let holds = match comparison.test {
                Test::Less => less,
                Test::Greater => !(less | equal),
                _ => equal,
            };
            word.mask &= if comparison.negated { !holds } else { holds };
        }
        word
    }

    /// The indexes of the first and the last word that the comparisons may accept.
    fn word_range(&self, step: &ValueLoop, set: &ValueSet) -> (i64, i64) {
        let (mut first, mut last) =
            (Bits::of(Value(i64::MIN)).index, Bits::of(Value(i64::MAX)).index);
        // The upper half of the unsigned numbers is stored first.
        let has_upper_half = || set.values().next().is_some_and(|value| value.0 < 0);
        for &(comparison, slot) in &step.comparisons {
            let index = Bits::of(self.get(slot)).index;
            match (comparison.test, comparison.negated) {
                _ if step.is_unsigned && (index < 0 || has_upper_half()) => {}
                (Test::Less, false) | (Test::Greater, true) => last = last.min(index),
                (Test::Less, true) | (Test::Greater, false) => first = first.max(index),
                _ => {}
            }
        }
        (first, last)
    }

    fn take_blocks(
        &mut self,
        at: usize,
        step: &ValueLoop,
        source: usize,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Found {
        let size = if step.first_only { BLOCK_FOR_WITNESS } else { BLOCK };
        let set: &'a ValueSet = self.tables[source].held;
        let (first, last) = self.word_range(step, set);
        let mut blocks = set.between(first, last).flat_map(|run| run.chunks(size));
        let [mut kept, mut spare] = [(); 2].map(|()| task.memory.buffers.pop().unwrap_or_default());
        let mut state = LoopState::default();
        while !state.is_over
            && let Some(block) = if step.descends { blocks.next_back() } else { blocks.next() }
        {
            task.meter.spend(block.len())?;
            let run = self.filter_block(step, source, block, [&mut kept, &mut spare]);
            if !run.is_empty() {
                self.take(at, step, run, &mut state, task, sink)?;
            }
        }
        task.memory.buffers.extend([kept, spare]);
        Ok(state.found)
    }

    fn filter_block<'b>(
        &self,
        step: &ValueLoop,
        source: usize,
        block: &'b [Bits],
        [kept, spare]: [&'b mut Vec<Bits>; 2],
    ) -> &'b [Bits] {
        let mut is_copied = !step.comparisons.is_empty();
        if is_copied {
            kept.clear();
            kept.extend(
                block.iter().map(|&word| self.compare_word(step, word)).filter(|w| w.mask != 0),
            );
        }
        let within =
            step.within.iter().filter(|&&table| table != source).map(|table| (table, true));
        for (&table, is_within) in within.chain(step.without.iter().map(|table| (table, false))) {
            let (set, run) = (self.tables[table].held, if is_copied { &kept[..] } else { block });
            if is_within || !set.is_empty() {
                spare.clear();
                if is_within {
                    set.intersect(run, spare)
                } else {
                    set.subtract_from(run, spare)
                }
                std::mem::swap(kept, spare);
                is_copied = true;
            }
        }
        if is_copied { kept } else { block }
    }

    /// Goes on with values that all sets agree on.
    #[inline(always)]
    fn take(
        &mut self,
        at: usize,
        step: &ValueLoop,
        run: &[Bits],
        state: &mut LoopState,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Result<(), Stop> {
        match step.taking {
            Taking::Any => {
                *state = LoopState { found: self.run_from(at + 1, task, sink)?, is_over: true }
            }
            Taking::Whole => {
                *state = LoopState { found: self.emit(run, task, sink)?, is_over: step.first_only };
            }
            Taking::Each => {
                for mut word in run.iter().copied() {
                    if let Some(seen) = step.seen {
                        word = self.unseen(seen, word);
                        task.meter.spend(1)?;
                    }
                    for value in word.values() {
                        self.frame[step.slot.index()] = value;
                        state.found |= self.portion.has(at, value.unsigned())
                            && self.run_from(at + 1, task, sink)?;
                        if state.found && step.first_only {
                            state.is_over = true;
                            return Ok(());
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
