//! A table holds an entry set and an exit set for every label. The sets are sparse bit sets of the
//! checker's own, since it must not trust the solver's.

use std::ops::{Index, IndexMut};

use crate::{
    base::{
        diagnostic::{Error, Result, counted},
        names::{Id, Label, Variable, id_type},
    },
    program::facts::{Facts, Point},
};

/// The checker holds several whole tables, each of at most this many words of 64 elements.
const MAX_WORDS: usize = 20_000_000;

/// The most rows in one list of findings.
const MAX_FINDINGS: usize = 100_000_000;

/// Where a set stands in a table.
pub(crate) type SetName = (Label, Point);

/// One element in one set.
pub(crate) type SetMember = (Label, Point, Element);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LabelSets(Vec<[ElementSet; 2]>);

impl LabelSets {
    pub fn empty(facts: &Facts) -> Self {
        LabelSets(vec![Default::default(); facts.labels.len()])
    }

    /// A table with the sets that `set` gives, unless they are too large.
    pub fn filled(facts: &Facts, mut set: impl FnMut(SetName) -> ElementSet) -> Result<Self> {
        let (mut table, mut words) = (LabelSets::empty(facts), 0);
        for name in table.set_names() {
            table[name] = set(name);
            words += table[name].words();
            require_checkable(words)?;
        }
        Ok(table)
    }

    pub fn entry(&self, label: Label) -> &ElementSet {
        &self[(label, Point::Entry)]
    }

    pub fn exit(&self, label: Label) -> &ElementSet {
        &self[(label, Point::Exit)]
    }

    /// In natural order.
    pub fn set_names(&self) -> impl Iterator<Item = SetName> + Clone + use<> {
        Label::below(self.0.len()).flat_map(|label| Point::BOTH.map(|point| (label, point)))
    }

    pub fn words(&self) -> usize {
        self.0.iter().flatten().map(ElementSet::words).sum()
    }

    /// What this table holds at these points and `other` does not, in natural order.
    pub fn outside(&self, other: &LabelSets, points: &[Point]) -> Result<Vec<SetMember>> {
        let mut found = Vec::new();
        for name @ (label, point) in self.set_names().filter(|name| points.contains(&name.1)) {
            found.extend(self[name].minus(&other[name]).iter().map(|e| (label, point, e)));
            require_listable(found.len())?;
        }
        Ok(found)
    }
}

pub(super) fn require_checkable(words: usize) -> Result<()> {
    require(words, MAX_WORDS, "the sets are too large to check", "64-member word")
}

pub(super) fn require_listable(findings: usize) -> Result<()> {
    require(findings, MAX_FINDINGS, "the table is wrong in too many places to list", "row")
}

fn require(count: usize, limit: usize, problem: &str, unit: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::limit(format!("{problem}: the limit is {}", counted(limit, unit))))
}

impl Index<SetName> for LabelSets {
    type Output = ElementSet;

    fn index(&self, (label, point): SetName) -> &ElementSet {
        &self.0[label.index()][point as usize]
    }
}

impl IndexMut<SetName> for LabelSets {
    fn index_mut(&mut self, (label, point): SetName) -> &mut ElementSet {
        &mut self.0[label.index()][point as usize]
    }
}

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
