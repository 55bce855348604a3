//! A worklist that hands out positions in rising order, and starts again when it reaches the end.

use std::collections::BTreeSet;

pub(super) struct Worklist {
    words: Vec<u64>,
    /// The words that are not 0, but for the current one.
    others: BTreeSet<usize>,
    current: usize,
    /// The bits of the current word that this sweep has not passed.
    ahead: u64,
}

impl Worklist {
    pub fn new(len: usize) -> Self {
        Self { words: vec![0; len / 64 + 1], others: BTreeSet::new(), current: 0, ahead: u64::MAX }
    }

    #[inline]
    pub fn add(&mut self, position: usize) {
        let word = &mut self.words[position / 64];
        if *word == 0 && position / 64 != self.current {
            self.others.insert(position / 64);
        }
        *word |= 1 << (position % 64);
    }

    #[inline]
    pub fn take_next(&mut self) -> Option<usize> {
        if self.words[self.current] & self.ahead == 0 {
            self.others.extend((self.words[self.current] != 0).then_some(self.current));
            self.current = *self.others.range(self.current + 1..).next().or(self.others.first())?;
            self.others.remove(&self.current);
            self.ahead = u64::MAX;
        }
        let bit = (self.words[self.current] & self.ahead).trailing_zeros();
        self.words[self.current] &= !(1 << bit);
        self.ahead = u64::MAX << bit << 1;
        Some(self.current * 64 + bit as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_added_behind_waits_for_the_next_sweep() {
        let mut sweep = Worklist::new(200);
        [199, 5, 63].into_iter().for_each(|position| sweep.add(position));
        assert_eq!(sweep.take_next(), Some(5));
        [2, 6, 64].into_iter().for_each(|position| sweep.add(position));
        assert!(std::iter::from_fn(|| sweep.take_next()).eq([6, 63, 64, 199, 2]));
    }
}
