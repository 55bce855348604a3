//! A cache of the frames that a loop has met, with which it drops duplicates. It switches itself
//! off for a while where there are few.

use super::{bits::Bits, table::SetTable};
use crate::datalog::ir::Value;

/// Beyond this it forgets everything, and so stays in the processor's cache.
const MOST_BYTES: usize = 4 << 20;
/// After so many words it checks its hit rate: enough to tell, and few enough to cost little.
const TRIAL: usize = 1024;

/// It may take a value for new that is not, but never the reverse.
#[derive(Debug, Default)]
pub(crate) struct SeenSets {
    table: SetTable,
    fresh: Vec<Bits>,
    offered: usize,
    repeated: usize,
    /// How many words it will let through unseen, and how many it did the last time.
    pause: usize,
    last_pause: usize,
}

impl SeenSets {
    pub fn new(key_width: usize) -> Self {
        Self { table: SetTable::new(key_width), ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.table.clear();
    }

    /// The values of a word that are new for the key.
    #[inline]
    pub fn unseen(&mut self, key: impl Iterator<Item = Value> + Clone, word: Bits) -> Bits {
        if self.pause > 0 {
            self.pause -= 1;
            return word;
        }
        self.remember(key, word)
    }

    #[inline(never)]
    fn remember(&mut self, key: impl Iterator<Item = Value> + Clone, word: Bits) -> Bits {
        let entry = self.table.entry(key);
        self.table.insert(entry, &[word], &mut self.fresh);
        let new = self.fresh.first().copied().unwrap_or(Bits { mask: 0, ..word });
        self.offered += 1;
        self.repeated += (word.mask & !new.mask).count_ones() as usize;
        if self.offered == TRIAL {
            self.review();
        }
        new
    }

    #[cold]
    fn review(&mut self) {
        let has_paid = self.repeated * 4 > self.offered;
        self.last_pause = if has_paid { 0 } else { (self.last_pause * 2).clamp(TRIAL, 32 * TRIAL) };
        (self.pause, self.offered, self.repeated) = (self.last_pause, 0, 0);
        if self.table.bytes() > MOST_BYTES {
            self.table.clear();
        }
    }
}
