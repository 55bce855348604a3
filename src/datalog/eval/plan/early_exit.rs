//! Finds the existential loops: those that can stop at their first solution, since any other would
//! give the same results and none could fail.

use super::info::QueryInfo;
use crate::{
    base::names::Id,
    datalog::ir::{Fallibility, Var},
};

/// What a step has to do with the variables.
pub(super) struct StepRole {
    /// Those that it gives a value, or holds a set for.
    pub binds: Vec<Var>,
    /// The positions of the literals that it evaluates.
    pub literals: Vec<usize>,
    pub is_loop: bool,
}

/// The first step from which on no loop changes the results, and no step is at least so fallible.
pub(super) fn first_witness_step(
    info: &QueryInfo,
    roles: &[StepRole],
    least: Fallibility,
) -> usize {
    let mut is_needed = Vec::from_iter(info.variables.iter().map(|variable| variable.is_kept));
    for (at, role) in roles.iter().enumerate().rev() {
        let matters = role.binds.iter().any(|variable| is_needed[variable.index()]);
        let mut literals = role.literals.iter().map(|&position| info.query.literals[position]);
        if matters && role.is_loop
            || !info.query.ignores_failures && literals.any(|it| it.fallibility() >= least)
        {
            return at + 1;
        }
        for &position in role.literals.iter().filter(|_| matters) {
            info.literals[position].variables.iter().for_each(|v| is_needed[v.index()] = true);
        }
    }
    0
}
