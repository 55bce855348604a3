//! A set of values, as sparse words.

use std::{slice, sync::Arc};

use super::bits::{Bits, combine, count_values, mask_in, seek, unite, values_of};
use crate::datalog::ir::Value;

/// A run longer than this is split, so that adding a word never moves many others.
const LONGEST_RUN: usize = 1024;

#[derive(Clone, Debug)]
pub(crate) enum ValueSet {
    /// Needs no allocation. The empty set is an empty word.
    Word(Bits),
    Run(Vec<Bits>),
    /// None is empty.
    Runs(Box<[Vec<Bits>]>),
    /// Copied before it is changed.
    Shared(Arc<[Bits]>),
}

impl Default for ValueSet {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl ValueSet {
    pub const EMPTY: Self = Self::Word(Bits { index: 0, mask: 0 });

    #[inline]
    pub fn of(run: &[Bits]) -> Self {
        match run {
            [] => Self::EMPTY,
            [word] => Self::Word(*word),
            _ if run.len() <= LONGEST_RUN => Self::Run(run.to_vec()),
            _ => Self::Runs(run.chunks(LONGEST_RUN / 2).map(<[Bits]>::to_vec).collect()),
        }
    }

    /// One whose clones take no memory of their own.
    #[inline]
    pub fn shared(run: &[Bits]) -> Self {
        if run.len() > 1 { Self::Shared(run.into()) } else { Self::of(run) }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Word(Bits { mask: 0, .. }))
    }

    /// The words, if they lie in one run; otherwise the runs.
    #[inline]
    pub fn layout(&self) -> Result<&[Bits], &[Vec<Bits>]> {
        match self {
            Self::Word(word) => Ok(&slice::from_ref(word)[..usize::from(word.mask != 0)]),
            Self::Run(run) => Ok(run),
            Self::Runs(runs) => Err(runs),
            Self::Shared(run) => Ok(run),
        }
    }

    #[inline]
    pub fn runs(&self) -> impl DoubleEndedIterator<Item = &[Bits]> + Clone {
        let (one, many) = match self.layout() {
            Ok(run) => (Some(run), &[][..]),
            Err(runs) => (None, runs),
        };
        one.into_iter().chain(many.iter().map(Vec::as_slice))
    }

    pub fn values(&self) -> impl Iterator<Item = Value> + Clone {
        self.runs().flat_map(values_of)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.layout()
            .map_or_else(|runs| runs.iter().map(|run| count_values(run)).sum(), count_values)
    }

    /// The number of words, roughly if they are many.
    #[inline]
    pub fn words(&self) -> usize {
        self.layout().map_or_else(|runs| runs.len() * LONGEST_RUN / 2, <[Bits]>::len)
    }

