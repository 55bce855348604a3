//! What follows from the live sets: dead assignments, uninitialised reads and register pressure.

use hashbrown::{HashMap, HashSet};

use super::{set::VariableSet, solution::Liveness, solve};
use crate::{
    base::{
        diagnostic::Result,
        names::{Id, Label, Variable, natural_cmp},
    },
    program::facts::{Block, Facts, Point},
};

impl<'f> Liveness<'f> {
    /// The assignments `(label, variable)` whose value is never read, in natural order. A block
    /// of any kind but `assign` has an effect of its own, and is left out.
    ///
    /// ```
    /// let facts = lvlog::Program::parse("p.while", "x := 1; x := 2; write x")?.facts();
    /// assert!(lvlog::solve(&facts)?.dead().eq([("1", "x")]));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    pub fn dead(&self) -> impl Iterator<Item = (&'f str, &'f str)> + use<'f> {
        let facts = self.facts;
        self.dead_assignments().into_iter().map(|(l, v)| (&facts.labels[l], &facts.variables[v]))
    }

    /// The rows of `kill` that are not live at their label's exit, but for blocks that are known to
    /// have another effect.
    pub(crate) fn dead_assignments(&self) -> Vec<(Label, Variable)> {
        let (mut dead, mut exit) = (Vec::new(), VariableSet::default());
        for kills in self.facts.kills.chunk_by(|a, b| a.0 == b.0) {
            let label = kills[0].0;
            if self.facts.block(label).is_none_or(|block| block.kind == Block::ASSIGN) {
                self.load(label, Point::Exit, &mut exit);
                dead.extend(kills.iter().filter(|&&(_, variable)| !exit.contains(variable)));
            }
        }
        dead
    }
}

impl Liveness<'_> {
    /// The rows of `gen` that may come before any write, as `rules/uninitialised.dl` finds them.
    /// "Has no value" spreads forward from the start and from declarations until a write stops it.
    /// That is liveness with the flow reversed, so the same solver finds it.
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

/// How many registers a function would need to keep every live variable in one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pressure<'f> {
    pub function: &'f str,
    pub labels: usize,
    pub variables: usize,
    pub max_live: usize,
    /// The first place, in natural order, where that many are live.
    pub place: (Label, Point),
}

impl<'f> Liveness<'f> {
    /// One entry for each function, in natural order.
    pub(crate) fn pressure(&self) -> Vec<Pressure<'f>> {
        let facts = self.facts;
        let (mut functions, mut index_of) = (Vec::new(), HashMap::new());
        let (mut owners, mut set) = (Vec::new(), VariableSet::default());
        for label in facts.labels.ids() {
            let function = facts.function_of(label);
            let index = *index_of.entry(function).or_insert_with(|| {
                let place = (label, Point::Entry);
                functions.push(Pressure { function, labels: 0, variables: 0, max_live: 0, place });
                functions.len() - 1
            });
            owners.push(index);
            let pressure = &mut functions[index];
            pressure.labels += 1;
            for point in Point::BOTH {
                self.load(label, point, &mut set);
                if set.len() > pressure.max_live {
                    (pressure.max_live, pressure.place) = (set.len(), (label, point));
                }
            }
        }
        let mentions = facts.gens.iter().chain(&facts.kills).map(|&(l, v)| (owners[l.index()], v));
        for (index, _) in mentions.collect::<HashSet<_>>() {
            functions[index].variables += 1;
        }
        functions.sort_by(|a, b| natural_cmp(a.function, b.function));
        functions
    }
}
