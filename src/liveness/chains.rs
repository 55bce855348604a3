//! Merges straight lines of labels into chains, and sums up the gen and kill sets of each.
//!
//! Chains are numbered in postorder. Liveness runs against the flow, so most chains then come after
//! those that they depend on, and one round of the join carries a variable a long way.

use std::ops::Range;

use rayon::prelude::{IntoParallelIterator, ParallelIterator};

use super::set::{GenKill, MAX_WORDS, VariableSet, Word, WordIndex};
use crate::{
    base::{
        csr::Csr,
        names::{Id, Label, id_type},
    },
    program::facts::Facts,
};

/// Smaller regions are merged with their neighbours, as a job has a cost of its own.
const MIN_REGION: usize = if cfg!(test) { 4 } else { 2048 };

id_type! {
    /// A run of labels that flow enters only at the first, and leaves only at the last.
    pub(super) Chain
}

pub(super) struct Chains {
    /// Each chain's labels, last to first. Only the last can be final.
    pub labels: Csr<Chain, Label>,
    /// For a chain m, each chain l with `flow(l, m)`.
    pub predecessors: Csr<Chain, Chain>,
    /// For each chain, the first chain of its region: a range of chains that no flow leaves.
    region_start: Vec<Chain>,
}

impl Chains {
    pub fn of(facts: &Facts) -> Self {
        let successors = facts.by_label(&facts.flow);
        let labels = ChainSearch::new(facts, &successors).run();

        let mut chain_at = vec![Chain::default(); facts.labels.len()];
        for (chain, members) in labels.iter() {
            chain_at[members[members.len() - 1].index()] = chain;
        }
        let mut edges = Vec::with_capacity(facts.flow.len());
        for (chain, members) in labels.iter() {
            for next in &successors[members[0]] {
                edges.push((chain_at[next.index()], chain));
            }
        }
        let predecessors = Csr::new(labels.len(), edges.iter().copied());
        Self { region_start: regions(&predecessors), labels, predecessors }
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    /// Every chain in the region of `member`.
    pub fn region(&self, member: Chain) -> impl ExactSizeIterator<Item = Chain> + Clone + use<> {
        let start = self.region_start[member.index()];
        (start.index()..self.region_start.partition_point(|&other| other <= start)).map(Chain::new)
    }

    /// At most `count` ranges of whole regions, of about one size.
    pub fn parts(&self, count: usize) -> Vec<Range<usize>> {
        let start_of = |part: usize| {
            self.region_start
                .get(self.len() * part / count)
                .map_or(self.len(), |start| start.index())
        };
        (0..count)
            .map(|part| start_of(part)..start_of(part + 1))
            .filter(|part| !part.is_empty())
            .collect()
    }

    pub fn same_region(&self, a: Chain, b: Chain) -> bool {
        self.region_start[a.index()] == self.region_start[b.index()]
    }
}

/// Cuts the numbering wherever no edge crosses it, which is between unconnected functions.
fn regions(predecessors: &Csr<Chain, Chain>) -> Vec<Chain> {
    let count = predecessors.len();
    let mut furthest = vec![Chain::default(); count];
    for (a, others) in predecessors.iter() {
        for &b in others {
            let lower = &mut furthest[a.min(b).index()];
            *lower = a.max(b).max(*lower);
        }
    }
    let (mut start, mut reach) = (Chain::default(), Chain::default());
    let region_of = |chain: Chain| {
        if chain > reach && chain.index() - start.index() >= MIN_REGION {
            start = chain;
        }
        reach = reach.max(furthest[chain.index()]);
        start
    };
    Chain::below(count).map(region_of).collect()
}

/// A depth-first search that takes a whole chain at each step.
struct ChainSearch<'a> {
    successors: &'a Csr<Label, Label>,
    /// The label that continues each label's chain.
    next: Vec<Option<Label>>,
    /// How many edges enter each label, counted up to 2.
    entries: Vec<u8>,
    visited: Vec<bool>,
    /// The labels of the chains on the current path.
    path: Vec<Label>,
    /// For each chain on that path, where it starts and the successors still to try.
    frames: Vec<(usize, &'a [Label])>,
    chains: Csr<Chain, Label>,
}

impl<'a> ChainSearch<'a> {
    fn new(facts: &Facts, successors: &'a Csr<Label, Label>) -> Self {
        let mut entries = vec![0_u8; facts.labels.len()];
        for &(_, to) in &facts.flow {
            entries[to.index()] = (entries[to.index()] + 1).min(2);
        }
        let continuation = |(_, after): (Label, &[Label])| match *after {
            [only] if entries[only.index()] == 1 => Some(only),
            _ => None,
        };
        let mut next: Vec<Option<Label>> = successors.iter().map(continuation).collect();
        facts.finals.iter().for_each(|last| next[last.index()] = None);
        let (visited, chains) = (vec![false; next.len()], Csr::default());
        Self { successors, next, entries, visited, path: Vec::new(), frames: Vec::new(), chains }
    }