    /// The memory that it holds alone, roughly.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Word(_) | Self::Shared(_) => 0,
            Self::Run(run) => (run.capacity() + 1) * size_of::<Bits>(),
            Self::Runs(runs) => runs.len() * LONGEST_RUN * 3 / 4 * size_of::<Bits>(),
        }
    }

    #[inline]
    pub fn contains(&self, value: Value) -> bool {
        let Bits { index, mask } = Bits::of(value);
        self.mask_at(index) & mask != 0
    }

    /// Its one value, if it has just one.
    #[inline]
    pub fn only(&self) -> Option<Value> {
        match self {
            Self::Word(word) if word.mask.is_power_of_two() => Some(word.first()),
            _ => None,
        }
    }

    /// Its values in the word with this index.
    #[inline(always)]
    pub fn mask_at(&self, index: i64) -> u64 {
        match self {
            Self::Word(word) if word.index == index => word.mask,
            Self::Word(_) => 0,
            _ => self.search(index),
        }
    }

    #[inline(never)]
    fn search(&self, index: i64) -> u64 {
        mask_in(self.layout().unwrap_or_else(|runs| &runs[run_for(runs, index)]), index)
    }

    /// The runs that hold its words with indexes from `first` to `last`.
    pub fn between(&self, first: i64, last: i64) -> impl DoubleEndedIterator<Item = &[Bits]> {
        let (one, many) = match self.layout() {
            Ok(run) => (Some(run), &[][..]),
            Err(runs) => (None, &runs[run_for(runs, first)..=run_for(runs, last.max(first))]),
        };
        one.into_iter().chain(many.iter().map(Vec::as_slice)).map(move |run| {
            let rest = &run[seek(run, 0, first)..];
            &rest[..seek(rest, 0, last + 1)]
        })
    }

    /// Appends to `out` the values of `run` that are in this set.
    #[inline]
    pub fn intersect(&self, run: &[Bits], out: &mut Vec<Bits>) {
        self.combine(run, out, |theirs, own| theirs & own);
    }

    /// Appends to `out` the values of `run` that are not in this set.
    #[inline]
    pub fn subtract_from(&self, run: &[Bits], out: &mut Vec<Bits>) {
        self.combine(run, out, |theirs, own| theirs & !own);
    }

    #[inline]
    fn combine(&self, mut run: &[Bits], out: &mut Vec<Bits>, operation: impl Fn(u64, u64) -> u64) {
        match self.layout() {
            Ok(own) => combine(run, own, out, operation),
            Err(runs) => {
                while let Some((at, part)) = split_for(runs, &mut run) {
                    combine(part, &runs[at], out, &operation);
                }
            }
        }
    }

    /// If `run` is one word that needs no more room, adds it, and gives what was not there.
    #[inline]
    pub fn insert_in_place(&mut self, run: &[Bits]) -> Option<Bits> {
        let &[Bits { index, mask }] = run else { return None };
        let own = match self {
            Self::Word(own) => own,
            // Sets mostly grow at their end.
            Self::Run(words) => words.last_mut()?,
            Self::Runs(_) | Self::Shared(_) => return None,
        };
        (own.index == index || own.mask == 0).then(|| {
            let new = mask & !own.mask;
            *own = Bits { index, mask: own.mask | mask };
            Bits { index, mask: new }
        })
    }

    /// Adds `run`, and appends to `fresh` what was not there.
    pub fn insert(&mut self, mut run: &[Bits], fresh: &mut Vec<Bits>) {
        if let Some(new) = self.insert_in_place(run) {
            return fresh.extend((new.mask != 0).then_some(new));
        }
        match self {
            _ if run.is_empty() => {}
            Self::Word(Bits { mask: 0, .. }) => {
                *self = Self::of(run);
                fresh.extend_from_slice(run);
            }
            Self::Word(own) => {
                let mut words = Vec::with_capacity(run.len() + 1);
                words.push(*own);
                *self = Self::Run(words);
                self.insert(run, fresh);
            }
            Self::Run(words) => {
                unite(words, run, fresh);
                if words.len() > LONGEST_RUN {
                    *self = Self::of(words);
                }
            }
            Self::Runs(runs) => {
                let mut overflows = false;
                while let Some((at, part)) = split_for(runs, &mut run) {
                    unite(&mut runs[at], part, fresh);
                    overflows |= runs[at].len() > LONGEST_RUN;
                }
                if overflows {
                    *runs = split_long_runs(std::mem::take(runs));
                }
            }
            Self::Shared(_) => {
                let start = fresh.len();
                self.subtract_from(run, fresh);
                if fresh.len() > start {
                    self.unshare();
                    fresh.truncate(start);
                    self.insert(run, fresh);
                }
            }
        }
    }

    /// Takes `run` out, and says how many of its values were there.
    pub fn remove(&mut self, mut run: &[Bits]) -> usize {
        self.unshare();
        let (removed, is_empty) = match self {
            Self::Runs(runs) => {
                let (mut removed, mut has_gap) = (0, false);
                let parts = Vec::from_iter(std::iter::from_fn(|| split_for(runs, &mut run)));
                for (at, part) in parts {
                    removed += remove_from(&mut runs[at], part);
                    has_gap |= runs[at].is_empty();
                }
                if has_gap {
                    *runs = std::mem::take(runs).into_iter().filter(|r| !r.is_empty()).collect();
                }
                (removed, runs.is_empty())
            }
            Self::Run(words) => (remove_from(words, run), words.is_empty()),
            Self::Word(own) => {
                let word = run.get(seek(run, 0, own.index)).filter(|w| w.index == own.index);
                let mask = word.map_or(0, |word| word.mask & own.mask);
                own.mask &= !mask;
                (mask.count_ones() as usize, false)
            }
            Self::Shared(_) => unreachable!("it was just copied"),
        };
        if is_empty {
            *self = Self::EMPTY;
        }
        removed
    }

    /// A copy that takes no memory of its own.
    #[inline]
    pub fn share(&mut self) -> Self {
        self.make_shared();
        self.clone()
    }

    #[inline]
    pub fn make_shared(&mut self) {
        match self {
            Self::Run(run) => *self = Self::shared(run),
            Self::Runs(runs) => *self = Self::shared(&runs.concat()),
            Self::Word(_) | Self::Shared(_) => {}
        }
    }

    #[inline]
    pub fn is_shared_with(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Shared(own), Self::Shared(its)) if Arc::ptr_eq(own, its))
    }

    fn unshare(&mut self) {
        if let Self::Shared(run) = self {
            *self = Self::of(run);
        }
    }
}

