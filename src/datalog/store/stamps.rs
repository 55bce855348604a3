//! Iteration stamps: the round in which each row of a relation was derived. They are the deltas of
//! a recursion, kept by key.

use std::{
    iter::successors,
    sync::{Mutex, PoisonError},
};

use hashbrown::HashMap;

use super::{bits::Bits, delta::Delta, keys::EntryId, relation::StoredRelation, set::ValueSet};
use crate::{base::names::Id, datalog::ir::Value};

/// A key that has grown in more rounds than this gets an index when it is first asked for.
const MOST_SCANNED: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct IterationStamps {
    /// For each entry of the table, its latest addition.
    latest: Vec<Option<u32>>,
    additions: Vec<StampedValues>,
    /// All words of a key with their rounds, in the order of the words.
    indexes: Mutex<HashMap<EntryId, Vec<(Bits, u32)>>>,
}

/// The values that one key got in one round.
#[derive(Debug)]
struct StampedValues {
    round: u32,
    earlier: Option<u32>,
    values: ValueSet,
}

impl IterationStamps {
    /// Gives the memory that this has taken.
    pub fn note(&mut self, delta: &Delta, round: usize) -> usize {
        for (entry, values) in delta.sets() {
            if entry.index() >= self.latest.len() {
                self.latest.resize(entry.index() + 1, None);
            }
            let earlier = self.latest[entry.index()].replace(self.additions.len() as u32);
            self.additions.push(StampedValues {
                round: round as u32,
                earlier,
                values: values.clone(),
            });
        }
        delta.sets().len() * size_of::<StampedValues>() + delta.words() * size_of::<Bits>()
    }

    /// The first round in which `relation`, whose deltas these are, had the row.
    pub fn round_of(&self, relation: &StoredRelation, row: &[Value]) -> Option<u32> {
        let (entry, value) = relation.locate(row)?;
        let addition = |position: Option<u32>| Some(&self.additions[position? as usize]);
        let additions =
            successors(addition(*self.latest.get(entry.index())?), |g| addition(g.earlier));
        if additions.clone().nth(MOST_SCANNED).is_none() {
            return additions.filter(|g| g.values.contains(value)).map(|g| g.round).min();
        }
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let words = indexes.entry(entry).or_insert_with(|| {
            let words =
                additions.flat_map(|g| g.values.runs().flatten().map(|&word| (word, g.round)));
            let mut words = Vec::from_iter(words);
            words.sort_unstable_by_key(|&(word, round)| (word.index, round));
            words
        });
        let wanted = Bits::of(value);
        let from = words.partition_point(|(word, _)| word.index < wanted.index);
        let mut same_word = words[from..].iter().take_while(|(word, _)| word.index == wanted.index);
        same_word.find(|(word, _)| word.mask & wanted.mask != 0).map(|&(_, round)| round)
    }
}
