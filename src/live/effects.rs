//! Sums up what each chain does to each word of variables.

use super::{
    MAX_WORDS,
    chains::{Chain, Chains},
    set::{Transfer, VariableSet, Word, WordIndex},
};
use crate::{facts::Facts, grouped::Grouped, names::Id};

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

/// The effects on each word, in the order of their chains. A chain has none on a word that it
/// does not touch. `None` if the live-out variables alone pass the limit on a solution's size.
pub(super) fn by_word(
    facts: &Facts,
    chains: &Chains,
    transfer: &Transfer,
) -> Option<Grouped<WordIndex, Effect>> {
    let live_out: VariableSet = facts.live_out.iter().copied().collect();
    if live_out.words.len().saturating_mul(facts.finals.len()) > MAX_WORDS {
        return None;
    }

    let word_count = facts.variables.len().div_ceil(64);
    let mut tally = Tally { effects: Vec::new(), latest: vec![usize::MAX; word_count] };
    for (chain, labels) in chains.labels.iter() {
        if !live_out.is_empty() && facts.is_final(labels[0]) {
            live_out.words.iter().for_each(|word| tally.of(chain, word.index).live_out = word.bits);
        }
        for &label in labels {
            for Word { index, bits } in transfer.kills[label].iter().copied().map(Word::of) {
                let effect = tally.of(chain, index);
                effect.kills |= bits;
                effect.gens &= !bits;
            }
            for Word { index, bits } in transfer.gens[label].iter().copied().map(Word::of) {
                tally.of(chain, index).gens |= bits;
            }
        }
    }
    Some(Grouped::new(word_count, tally.effects.iter().copied()))
}

struct Tally {
    effects: Vec<(WordIndex, Effect)>,
    /// For each word, where its most recent effect stands.
    latest: Vec<usize>,
}

impl Tally {
    fn of(&mut self, chain: Chain, word: WordIndex) -> &mut Effect {
        let latest = &mut self.latest[word.index()];
        if self.effects.get(*latest).is_none_or(|(_, effect)| effect.chain != chain) {
            *latest = self.effects.len();
            self.effects.push((word, Effect { chain, ..Effect::default() }));
        }
        &mut self.effects[*latest].1
    }
}
