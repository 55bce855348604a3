//! The checker's own sets of variables. It must not trust the solver's.

use crate::names::{Id, Variable};

/// For each run of 64 variables that has members, its number and their bits, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Set(Vec<(usize, u64)>);

impl Set {
    pub fn iter(&self) -> impl Iterator<Item = Variable> + Clone {
        self.0.iter().flat_map(|&(run, bits)| {
            let without_lowest = |&bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
            let suffixes = std::iter::successors(Some(bits), without_lowest);
            suffixes.map(move |bits| Variable::new(run * 64 + bits.trailing_zeros() as usize))
        })
    }

    /// The room that the set takes, and so the cost of an operation on it.
    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn contains(&self, variable: Variable) -> bool {
        self.bits(variable.index() / 64) >> (variable.index() % 64) & 1 == 1
    }

    pub fn insert(&mut self, variable: Variable) {
        let (run, bit) = (variable.index() / 64, 1 << (variable.index() % 64));
        let at = match self.0.last() {
            Some(&(last, _)) if last == run => self.0.len() - 1,
            _ => self.0.partition_point(|word| word.0 < run),
        };
        match self.0.get_mut(at) {
            Some(word) if word.0 == run => word.1 |= bit,
            _ => self.0.insert(at, (run, bit)),
        }
    }

    pub fn is_subset(&self, other: &Set) -> bool {
        self.0.iter().all(|&(run, bits)| bits & !other.bits(run) == 0)
    }

    pub fn minus(&self, other: &Set) -> Set {
        let words = self.0.iter().map(|&(run, bits)| (run, bits & !other.bits(run)));
        Set(words.filter(|&(_, bits)| bits != 0).collect())
    }

    pub fn union<'a>(sets: impl IntoIterator<Item = &'a Set>) -> Set {
        let mut words: Vec<_> = sets.into_iter().flat_map(|set| &set.0).copied().collect();
        words.sort_by_key(|word| word.0);
        words.dedup_by(|later, kept| {
            kept.1 |= if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        words.shrink_to_fit();
        Set(words)
    }

    fn bits(&self, run: usize) -> u64 {
        self.0.binary_search_by_key(&run, |word| word.0).map_or(0, |at| self.0[at].1)
    }
}

impl FromIterator<Variable> for Set {
    fn from_iter<I: IntoIterator<Item = Variable>>(variables: I) -> Self {
        let mut set = Set::default();
        variables.into_iter().for_each(|variable| set.insert(variable));
        set.0.shrink_to_fit();
        set
    }
}
