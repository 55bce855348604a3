//! Live variables: the least solution of the constraints LV⊆.
//!
//! ```text
//! live_exit(l, v)  :- final(l), live_out(v).
//! live_exit(l, v)  :- flow(l, m), live_entry(m, v).
//! live_entry(l, v) :- gen(l, v).
//! live_entry(l, v) :- live_exit(l, v), !kill(l, v).
//! ```
//!
//! [`reference`](mod@reference) runs these as they stand. The tuned solver runs the same four rules
//! on less data:
//!
//! 1. [`chains`] merges each straight line of labels into one node.
//! 2. It also sums up each chain's gen and kill, 64 variables to a word.
//! 3. [`fixpoint`] solves one word on one region of the graph. No rule relates two variables or
//!    two regions, so these jobs run in parallel.
//! 4. [`solution`] gets a label's sets from the words at the end of its chain.

mod chains;
mod fixpoint;
pub(crate) mod queries;
mod reference;
mod set;
mod solution;
#[cfg(test)]
mod tests;
mod why;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::{ParallelBridge, ParallelIterator};

pub(crate) use reference::solve_plain;
pub(crate) use set::VariableSet;
pub use solution::Liveness;
pub use why::Reason;
pub(crate) use why::{why, why_in_view};

use crate::{
    base::{
        csr::Csr,
        diagnostic::{Error, Result, counted},
        names::Id,
    },
    program::facts::Facts,
};
use chains::{Chain, ChainSummary, Chains};
use fixpoint::Solver;
use set::{GenKill, MAX_WORDS, Word, WordIndex};

/// Solves LV⊆, on rayon's current thread pool. The result does not depend on its size.
///
/// # Errors
///
/// If the solution needs more than 50 million words of 64 variables.
pub fn solve(facts: &Facts) -> Result<Liveness<'_>> {
    let (chains, transfer) = rayon::join(|| Chains::of(facts), || GenKill::of(facts));
    let effects = chains::effects_by_word(facts, &chains, &transfer).ok_or_else(too_large)?;

    let exits = solve_jobs(&chains, &effects).ok_or_else(too_large)?;
    drop(effects);
    Ok(Liveness::new(facts, transfer, &chains, &exits))
}

/// The exit words of each chain, in the order of their indexes; `None` if they are too many.
fn solve_jobs(chains: &Chains, effects: &[Vec<Vec<ChainSummary>>]) -> Option<Csr<Chain, Word>> {
    let same_region = |a: &ChainSummary, b: &ChainSummary| chains.same_region(a.chain, b.chain);
    let jobs = (effects.iter().flat_map(|part| WordIndex::below(part.len()).zip(part)))
        .flat_map(|(word, all)| all.chunk_by(same_region).map(move |part| (word, part)));
    let total = AtomicUsize::new(0);
    let run = |solver: &mut Solver<'_>, (word, part)| {
        let exits = solver.solve(part);
        let so_far = total.fetch_add(exits.len(), Ordering::Relaxed) + exits.len();
        (so_far <= MAX_WORDS).then_some((word, exits))
    };
    // The threads take jobs from one queue, so each needs just one solver.
    let mut results: Vec<_> =
        jobs.par_bridge().map_init(|| Solver::new(chains), run).collect::<Option<_>>()?;
    results.sort_by_key(|&(word, _)| word);
    let words = results.iter().flat_map(|&(index, ref exits)| {
        exits.iter().map(move |&(chain, bits)| (chain, Word { index, bits }))
    });
    Some(Csr::new(chains.len(), words))
}

fn too_large() -> Error {
    let limit = counted(MAX_WORDS, "word");
    Error::limit(format!("the solution is too large: the limit is {limit} of 64 variables"))
}
