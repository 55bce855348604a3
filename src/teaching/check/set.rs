//! The checker's own sparse bit set. It must not trust the solver's.

use crate::base::names::{Id, Variable, id_type};

id_type! {
    /// A member of an analysis's sets: a variable, a definition or an expression.
    pub(crate) Element
}

/// Where the elements are variables, they have the variables' numbers.
impl From<Variable> for Element {
    fn from(variable: Variable) -> Self {
        Element::new(variable.index())
    }
}

/// For each run of 64 elements that has members, its number and their bits, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ElementSet(Vec<(usize, u64)>);

impl ElementSet {
    pub fn iter(&self) -> impl Iterator<Item = Element> + Clone {
        self.0.iter().flat_map(|&(run, bits)| {
            let without_lowest = |&bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
            let suffixes = std::iter::successors(Some(bits), without_lowest);
            suffixes.map(move |bits| Element::new(run * 64 + bits.trailing_zeros() as usize))
        })
    }

    /// The members of a set of variables.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + Clone {
        self.iter().map(|element| Variable::new(element.index()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The room that the set takes, and so the cost of an operation on it.
    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn contains(&self, element: impl Into<Element>) -> bool {
        let index = element.into().index();
        self.bits(index / 64) >> (index % 64) & 1 == 1
    }

    pub fn insert(&mut self, element: impl Into<Element>) {
        let index = element.into().index();
        let (run, bit) = (index / 64, 1 << (index % 64));
        let at = match self.0.last() {
            Some(&(last, _)) if last == run => self.0.len() - 1,
            _ => self.0.partition_point(|word| word.0 < run),
        };
        match self.0.get_mut(at) {
            Some(word) if word.0 == run => word.1 |= bit,
            _ => self.0.insert(at, (run, bit)),
        }
    }

    pub fn is_subset(&self, other: &ElementSet) -> bool {
        self.0.iter().all(|&(run, bits)| bits & !other.bits(run) == 0)
    }

    pub fn minus(&self, other: &ElementSet) -> ElementSet {
        self.masked(|run| !other.bits(run))
    }

    pub fn intersection(&self, other: &ElementSet) -> ElementSet {
        let (small, large) =
            if self.words() <= other.words() { (self, other) } else { (other, self) };
        small.masked(|run| large.bits(run))
    }

    fn masked(&self, mask: impl Fn(usize) -> u64) -> ElementSet {
        let words = self.0.iter().map(|&(run, bits)| (run, bits & mask(run)));
        ElementSet(words.filter(|&(_, bits)| bits != 0).collect())
    }

    pub fn union<'a>(sets: impl IntoIterator<Item = &'a ElementSet>) -> ElementSet {
        let mut words: Vec<_> = sets.into_iter().flat_map(|set| &set.0).copied().collect();
        words.sort_by_key(|word| word.0);
        words.dedup_by(|later, kept| {
            kept.1 |= if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        words.shrink_to_fit();
        ElementSet(words)
    }

    fn bits(&self, run: usize) -> u64 {
        self.0.binary_search_by_key(&run, |word| word.0).map_or(0, |at| self.0[at].1)
    }
}

impl<E: Into<Element>> FromIterator<E> for ElementSet {
    fn from_iter<I: IntoIterator<Item = E>>(elements: I) -> Self {
        let mut set = ElementSet::default();
        elements.into_iter().for_each(|element| set.insert(element));
        set.0.shrink_to_fit();
        set
    }
}
