//! Sparse sets of variables, and what one label does to them.

use crate::{
    base::{
        csr::Csr,
        names::{Id, Label, Variable, id_type},
    },
    program::facts::Facts,
};

/// The most words that a solution may hold. Each stands for 1 to 64 rows at least.
pub(super) const MAX_WORDS: usize = 50_000_000;

id_type! {
    /// Names 64 consecutive variables.
    pub(super) WordIndex
}

/// Some of the 64 variables at an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Word {
    pub index: WordIndex,
    pub bits: u64,
}

impl Word {
    #[inline]
    pub fn of(variable: Variable) -> Word {
        Word { index: WordIndex::new(variable.index() / 64), bits: 1 << (variable.index() % 64) }
    }

    /// Takes out the first member.
    pub fn pop(&mut self) -> Option<Variable> {
        let lowest = (self.bits != 0).then(|| self.bits.trailing_zeros() as usize)?;
        self.bits &= self.bits - 1;
        Some(Variable::new(self.index.index() * 64 + lowest))
    }
}

/// A set that costs nothing for the variables far from its members.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VariableSet {
    /// In order of their indexes; none is zero.
    pub(super) words: Vec<Word>,
}

impl VariableSet {
    /// The members, in natural order.
    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        let (mut words, mut current) = (self.words.iter(), Word::default());
        std::iter::from_fn(move || {
            if current.bits == 0 {
                current = *words.next()?;
            }
            current.pop()
        })
    }

    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.bits.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn contains(&self, variable: Variable) -> bool {
        let word = Word::of(variable);
        self.find(word).is_ok_and(|at| self.words[at].bits & word.bits != 0)
    }

    pub fn insert(&mut self, variable: Variable) {
        self.add_word(Word::of(variable));
    }

    pub fn add_all(&mut self, other: &VariableSet) {
        other.words.iter().for_each(|&word| self.add_word(word));
    }

    fn add_word(&mut self, word: Word) {
        match self.find(word) {
            Ok(at) => self.words[at].bits |= word.bits,
            Err(at) => self.words.insert(at, word),
        }
    }

    pub fn remove(&mut self, variable: Variable) {
        let word = Word::of(variable);
        if let Ok(at) = self.find(word) {
            self.words[at].bits &= !word.bits;
            if self.words[at].bits == 0 {
                self.words.remove(at);
            }
        }
    }

    fn find(&self, word: Word) -> Result<usize, usize> {
        self.words.binary_search_by_key(&word.index, |own| own.index)
    }
}

impl FromIterator<Variable> for VariableSet {
    fn from_iter<I: IntoIterator<Item = Variable>>(variables: I) -> Self {
        let mut set = Self::default();
        variables.into_iter().for_each(|variable| set.insert(variable));
        set
    }
}

/// gen and kill, by label.
#[derive(Debug)]
pub(super) struct GenKill {
    pub gens: Csr<Label, Variable>,
    pub kills: Csr<Label, Variable>,
}

impl GenKill {
    pub fn of(facts: &Facts) -> Self {
        Self { gens: facts.by_label(&facts.gens), kills: facts.by_label(&facts.kills) }
    }

    /// Turns the label's exit set into its entry set: (exit ∖ kill) ∪ gen.
    pub fn apply(&self, label: Label, set: &mut VariableSet) {
        self.kills[label].iter().for_each(|&variable| set.remove(variable));
        self.gens[label].iter().for_each(|&variable| set.insert(variable));
    }

    /// The work of [`Self::apply`], in steps.
    pub fn cost(&self, label: Label) -> usize {
        1 + self.gens[label].len() + self.kills[label].len()
    }
}
