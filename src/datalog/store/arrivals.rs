//! The round in which each row of a relation came: the deltas of a recursion, kept by key.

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
pub(crate) struct Arrivals {
    /// For each entry of the table, its latest growth.
    latest: Vec<Option<u32>>,
    growths: Vec<KeyGrowth>,
    /// All words of a key with their rounds, in the order of the words.
    indexes: Mutex<HashMap<EntryId, Vec<(Bits, u32)>>>,
}

/// The values that one key got in one round.
#[derive(Debug)]
struct KeyGrowth {
    round: u32,
    earlier: Option<u32>,
    values: ValueSet,
}

impl Arrivals {
    /// Gives the memory that this has taken.
    pub fn note(&mut self, delta: &Delta, round: usize) -> usize {
        for (entry, values) in delta.sets() {
            if entry.index() >= self.latest.len() {
                self.latest.resize(entry.index() + 1, None);
            }
            let earlier = self.latest[entry.index()].replace(self.growths.len() as u32);
            self.growths.push(KeyGrowth { round: round as u32, earlier, values: values.clone() });
        }
        delta.sets().len() * size_of::<KeyGrowth>() + delta.words() * size_of::<Bits>()
    }

    /// The first round in which `relation`, whose deltas these are, had the row.
    pub fn round_of(&self, relation: &StoredRelation, row: &[Value]) -> Option<u32> {
        let (entry, value) = relation.locate(row)?;
        let growth = |position: Option<u32>| Some(&self.growths[position? as usize]);
        let growths = successors(growth(*self.latest.get(entry.index())?), |g| growth(g.earlier));
        if growths.clone().nth(MOST_SCANNED).is_none() {
            return growths.filter(|g| g.values.contains(value)).map(|g| g.round).min();
        }
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let words = indexes.entry(entry).or_insert_with(|| {
            let words =
                growths.flat_map(|g| g.values.runs().flatten().map(|&word| (word, g.round)));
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
