//! Sums up what each chain does to each word of variables.

use std::ops::Range;

use rayon::prelude::{IntoParallelIterator, ParallelIterator};

use super::{
    chains::{Chain, Chains},
    set::{GenKill, MAX_WORDS, VariableSet, Word, WordIndex},
};
use crate::{
    base::names::{Id, Label},
    program::facts::Facts,
};

/// The input relations for one chain and one word.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effect {
    pub chain: Chain,
    /// Read in the chain before any write in it.
    pub gens: u64,
    pub kills: u64,
    /// The live-out variables, if the chain is final.
    pub live_out: u64,
}

/// For each of some parts of the graph, the effects on each word, in the order of their chains. A
/// chain has none on a word that it does not touch. `None` if the live-out variables alone pass the
/// limit on a solution's size.
pub(super) fn by_word(
    facts: &Facts,
    chains: &Chains,
    transfer: &GenKill,
) -> Option<Vec<Vec<Vec<Effect>>>> {
    let live_out: VariableSet = facts.live_out.iter().copied().collect();
    if live_out.words.len().saturating_mul(facts.finals.len()) > MAX_WORDS {
        return None;
    }
    let of_part = |part: Range<usize>| {
        let mut tally = Tally(vec![Vec::new(); facts.variables.len().div_ceil(64)]);
        for chain in part.map(Chain::new) {
            let labels = &chains.labels[chain];
            if !live_out.is_empty() && facts.is_final(labels[0]) {
                live_out
                    .words
                    .iter()
                    .for_each(|word| tally.of(chain, word.index).live_out = word.bits);
            }
            labels.iter().for_each(|&label| tally.add(chain, label, transfer));
        }
        tally.0
    };
    Some(chains.parts(rayon::current_num_threads()).into_par_iter().map(of_part).collect())
}

struct Tally(Vec<Vec<Effect>>);

impl Tally {
    #[inline]
    fn add(&mut self, chain: Chain, label: Label, transfer: &GenKill) {
        for Word { index, bits } in transfer.kills[label].iter().copied().map(Word::of) {
            let effect = self.of(chain, index);
            effect.kills |= bits;
            effect.gens &= !bits;
        }
        for Word { index, bits } in transfer.gens[label].iter().copied().map(Word::of) {
            self.of(chain, index).gens |= bits;
        }
    }

    /// Chains come one after the other, so a chain's effect is the last, if it has one yet.
    #[inline]
    fn of(&mut self, chain: Chain, word: WordIndex) -> &mut Effect {
        let effects = &mut self.0[word.index()];
        if effects.last().is_none_or(|effect| effect.chain != chain) {
            effects.push(Effect { chain, ..Effect::default() });
        }
        effects.last_mut().expect("the chain has an effect now")
    }
}
