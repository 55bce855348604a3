//! A partial plan: the moves made so far, the variables that they bind, and the sets that they
//! hold.

use super::info::QueryInfo;
use crate::{
    base::names::Id,
    datalog::ir::{Expr, Kind, Literal, Optimisation, Term, Test, Var},
};

/// The guess for a variable that no table binds.
pub(super) const USUAL_DOMAIN: f64 = 1000.0;
/// With fewer values, a lookup for each costs no more than a semijoin.
const LARGE_SET: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Move {
    /// Finds the keys of the atom at this position that fit, and tests or holds the set of each.
    Keys(usize, Access),
    /// Tests a variable that has got a value against the set that this atom holds for it.
    Member(usize),
    /// Gives a variable the values that all sets held for it agree on.
    Values(Var),
    /// Evaluates a literal that is no atom.
    Compute(usize),
}

/// A table of an atom's relation, and how to find keys in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Access {
    pub set_column: usize,
    pub key_columns: KeyColumns,
    pub is_indexed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyColumns {
    All,
    /// All but those with `_`.
    Named,
    /// Only those with a value. The atom must be read again for its other variables.
    Bound,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Waiting,
    /// All that is left of the atom is the set that it holds.
    Holding,
    Done,
}

/// A set that an atom holds for a variable without a value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hold {
    pub position: usize,
    pub variable: Var,
    pub is_negated: bool,
    /// Whether its key has a `_`, so that the variables do not tell which set it is.
    pub is_anonymous: bool,
    pub size: f64,
    pub words: f64,
    pub domain: f64,
}

/// A comparison that restricts a variable's values: as `variable TEST other`, or its opposite.
#[derive(Clone, Copy)]
pub(super) struct Restriction<'r> {
    pub position: usize,
    pub test: Test,
    pub is_negated: bool,
    pub other: &'r Expr,
}

#[derive(Clone, Debug)]
pub(super) struct PartialPlan {
    pub moves: Vec<Move>,
    /// By position.
    pub progress: Vec<Progress>,
    pub holds: Vec<Hold>,
    /// By [`Var`]: from how many values its value is drawn, or 0 while it has none.
    pub domains: Vec<f64>,
    /// By [`Var`]: how many literals that are not done have it.
    pub uses: Vec<u32>,
    pub unfinished: usize,
    /// How often the next step is reached in one run.
    pub frames: f64,
    /// In units of a few nanoseconds.
    pub cost: f64,
    /// Whether frames may by now differ only in what no later step reads.
    pub has_repeats: bool,
}

impl PartialPlan {
    pub fn new(info: &QueryInfo) -> Self {
        let mut domains = vec![0.0; info.variables.len()];
        info.query.given.iter().for_each(|variable| domains[variable.index()] = 1.0);
        Self {
            moves: Vec::with_capacity(info.literals.len() * 2),
            progress: vec![Progress::Waiting; info.literals.len()],
            holds: Vec::new(),
            domains,
            uses: info.variables.iter().map(|variable| variable.uses).collect(),
            unfinished: info.literals.len(),
            frames: 1.0,
            cost: 0.0,
            has_repeats: false,
        }
    }

    #[inline]
    pub fn is_bound(&self, variable: Var) -> bool {
        self.domains[variable.index()] > 0.0
    }

    #[inline]
    pub fn has_value(&self, term: Option<Term>) -> bool {
        term.is_some_and(|term| term.variable().is_none_or(|variable| self.is_bound(variable)))
    }

    /// The variable, if the term is one without a value.
    #[inline]
    pub fn free(&self, term: Option<Term>) -> Option<Var> {
        term?.variable().filter(|&variable| !self.is_bound(variable))
    }

    /// An estimate of far less than one frame is not to be trusted with a long loop.
    pub fn weight(&self) -> f64 {
        self.frames.max(0.5)
    }

    pub fn waiting(&self) -> impl Iterator<Item = usize> {
        (0..self.progress.len()).filter(|&position| self.progress[position] == Progress::Waiting)
    }

    pub fn holds_for(&self, variable: Var) -> impl Iterator<Item = &Hold> + Clone {
        self.holds.iter().filter(move |hold| hold.variable == variable)
    }

    /// The variables for which sets are held that are worth thinning out a word at a time.
    pub fn large_holds(&self, info: &QueryInfo) -> impl Iterator<Item = Var> {
        let least = info.optimisations.threshold(LARGE_SET) as f64;
        let large = self.holds.iter().filter(move |hold| !hold.is_negated && hold.size > least);
        large.map(|hold| hold.variable)
    }

    pub fn is_offered(&self, variable: Var) -> bool {
        self.holds_for(variable).any(|hold| !hold.is_negated)
    }

    /// The variables with a value that a later step, or the caller, reads.
    pub fn live(&self, info: &QueryInfo) -> impl Iterator<Item = Var> {
        Var::below(self.domains.len()).filter(|&variable| {
            self.is_bound(variable)
                && (self.uses[variable.index()] > 0 || info.variables[variable.index()].is_kept)
        })
    }

    /// The waiting comparisons that set operations can apply to a variable now.
    pub fn restrictions<'r>(
        &self,
        info: &QueryInfo<'_, 'r>,
        variable: Var,
    ) -> impl Iterator<Item = Restriction<'r>> {
        let is_allowed = info.optimisations.allows(Optimisation::RangeScans);
        self.waiting().filter(move |_| is_allowed).filter_map(move |position| {
            let literal: &'r Literal = info.query.literals[position];
            let Literal::Condition(condition) = literal else { return None };
            let side = condition.sides.iter().position(|s| s.as_variable() == Some(variable))?;
            let (other, is_negated) = (&condition.sides[1 - side], condition.comparison.negated);
            let test = match (condition.comparison.test, condition.kind, side) {
                (Test::Equal, kind, _) if is_negated && kind != Kind::Float => Test::Equal,
                (_, Kind::Symbol | Kind::Float | Kind::Compound(_), _) => return None,
                (Test::Less, _, 0) | (Test::Greater, _, 1) => Test::Less,
                (Test::Less, _, 1) | (Test::Greater, _, 0) => Test::Greater,
                _ => return None,
            };
            let is_foreign = other.calls().any(|call| call.functor().is_some());
            let restriction = Restriction { position, test, is_negated, other };
            (other.variables().all(|it| self.is_bound(it)) && !is_foreign).then_some(restriction)
        })
    }
}

impl Restriction<'_> {
    /// Whether it is a bound from above, from below, or neither.
    pub fn is_upper(&self) -> Option<bool> {
        (self.test != Test::Equal).then_some((self.test == Test::Less) != self.is_negated)
    }
}
