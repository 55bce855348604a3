//! Two ways to know a row again. Both keep a 64-bit mask for each block of neighbouring rows, so
//! a dense relation takes a few bits a row and stays in the processor's cache.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::row::Row;
use crate::{datalog::batch::Batch, names::Id};

/// Remembers every row.
pub(super) struct RowSet<R> {
    width: usize,
    /// Rows with close first columns share a shard. Rows arrive sorted, so a run of them works on
    /// one small table, and no table is so large that growing it needs much room.
    shards: HashMap<usize, HashMap<R, u64>>,
    bytes: usize,
}

impl<R: Row> RowSet<R> {
    pub fn new(width: usize) -> Self {
        Self { width, shards: HashMap::new(), bytes: 0 }
    }

    /// Adds the rows, and visits those that are new.
    pub fn insert(&mut self, rows: &Batch, mut on_new: impl FnMut(R)) {
        let width = self.width;
        let shard_of = |row: &R| (row.get(0).index() >> 7) % 4096;
        let boxed_bytes = R::bytes(width) - size_of::<R>();
        let bytes = |shard: &HashMap<R, u64>| shard.allocation_size() + shard.len() * boxed_bytes;
        let mut rows = rows.rows().map(|row| R::pack(width, row.iter().copied())).peekable();
        while let Some(number) = rows.peek().map(shard_of) {
            let shard = self.shards.entry(number).or_default();
            self.bytes -= bytes(shard);
            while let Some(row) = rows.next_if(|row| shard_of(row) == number) {
                let (block, bit) = row.clone().into_block(width);
                let mask = shard.entry(block).or_default();
                if *mask & bit == 0 {
                    *mask |= bit;
                    on_new(row);
                }
            }
            self.bytes += bytes(shard);
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// Remembers recent rows, in a bounded space and without a lock. It may forget, but never errs.
pub(super) struct RowCache<R> {
    width: usize,
    /// A power of two of them.
    slots: Vec<(R, u64)>,
    hasher: DefaultHashBuilder,
    /// Since the last review.
    tried: usize,
    kept: usize,
    evictions: usize,
    /// How many rows to let pass unread.
    rest: usize,
}

impl<R: Row> RowCache<R> {
    const MAX_BYTES: usize = 1 << 20;
    const ROWS_BETWEEN_REVIEWS: usize = 1 << 14;

    pub fn new(width: usize) -> Self {
        let (slots, hasher) = (vec![(R::blank(width), 0); 16], DefaultHashBuilder::default());
        Self { width, slots, hasher, tried: 0, kept: 0, evictions: 0, rest: 0 }
    }

    /// Drops items only if their rows have come up before.
    #[inline]
    pub fn sift<T: Copy>(&mut self, items: &mut Vec<T>, row_of: impl Fn(T) -> R) {
        if self.rest > 0 {
            self.rest = self.rest.saturating_sub(items.len());
            return;
        }
        let (slots, mut kept, mut evictions) = (self.slots.as_mut_slice(), 0, 0);
        // Without branches, since whether a row is new cannot be predicted.
        for position in 0..items.len() {
            let item = items[position];
            let (block, bit) = row_of(item).into_block(self.width);
            let slot = &mut slots[self.hasher.hash_one(&block) as usize & (slots.len() - 1)];
            let evicts = slot.0 != block;
            let mask = if evicts { 0 } else { slot.1 };
            *slot = (block, mask | bit);
            items[kept] = item;
            kept += usize::from(mask & bit == 0);
            evictions += usize::from(evicts);
        }
        self.tried += items.len();
        self.kept += kept;
        self.evictions += evictions;
        items.truncate(kept);
        if self.tried >= Self::ROWS_BETWEEN_REVIEWS.min(4 * self.slots.len()) {
            self.review();
        }
    }

    /// Grows if rows push each other out, and takes a rest if it then drops too few to pay.
    fn review(&mut self) {
        let larger = 4 * self.slots.len();
        let may_grow = larger * (R::bytes(self.width) + size_of::<u64>()) <= Self::MAX_BYTES;
        if may_grow && self.evictions > self.tried / 8 {
            self.slots = vec![(R::blank(self.width), 0); larger];
        } else if self.kept > self.tried / 2 {
            self.rest = 8 * self.tried;
        }
        (self.tried, self.kept, self.evictions) = (0, 0, 0);
    }
}
