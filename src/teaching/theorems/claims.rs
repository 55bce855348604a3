//! Names the lemmas and theorems of the correctness proof, and counts their tested instances.

use std::ops::{Index, IndexMut};

use crate::base::names::Label;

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
pub(crate) struct Count {
    pub checked: usize,
    pub failed: usize,
    pub skipped: usize,
}

impl Count {
    pub(super) fn record(&mut self, holds: bool) {
        self.checked += 1;
        self.failed += usize::from(!holds);
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClaimCounts([Count; Claim::ALL.len()]);

impl Index<Claim> for ClaimCounts {
    type Output = Count;

    fn index(&self, claim: Claim) -> &Count {
        &self.0[claim as usize]
    }
}

impl IndexMut<Claim> for ClaimCounts {
    fn index_mut(&mut self, claim: Claim) -> &mut Count {
        &mut self.0[claim as usize]
    }
}

/// How the runs went, and what they covered.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunTotals {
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
