//! All that was found of one table.

use std::borrow::Cow;

use crate::{
    base::names::Id,
    program::while_lang::Program,
    teaching::{
        check::{Element, Exercise, Judgement, LabelSets, Verdict},
        theorems::Evidence,
    },
};

/// What a verdict tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    /// The least solution of LV⊆, a larger one, and none.
    Constraints,
    /// The answer, and anything else.
    Exactness,
}

impl Scale {
    pub fn verdict(self, judgement: &Judgement) -> &'static str {
        match (self, judgement.verdict()) {
            (Scale::Constraints, Verdict::Least) => "least",
            (Scale::Constraints, Verdict::Solution) => "solution",
            (Scale::Constraints, Verdict::NotASolution) => "not-a-solution",
            (Scale::Exactness, _) if judgement.is_exact() => "exact",
            (Scale::Exactness, _) => "differs",
        }
    }
}

pub(crate) struct CheckReport<'a> {
    pub exercise: &'a Exercise<'a>,
    pub judgement: &'a Judgement,
    /// The names in the table that are numbered after the exercise's elements.
    pub strays: &'a [String],
    pub scale: Scale,
    /// For liveness, which has the theorems.
    pub tested: Option<Tested<'a>>,
}

pub(crate) struct Tested<'a> {
    pub evidence: Evidence,
    /// The sets of the program's own labels.
    pub table: Cow<'a, LabelSets>,
    /// If it can be run.
    pub program: Option<&'a Program>,
}

impl CheckReport<'_> {
    pub(super) fn element(&self, element: Element) -> &str {
        let known = self.exercise.equations.elements();
        known.get(element.index()).unwrap_or_else(|| &self.strays[element.index() - known.len()])
    }
}
