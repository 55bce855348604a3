//! The dependency cone of the asked relation: all that it depends on, and which of those relations
//! the first run must keep for the search.

use crate::{
    base::{diagnostic::Result, names::Id},
    datalog::{
        ir::{Literal, MergePolicy, RelationId, Rule, RuleId, RuleSet, Stratum, stratify},
        value::Batch,
    },
};

pub(crate) struct Cone {
    asked: RelationId,
    pub(super) strata: Vec<Stratum>,
    /// By relation.
    pub(super) info: Vec<RelationInfo>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct RelationInfo {
    /// Its position in the cone's strata.
    pub stratum: usize,
    /// Whether it has rows beside those that it is given.
    pub is_derived: bool,
    /// Whether it may lack rows that its rules give, so that only the first run can tell its rows.
    pub is_selective: bool,
}

impl Cone {
    pub fn new(rules: &RuleSet, asked: RelationId) -> Result<Self> {
        let mut focused = RuleSet { outputs: Vec::new(), ..rules.clone() };
        focused.add_outputs([asked]);
        let strata = stratify(&focused)?;
        let mut info = vec![RelationInfo::default(); rules.relations.len()];
        for (position, stratum) in strata.iter().enumerate() {
            let is_selective = stratum.depends_on_order(rules);
            for &id in &stratum.relations {
                let merge = &rules.relation(id).merge;
                let is_derived =
                    matches!(merge, MergePolicy::Lattices(_) | MergePolicy::Equivalence);
                info[id.index()] = RelationInfo { stratum: position, is_derived, is_selective };
            }
            for rule in stratum.rules.iter().map(|&id| rules.rule(id)) {
                info[rule.head.index()].is_derived |= !rule.is_subsumption;
                info[rule.head.index()].is_selective |= rule.body.iter().any(Literal::counts);
            }
        }
        Ok(Self { asked, strata, info })
    }

    pub(super) fn relations(&self) -> impl Iterator<Item = RelationId> {
        self.strata.iter().flat_map(|stratum| &stratum.relations).copied()
    }

    pub(super) fn rules<'r>(&self, all: &'r RuleSet) -> impl Iterator<Item = (RuleId, &'r Rule)> {
        self.strata.iter().flat_map(|stratum| &stratum.rules).map(|&id| (id, all.rule(id)))
    }

    /// The rules for the first run, whose outputs are the relations that [`explain`](super::examine) reads.
    pub fn first_run(&self, rules: &RuleSet) -> RuleSet {
        let mut first = rules.clone();
        // All relations share the counter of `autoinc`, whose numbers must be those of any other run.
        if !self.rules(rules).flat_map(|(_, rule)| &rule.body).any(Literal::counts) {
            first.outputs.clear();
        }
        let is_read_as_it_ends = |id: &RelationId| {
            let own = self.info[id.index()];
            own.is_selective || !own.is_derived
        };
        first.add_outputs(self.relations().filter(is_read_as_it_ends).chain([self.asked]));
        for (_, rule) in self.rules(rules) {
            let is_needed =
                |(_, barrier): &(_, Option<_>)| rule.head == self.asked || barrier.is_some();
            first.add_outputs(rule.reads().filter(is_needed).map(|(atom, _)| atom.relation));
        }
        first
    }

    /// A copy of those rows from outside, by relation, that the second run starts from.
    pub fn given_again(&self, given: &[Batch]) -> Vec<Batch> {
        let copy = |(rows, own): (&Batch, &RelationInfo)| {
            if own.is_derived { rows.clone() } else { Batch::default() }
        };
        given.iter().zip(&self.info).map(copy).collect()
    }
}
