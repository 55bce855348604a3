//! Tests every lemma and theorem on one table.

use super::{
    claims::{Claim, Instances, RunTotals, Tallies},
    counterexample::{self, Refutation},
    lockstep::Lockstep,
    replay::{self, Replay},
    runs::{self, Effort},
};
use crate::{
    base::diagnostic::{Diagnostic, Result, Source},
    program::while_lang::Program,
    teaching::check::{Equations, LabelSets, violations},
};

/// A liveness table over the program's own labels, and what it is tested against.
pub(crate) struct Trial<'a> {
    /// The sound ones.
    pub equations: &'a Equations<'a>,
    pub table: &'a LabelSets,
    /// The equations' least solution, and what the solver holds it to be.
    pub least: &'a LabelSets,
    pub solved: &'a LabelSets,
    /// The program that the facts came from, if it can be run.
    pub program: Option<&'a Program>,
    /// A trace to follow, in place of random runs.
    pub trace: Option<&'a Source>,
}

#[derive(Debug, Default)]
pub(crate) struct Evidence {
    /// Whether the table solves LV⊆, which most of the claims assume.
    pub is_solution: bool,
    /// These also count what a table that is no solution loses.
    pub(super) tallies: Tallies,
    // The rest needs a semantics.
    pub refutation: Option<Refutation>,
    pub runs: Option<RunTotals>,
    pub replay: Option<Replay>,
}

impl Trial<'_> {
    pub fn run(&self, effort: Effort, warnings: &mut Vec<Diagnostic>) -> Result<Evidence> {
        let &Trial { equations, table, least, solved, program, trace } = self;
        let broken = violations(equations, table)?;
        let mut evidence = Evidence { is_solution: broken.is_empty(), ..Evidence::default() };

        // Theorem 1: a solution of LV= solves LV⊆, and both have the same least solution.
        let theorem = &mut evidence.tallies[Claim::Theorem1];
        theorem.record(violations(equations, least)?.is_empty());
        theorem.record(least == solved);
        if table != least && equations.apply(table)? == *table {
            theorem.record(broken.is_empty());
        }
        for &(from, to) in &equations.facts.flow {
            evidence.tallies[Claim::Lemma4].record(table.entry(to).is_subset(table.exit(from)));
        }
        let Some(program) = program else { return Ok(evidence) };

        evidence.refutation = Some(counterexample::search(program, table, &broken, effort.seed));
        let mut lockstep =
            Lockstep::new(program, equations.facts, table, effort.seed, trace.is_some());
        match trace {
            Some(trace) => evidence.replay = Some(replay::follow(trace, &mut lockstep, warnings)?),
            None => runs::explore(&mut lockstep, effort),
        }
        evidence.runs = Some(lockstep.finish(&mut evidence.tallies));
        Ok(evidence)
    }
}

impl Evidence {
    /// Whether the claim's premise holds for the table.
    pub fn applies(&self, claim: Claim) -> bool {
        self.is_solution || matches!(claim, Claim::Theorem1 | Claim::Lemma1)
    }

    /// A claim that does not apply has no instances.
    pub fn instances(&self, claim: Claim) -> Instances {
        if self.applies(claim) { self.tallies[claim] } else { Instances::default() }
    }

    pub fn any_claim_failed(&self) -> bool {
        Claim::ALL.iter().any(|&claim| self.instances(claim).failed > 0)
    }
}
