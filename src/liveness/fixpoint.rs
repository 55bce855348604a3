//! The four rules as a datafrog fixpoint, for 64 variables at once.
//!
//! A tuple of the datafrog variable is a chain whose entry word has just grown; the words
//! themselves stand in arrays beside it. Words only grow, so the iteration ends, and every bit is
//! derived by a rule, so it ends in the least solution.

use std::cell::{Cell, RefCell};

use datafrog::{Iteration, Leaper, PrefixFilter};

use super::chains::{Chain, ChainSummary, Chains};
use crate::base::{csr::Csr, names::Id};

/// Chains with effects this close share the first round with those between, which saves rounds.
const MAX_GAP: usize = if cfg!(test) { 2 } else { 32 };
/// A sweep visits a whole region, so it waits until the rounds before it have cost about as much.
const CHAINS_PER_ROUND: usize = 16;
const MIN_ROUNDS_PER_SWEEP: usize = if cfg!(test) { 3 } else { 64 };

/// Solves one job after another. Between jobs all words are zero, and a job's cost follows the
/// chains where its variables are live, not the size of the graph.
pub(super) struct Solver<'a> {
    chains: &'a Chains,
    entry: Vec<u64>,
    exit: Vec<u64>,
    kill: Vec<u64>,
    /// Whether the chain's predecessors have yet to see its entry word.
    in_delta: Vec<bool>,
}

impl<'a> Solver<'a> {
    pub fn new(chains: &'a Chains) -> Self {
        let zeros = || vec![0; chains.len()];
        Self {
            chains,
            entry: zeros(),
            exit: zeros(),
            kill: zeros(),
            in_delta: vec![false; chains.len()],
        }
    }

    /// The non-zero exit words of the least solution.
    pub fn solve(&mut self, effects: &[ChainSummary]) -> Vec<(Chain, u64)> {
        effects.iter().for_each(|effect| self.kill[effect.chain.index()] = effect.kills);
        let reached = self.iterate(effects);

        for effect in effects {
            (self.entry[effect.chain.index()], self.kill[effect.chain.index()]) = (0, 0);
        }
        let take = |chain: Chain| {
            self.entry[chain.index()] = 0;
            (chain, std::mem::take(&mut self.exit[chain.index()]))
        };
        reached.into_iter().map(take).collect()
    }

    /// Runs the rules to their fixpoint, and returns the chains with a non-zero exit word.
    fn iterate(&mut self, effects: &[ChainSummary]) -> Vec<Chain> {
        let entry = Cell::from_mut(&mut self.entry[..]).as_slice_of_cells();
        let exit = Cell::from_mut(&mut self.exit[..]).as_slice_of_cells();
        let in_delta = Cell::from_mut(&mut self.in_delta[..]).as_slice_of_cells();
        let (kill, reached) = (&self.kill, RefCell::new(Vec::new()));

        // Adds `bits` to live_entry(l), and says whether that puts l into the semi-naive delta.
        let add_to_entry = |l: Chain, bits: u64| {
            grow(&entry[l.index()], bits) && !in_delta[l.index()].replace(true)
        };

        // live_entry(l, v) :- live_exit(l, v), !kill(l, v).
        let add_to_exit = |l: Chain, bits: u64| {
            if exit[l.index()].get() == 0 && bits != 0 {
                reached.borrow_mut().push(l);
            }
            grow(&exit[l.index()], bits) && add_to_entry(l, bits & !kill[l.index()])
        };

        let mut iteration = Iteration::new();
        // Indistinct, as a chain enters the delta again each time that its word grows.
        let live_entry = iteration.variable_indistinct::<Chain>("live_entry");
        for effect in effects {
            // live_entry(l, v) :- gen(l, v).
            add_to_entry(effect.chain, effect.gens);

            // live_exit(l, v) :- final(l), live_out(v).
            add_to_exit(effect.chain, effect.live_out);
        }

        // Where effects lie close together, the first round takes the chains between them along.
        let stretches = effects.chunk_by(|a, b| b.chain.index() - a.chain.index() <= MAX_GAP);
        let mut first_round = Vec::new();
        for stretch in stretches {
            let (first, last) = (stretch[0].chain, stretch[stretch.len() - 1].chain);
            first_round.extend((first.index()..last.index() + 1).map(Chain::new));
        }
        live_entry.insert(first_round.into());

        let region = self.chains.region(effects[0].chain);
        let mut rounds =
            (1..=MIN_ROUNDS_PER_SWEEP.max(region.len() / CHAINS_PER_ROUND)).rev().cycle();
        while iteration.changed() {
            // live_exit(l, v) :- flow(l, m), live_entry(m, v).
            live_entry.from_leapjoin(
                &live_entry,
                (
                    PrefixFilter::from(|m: &Chain| in_delta[m.index()].take()),
                    ExtendWhere(&self.chains.predecessors, |m: &Chain, &l: &Chain| {
                        add_to_exit(l, entry[m.index()].get())
                    }),
                ),
                |_, &l| l,
            );
            // The arrays remember the past rounds, so datafrog need not.
            live_entry.stable.borrow_mut().clear();
            // On a long path each variable gains one chain a round. A sweep over the whole
            // region takes them all to its start together.
            if rounds.next() == Some(1) {
                live_entry.extend(region.clone());
            }
        }
        reached.into_inner()
    }
}

/// Adds `bits` to a word, and says whether any was new.
#[inline]
fn grow(word: &Cell<u64>, bits: u64) -> bool {
    bits & !word.replace(word.get() | bits) != 0
}

/// For a tuple `key`, proposes those of `relation[key]` that the closure accepts. The keys are
/// dense, so an array access replaces the binary search of datafrog's `extend_with`.
pub(super) struct ExtendWhere<'a, K, V, F>(pub &'a Csr<K, V>, pub F);

impl<'a, K: Id, V: Ord, F: FnMut(&K, &V) -> bool> Leaper<'a, K, V> for ExtendWhere<'a, K, V, F> {
    #[inline]
    fn count(&mut self, key: &K) -> usize {
        self.0[*key].len()
    }

    #[inline]
    fn propose(&mut self, key: &K, values: &mut Vec<&'a V>) {
        for value in &self.0[*key] {
            if self.1(key, value) {
                values.push(value);
            }
        }
    }

    fn intersect(&mut self, key: &K, values: &mut Vec<&'a V>) {
        values.retain(|value| self.0[*key].contains(value) && self.1(key, value));
    }
}
