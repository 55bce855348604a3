//! A table's entries, by some columns of their keys. It copies no set.

use std::num::NonZeroU32;

use super::keys::{EntryId, KeyMap};
use crate::{base::names::Id, datalog::ir::Value};

#[derive(Debug)]
pub(crate) struct KeyIndex {
    /// Positions in the table's keys.
    pub positions: Vec<usize>,
    groups: KeyMap,
    /// By group.
    members: Vec<GroupMembers>,
    /// A group's entries lie side by side, so that a loop need not wait for one to find the next.
    /// Its room is a power of two, and it moves to the end when that is full.
    pairs: Vec<[EntryId; 2]>,
    entries: usize,
}

#[derive(Clone, Copy, Debug)]
enum GroupMembers {
    One(EntryId),
    Many { first_pair: u32, count: NonZeroU32 },
}

impl KeyIndex {
    pub fn new(positions: Vec<usize>, keys: &KeyMap) -> Self {
        let groups = KeyMap::new(positions.len());
        let mut index =
            Self { positions, groups, members: Vec::new(), pairs: Vec::new(), entries: 0 };
        index.catch_up(keys);
        index
    }

    /// Takes in the keys that have arrived since the last call.
    pub fn catch_up(&mut self, keys: &KeyMap) {
        for entry in (self.entries..keys.len()).map(EntryId::new) {
            let key = keys.key(entry);
            match self.groups.insert(self.positions.iter().map(|&at| key.get(at))) {
                (_, true) => self.members.push(GroupMembers::One(entry)),
                (group, false) => self.add(group, entry),
            }
        }
        self.entries = keys.len();
    }

    #[inline]
    fn add(&mut self, group: EntryId, entry: EntryId) {
        let (members, end) = (&mut self.members[group.index()], self.pairs.len());
        let (start, count) = match *members {
            GroupMembers::One(only) => {
                self.pairs.push([only; 2]);
                (end, NonZeroU32::MIN)
            }
            GroupMembers::Many { first_pair, count } if count.is_power_of_two() => {
                let (old, length) = (first_pair as usize, count.get() as usize / 2);
                self.pairs.resize(end + 2 * length, Default::default());
                self.pairs.copy_within(old..old + length, end);
                (end, count)
            }
            GroupMembers::Many { first_pair, count } => (first_pair as usize, count),
        };
        self.pairs[start..].as_flattened_mut()[count.get() as usize] = entry;
        *members = GroupMembers::Many { first_pair: start as u32, count: count.saturating_add(1) };
    }

    /// The table's entries that have these values.
    #[inline]
    pub fn find(&self, values: impl Iterator<Item = Value> + Clone) -> &[EntryId] {
        match self.groups.find(values).map(|group| &self.members[group.index()]) {
            None => &[],
            Some(GroupMembers::One(only)) => std::slice::from_ref(only),
            Some(&GroupMembers::Many { first_pair, count }) => {
                &self.pairs[first_pair as usize..].as_flattened()[..count.get() as usize]
            }
        }
    }

    pub fn groups(&self) -> usize {
        self.members.len()
    }

    pub fn bytes(&self) -> usize {
        self.groups.bytes() + size_of_val(&self.members[..]) + size_of_val(&self.pairs[..])
    }
}
