//! What the checker found, as plain data.

use std::ops::{Index, IndexMut};

use super::{Cell, Replay, Search, Violation};
use crate::names::Label;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Least,
    /// Solves LV⊆, but is larger than it need be.
    Solution,
    NotASolution,
}

#[derive(Debug, Default)]
pub(crate) struct Report {
    pub violations: Vec<Violation>,
    /// Whether the table solves LV=.
    pub equations: bool,
    /// Where the table holds more than the right side of its equation.
    pub unjustified: Vec<Cell>,
    /// Against the least solution, as is `extra`.
    pub missing: Vec<Cell>,
    pub extra: Vec<Cell>,
    pub tallies: Tallies,
    // The rest needs a semantics.
    pub search: Option<Search>,
    pub runs: Option<Runs>,
    pub replay: Option<Replay>,
}

impl Report {
    pub fn verdict(&self) -> Verdict {
        match (self.violations.is_empty(), self.extra.is_empty()) {
            (false, _) => Verdict::NotASolution,
            (true, false) => Verdict::Solution,
            (true, true) => Verdict::Least,
        }
    }

    pub fn any_claim_failed(&self) -> bool {
        Claim::ALL.iter().any(|&claim| self.tallies[claim].failed > 0)
    }
}

/// A statement of the correctness proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Theorem1,
    Lemma1,
    Lemma2,
    Lemma3,
    Lemma4,
    Lemma5,
    Theorem2,
    Corollary1,
}

impl Claim {
    pub const ALL: [Claim; 8] = {
        use Claim::{Corollary1, Lemma1, Lemma2, Lemma3, Lemma4, Lemma5, Theorem1, Theorem2};
        [Theorem1, Lemma1, Lemma2, Lemma3, Lemma4, Lemma5, Theorem2, Corollary1]
    };
}

/// Instances of one claim. Those `skipped` for their cost are not among those `checked`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Tally {
    pub checked: usize,
    pub failed: usize,
    pub skipped: usize,
}

impl Tally {
    pub(super) fn record(&mut self, holds: bool) {
        self.checked += 1;
        self.failed += usize::from(!holds);
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tallies([Tally; Claim::ALL.len()]);

impl Index<Claim> for Tallies {
    type Output = Tally;

    fn index(&self, claim: Claim) -> &Tally {
        &self.0[claim as usize]
    }
}

impl IndexMut<Claim> for Tallies {
    fn index_mut(&mut self, claim: Claim) -> &mut Tally {
        &mut self.0[claim as usize]
    }
}

/// How the runs went, and what they covered.
#[derive(Clone, Debug, Default)]
pub(crate) struct Runs {
    pub steps: usize,
    pub endings: Endings,
    /// Whether the bound on work ended the runs early.
    pub out_of_budget: bool,
    pub uncovered_labels: Vec<Label>,
    pub branches: usize,
    pub uncovered_branches: Vec<(Label, bool)>,
}

/// How many runs stopped for each reason.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Endings {
    pub finished: usize,
    pub step_limit: usize,
    pub number_limit: usize,
    /// Meant to stop early: a few steps from a label of its own, or a trace that ends.
    pub partial: usize,
}