    fn run(mut self) -> Csr<Chain, Label> {
        let mut is_first = vec![true; self.next.len()];
        self.next.iter().flatten().for_each(|inner| is_first[inner.index()] = false);
        let labels = Label::below(self.next.len());
        let starts: Vec<Label> = labels.clone().filter(|l| self.entries[l.index()] == 0).collect();
        // What no start reaches is entered at some chain's first label; a bare cycle, anywhere.
        let firsts = labels.clone().filter(|label| is_first[label.index()]);
        starts.into_iter().chain(firsts).chain(labels).for_each(|root| self.search_from(root));
        self.chains
    }

    fn search_from(&mut self, root: Label) {
        self.enter(root);
        while let Some((start, untried)) = self.frames.last_mut() {
            if let Some(&successor) = untried.split_off_last() {
                self.enter(successor);
            } else {
                self.chains.push(self.path.drain(*start..).rev());
                self.frames.pop();
            }
        }
    }

    fn enter(&mut self, first: Label) {
        let start = self.path.len();
        let mut label = Some(first);
        while let Some(here) = label.filter(|label| !self.visited[label.index()]) {
            self.visited[here.index()] = true;
            self.path.push(here);
            label = self.next[here.index()];
        }
        if let Some(&last) = self.path[start..].last() {
            self.frames.push((start, &self.successors[last]));
        }
    }
}

/// The input relations for one chain and one word.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ChainSummary {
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
pub(super) fn effects_by_word(
    facts: &Facts,
    chains: &Chains,
    transfer: &GenKill,
) -> Option<Vec<Vec<Vec<ChainSummary>>>> {
    let live_out: VariableSet = facts.live_out.iter().copied().collect();
    if live_out.words.len().saturating_mul(facts.finals.len()) > MAX_WORDS {
        return None;
    }
    let of_part = |part: Range<usize>| {
        let mut summaries = WordSummaries(vec![Vec::new(); facts.variables.len().div_ceil(64)]);
        for chain in part.map(Chain::new) {
            let labels = &chains.labels[chain];
            if !live_out.is_empty() && facts.is_final(labels[0]) {
                live_out
                    .words
                    .iter()
                    .for_each(|word| summaries.of(chain, word.index).live_out = word.bits);
            }
            labels.iter().for_each(|&label| summaries.add(chain, label, transfer));
        }
        summaries.0
    };
    Some(chains.parts(rayon::current_num_threads()).into_par_iter().map(of_part).collect())
}

struct WordSummaries(Vec<Vec<ChainSummary>>);

impl WordSummaries {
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
    fn of(&mut self, chain: Chain, word: WordIndex) -> &mut ChainSummary {
        let effects = &mut self.0[word.index()];
        if effects.last().is_none_or(|effect| effect.chain != chain) {
            effects.push(ChainSummary { chain, ..ChainSummary::default() });
        }
        effects.last_mut().expect("the chain has an effect now")
    }
}