/// The run in which a word with this index is, or would be.
#[inline]
fn run_for(runs: &[Vec<Bits>], index: i64) -> usize {
    // Sets mostly grow at their end.
    if runs[runs.len() - 1][0].index <= index {
        return runs.len() - 1;
    }
    runs[1..].partition_point(|run| run[0].index <= index)
}

/// Takes off the front of `rest` the words that belong in one of the runs.
#[inline]
fn split_for<'a>(runs: &[Vec<Bits>], rest: &mut &'a [Bits]) -> Option<(usize, &'a [Bits])> {
    let at = run_for(runs, rest.first()?.index);
    let length = runs.get(at + 1).map_or(rest.len(), |next| seek(rest, 0, next[0].index));
    Some((at, rest.split_off(..length)?))
}

fn split_long_runs(runs: Box<[Vec<Bits>]>) -> Box<[Vec<Bits>]> {
    let mut split = Vec::with_capacity(runs.len() + 2);
    for run in runs {
        if run.len() > LONGEST_RUN {
            split.extend(run.chunks(LONGEST_RUN / 2).map(<[Bits]>::to_vec));
        } else {
            split.push(run);
        }
    }
    split.into()
}

fn remove_from(words: &mut Vec<Bits>, run: &[Bits]) -> usize {
    let (mut at, mut removed, mut has_gap) = (0, 0, false);
    for word in run {
        at = seek(words, at, word.index);
        if let Some(own) = words.get_mut(at).filter(|own| own.index == word.index) {
            removed += (own.mask & word.mask).count_ones() as usize;
            own.mask &= !word.mask;
            has_gap |= own.mask == 0;
        }
    }
    if has_gap {
        words.retain(|word| word.mask != 0);
    }
    removed
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn run_of(values: &BTreeSet<Value>) -> Vec<Bits> {
        Bits::run_of(values.iter().copied().map(Bits::of))
    }

    #[test]
    fn a_set_agrees_with_a_tree() {
        let mut random = fastrand::Rng::with_seed(1);
        for spread in [20, 3_000, 300_000, i64::MAX] {
            let (mut set, mut tree) = (ValueSet::EMPTY, BTreeSet::new());
            for _ in 0..120 {
                let count = [1, 3, 30, 400][random.usize(..4)];
                let mut some: BTreeSet<Value> =
                    (0..count).map(|_| Value(random.i64(-spread..spread))).collect();
                some.extend(tree.iter().skip(random.usize(..3000)).take(count * 2));
                let (run, mut fresh) = (run_of(&some), Vec::new());
                assert!(some.iter().all(|value| set.contains(*value) == tree.contains(value)));
                set.intersect(&run, &mut fresh);
                assert_eq!(fresh, run_of(&(&some & &tree)));

                let (first, last) = (run[0].index, run[run.len() / 2].index);
                let inside = tree.iter().filter(|value| (first..=last).contains(&(value.0 >> 6)));
                assert!(set.between(first, last).flat_map(values_of).eq(inside.copied()));

                let (copy, before) = (random.bool().then(|| set.share()), tree.len());
                fresh.clear();
                if random.usize(..4) == 0 {
                    assert_eq!(set.remove(&run), (&some & &tree).len());
                    tree = &tree - &some;
                } else {
                    set.insert(&run, &mut fresh);
                    assert_eq!(fresh, run_of(&(&some - &tree)));
                    tree.extend(some);
                }
                assert!(set.values().eq(tree.iter().copied()));
                assert!(copy.is_none_or(|copy| copy.len() == before));
            }
        }
    }
}
