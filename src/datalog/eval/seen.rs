//! Two ways to know a row again. Both keep a 64-bit mask for each block of neighbouring rows, so
//! a dense relation takes a few bits a row and stays in the processor's cache.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::row::Row;

/// Remembers every row.
pub(super) struct RowSet<R> {
    width: usize,
    blocks: HashMap<R, u64>,
}

impl<R: Row> RowSet<R> {
    pub fn new(width: usize) -> Self {
        Self { width, blocks: HashMap::new() }
    }

    /// Whether the row is new.
    pub fn insert(&mut self, row: R) -> bool {
        let (block, bit) = row.into_block(self.width);
        let mask = self.blocks.entry(block).or_default();
        let is_new = *mask & bit == 0;
        *mask |= bit;
        is_new
    }

    pub fn bytes(&self) -> usize {
        self.blocks.allocation_size() + self.blocks.len() * (R::bytes(self.width) - size_of::<R>())
    }
}

/// Remembers recent rows, in a bounded space and without a lock. It may forget, but never errs.
pub(super) struct RowCache<R> {
    width: usize,
    /// A power of two of them.
    slots: Vec<(R, u64)>,
    evictions: usize,
    hasher: DefaultHashBuilder,
}

impl<R: Row> RowCache<R> {
    const MAX_BYTES: usize = 4 << 20;

    pub fn new(width: usize) -> Self {
        let slots = vec![(R::blank(width), 0); 8];
        Self { width, slots, evictions: 0, hasher: DefaultHashBuilder::default() }
    }

    /// `false` only if the row has been inserted before.
    #[inline]
    pub fn insert(&mut self, row: R) -> bool {
        let (block, bit) = row.into_block(self.width);
        let position = self.hasher.hash_one(&block) as usize & (self.slots.len() - 1);
        let slot = &mut self.slots[position];
        if slot.0 != block {
            self.evictions += 1;
            *slot = (block, 0);
        }
        let is_new = slot.1 & bit == 0;
        slot.1 |= bit;
        is_new
    }

    /// Takes more room if the rows so far have not fitted.
    pub fn adapt(&mut self) {
        let larger = 4 * self.slots.len();
        if self.evictions > self.slots.len()
            && larger * (R::bytes(self.width) + 8) <= Self::MAX_BYTES
        {
            self.slots = vec![(R::blank(self.width), 0); larger];
            self.evictions = 0;
        }
    }
}
