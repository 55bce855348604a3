//! A set that numbers its items as they arrive from any thread. Finding an item writes nothing
//! and takes no lock. Adding one locks one shard of the index.

use std::sync::{
    Mutex, OnceLock, PoisonError,
    atomic::{
        AtomicU64, AtomicUsize,
        Ordering::{Acquire, Relaxed, Release},
    },
};

/// As many as there can be threads, so that two seldom wait for the same lock.
const SHARDS: usize = 64;
/// Two cache lines, since most shards stay small.
const FIRST_SLOTS: usize = 16;
/// Enough doublings for a shard's part of 2³² items.
const GENERATIONS: usize = 26;

#[derive(Debug)]
pub(super) struct SharedSet<T> {
    items: boxcar::Vec<T>,
    /// Made with the first item, since most runs leave most sets empty.
    shards: OnceLock<Box<[IndexShard]>>,
    index_bytes: AtomicUsize,
}

/// An open-addressed table. A slot is 0, or the high half of a hash above an item's position + 1.
#[derive(Debug, Default)]
struct IndexShard {
    /// An outgrown table stays, since another thread may still be reading it.
    generations: [OnceLock<Box<[AtomicU64]>>; GENERATIONS],
    current: AtomicUsize,
    filled: FilledSlots,
}

/// On a cache line of its own, so that writers do not slow down readers.
#[derive(Debug, Default)]
#[repr(align(64))]
struct FilledSlots(Mutex<usize>);

impl<T> Default for SharedSet<T> {
    fn default() -> Self {
        Self { items: boxcar::Vec::new(), shards: OnceLock::new(), index_bytes: 0.into() }
    }
}

impl<T> SharedSet<T> {
    pub fn len(&self) -> usize {
        self.items.count()
    }

    #[inline]
    pub fn get(&self, position: usize) -> Option<&T> {
        self.items.get(position)
    }

    #[inline]
    pub fn find(&self, hash: u64, is_it: impl Fn(&T) -> bool) -> Option<(usize, &T)> {
        let table = self.shards.get()?[hash as usize % SHARDS].table();
        for slot in probes(table, hash).map(|slot| slot.load(Acquire)) {
            let position = (slot as u32).checked_sub(1)? as usize;
            if slot >> 32 == hash >> 32 && is_it(&self.items[position]) {
                return Some((position, &self.items[position]));
            }
        }
        None
    }

    /// The position of the item, which is made if it is not there.
    #[inline]
    pub fn intern(&self, hash: u64, is_it: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> usize {
        self.find(hash, &is_it).map_or_else(|| self.add(hash, &is_it, make), |found| found.0)
    }

    fn add(&self, hash: u64, is_it: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> usize {
        let shards = self.shards.get_or_init(|| (0..SHARDS).map(|_| Default::default()).collect());
        let shard = &shards[hash as usize % SHARDS];
        let mut filled = shard.filled.0.lock().unwrap_or_else(PoisonError::into_inner);
        // Another thread may have added it while this one waited.
        if let Some((position, _)) = self.find(hash, is_it) {
            return position;
        }
        *filled += 1;
        if *filled * 4 > shard.table().len() * 3 {
            shard.grow();
            self.index_bytes.fetch_add(size_of_val(shard.table()), Relaxed);
        }
        let position = self.items.push(make());
        place(shard.table(), hash >> 32 << 32 | (position as u64 + 1));
        position
    }

    /// The memory in use, without what the items point to.
    pub fn bytes(&self) -> usize {
        self.len() * size_of::<(T, bool)>() + self.index_bytes.load(Relaxed)
    }
}

impl IndexShard {
    #[inline]
    fn table(&self) -> &[AtomicU64] {
        self.generations[self.current.load(Acquire)].get().map_or(&[], |table| table)
    }

    #[cold]
    fn grow(&self) {
        let next = self.current.load(Relaxed) + 1;
        let size = FIRST_SLOTS.max(2 * self.table().len());
        let larger = self.generations[next].get_or_init(|| (0..size).map(|_| 0.into()).collect());
        let slots = self.table().iter().map(|slot| slot.load(Relaxed));
        slots.filter(|&slot| slot != 0).for_each(|slot| place(larger, slot));
        self.current.store(next, Release);
    }
}

/// The slots in which to seek a hash, of which only the high half counts.
#[inline]
fn probes(table: &[AtomicU64], hash: u64) -> impl Iterator<Item = &AtomicU64> {
    let start = (hash >> 32) as usize;
    (0..table.len()).map(move |step| &table[start.wrapping_add(step) & (table.len() - 1)])
}

fn place(table: &[AtomicU64], content: u64) {
    let free = probes(table, content).find(|slot| slot.load(Relaxed) == 0);
    free.expect("a table grows before it is full").store(content, Release);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datalog::value::hash::hash_words;

    #[test]
    fn threads_that_add_the_same_items_get_the_same_dense_positions() {
        let set = SharedSet::default();
        // Four items share each hash.
        let add =
            |item: u64| set.intern(hash_words([item / 4].into_iter()), |&i| i == item, || item);
        let add_all = || Vec::from_iter((0..20_000).map(add));
        let [first, second, third] = std::thread::scope(|scope| {
            [(); 3].map(|()| scope.spawn(add_all)).map(|thread| thread.join().unwrap())
        });
        assert!(first == second && first == third && set.len() == 20_000);
        assert!(first.iter().map(|&position| *set.get(position).unwrap()).eq(0..20_000));
    }
}
