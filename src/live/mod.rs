//! Live variables: the least solution of the constraints LV⊆.
//!
//! ```text
//! live_exit(l, v)  :- final(l), live_out(v).
//! live_exit(l, v)  :- flow(l, m), live_entry(m, v).
//! live_entry(l, v) :- gen(l, v).
//! live_entry(l, v) :- live_exit(l, v), !kill(l, v).
//! ```
//!
//! `reference` runs these as they stand. The solver that users get runs the same four rules on
//! less data:
//!
//! 1. [`chains`] merges each straight line of labels into one node.
//! 2. [`effects`] sums up each chain's gen and kill, 64 variables to a word.
//! 3. [`fixpoint`] solves one word on one region of the graph. No rule relates two variables or
//!    two regions, so these jobs run in parallel.
//! 4. [`solution`] gets a label's sets from the words at the end of its chain.

mod chains;
mod dead;
mod effects;
mod fixpoint;
mod leaper;
mod pressure;
#[cfg(test)]
mod reference;
mod set;
mod solution;
#[cfg(test)]
mod tests;
mod why;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::{IntoParallelIterator, ParallelIterator};

pub(crate) use pressure::Pressure;
pub(crate) use set::VariableSet;
pub use solution::Liveness;
pub(crate) use why::{Reason, why};

use crate::{
    diagnostic::{Error, Result, counted},
    facts::Facts,
    grouped::Grouped,
};

/// The most words that a solution may hold. Each stands for 1 to 64 rows at least.
const MAX_WORDS: usize = 50_000_000;

/// Solves LV⊆, on rayon's current thread pool. The result does not depend on its size.
///
/// # Errors
///
/// If the solution needs more than 50 million words of 64 variables.
pub fn solve(facts: &Facts) -> Result<Liveness<'_>> {
    let (chains, transfer) = rayon::join(|| chains::Chains::of(facts), || set::Transfer::of(facts));
    let effects = effects::by_word(facts, &chains, &transfer).ok_or_else(too_large)?;

    let same_region =
        |a: &effects::Effect, b: &effects::Effect| chains.same_region(a.chain, b.chain);
    let jobs: Vec<_> = (effects.iter())
        .flat_map(|(word, effects)| effects.chunk_by(same_region).map(move |part| (word, part)))
        .collect();
    let total = AtomicUsize::new(0);
    let exits: Option<Vec<_>> = jobs
        .into_par_iter()
        .map_init(
            || fixpoint::Solver::new(&chains),
            |solver, (word, effects)| {
                let exits = solver.solve(word, effects);
                (total.fetch_add(exits.len(), Ordering::Relaxed) + exits.len() <= MAX_WORDS)
                    .then_some(exits)
            },
        )
        .collect();
    drop(effects);

    let exits = Grouped::new(chains.len(), exits.ok_or_else(too_large)?.iter().flatten().copied());
    Ok(Liveness::new(facts, transfer, &chains, &exits))
}

fn too_large() -> Error {
    let limit = counted(MAX_WORDS, "word");
    Error::limit(format!("the solution is too large: the limit is {limit} of 64 variables"))
}
