//! A cache in front of the interner, for short names that recur, as variables do.

use super::{id::Id, interner::Interner};

const SLOT_BITS: u32 = 12;

/// Keys a name of under eight bytes by those bytes, so that a hit needs no comparison of strings.
pub(crate) struct RecentNames<'a, I> {
    interner: &'a mut Interner<I>,
    slots: Vec<(u64, I)>,
}

impl<'a, I: Id> RecentNames<'a, I> {
    /// `expected` is about how many names will come; it keeps the cache of a small file small.
    pub fn new(interner: &'a mut Interner<I>, expected: usize) -> Self {
        Self {
            interner,
            slots: vec![(0, I::new(0)); expected.next_power_of_two().min(1 << SLOT_BITS)],
        }
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> I {
        if name.len() >= 8 {
            return self.interner.intern(name);
        }
        // The leading 1 marks the length, and keeps every key apart from an empty slot's.
        let key = name.bytes().fold(1, |key: u64, byte| key << 8 | u64::from(byte));
        let at = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS)) as usize
            & (self.slots.len() - 1);
        if self.slots[at].0 != key {
            self.slots[at] = (key, self.interner.intern(name));
        }
        self.slots[at].1
    }
}
