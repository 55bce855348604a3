//! The reads that may come before any write, as `rules/uninitialised.dl` finds them.
//!
//! "Has no value" spreads forward from the start and from declarations until a write stops it.
//! That is liveness with the flow reversed, so the same solver finds it.

use super::{Liveness, VariableSet, solve};
use crate::{
    base::{
        diagnostic::Result,
        names::{Label, Variable},
    },
    program::facts::{Facts, Point},
};

impl Liveness<'_> {
    /// Rows of `gen`, in their order.
    pub(crate) fn uninitialised_reads(&self) -> Result<Vec<(Label, Variable)>> {
        let facts = self.facts;
        let has = |rows: &[(Label, Variable)], row| rows.binary_search(&row).is_ok();
        let mut unset_at_start = Vec::new();
        for &start in facts.inits.iter().flatten() {
            let live = self.set(start, Point::Entry);
            let is_given = |&row: &_| has(facts.parameters.as_deref().unwrap_or_default(), row);
            unset_at_start.extend(live.iter().map(|v| (start, v)).filter(|row| !is_given(row)));
        }
        let is_live_after = |&(label, v): &_| self.set(label, Point::Exit).contains(v);
        let declared = facts.no_values.iter().flatten().copied().filter(is_live_after);
        let unwritten = unset_at_start.iter().copied().filter(|&row| !has(&facts.kills, row));
        let mut reversed = Facts {
            labels: facts.labels.clone(),
            variables: facts.variables.clone(),
            flow: facts.flow.iter().map(|&(from, to)| (to, from)).collect(),
            gens: declared.chain(unwritten).collect(),
            kills: facts.kills.clone(),
            ..Facts::default()
        };
        reversed.normalise();

        let (unset, mut before, mut found) =
            (solve(&reversed)?, VariableSet::default(), Vec::new());
        for reads in facts.gens.chunk_by(|a, b| a.0 == b.0) {
            unset.load(reads[0].0, Point::Exit, &mut before);
            found.extend(
                reads.iter().filter(|&&row| before.contains(row.1) || has(&unset_at_start, row)),
            );
        }
        Ok(found)
    }
}
