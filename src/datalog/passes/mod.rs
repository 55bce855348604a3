//! Rewrites from [`ir`](super::ir) to `ir` that keep the rows of every output.
//!
//! | file | does |
//! | --- | --- |
//! | [`magic`] | derives only the rows that are demanded |
//! | [`numbering`] | makes a relation of each `autoinc` |
//! | [`equalities`] | gives equal terms one name |
//! | [`rivals`] | keeps a row from subsuming itself |
//! | [`transitivity`] | makes a closure linear |
//! | [`parts`] | derives once what does not depend on the rest of a body |
//! | [`repeats`] | derives equal relations once |

mod equalities;
mod magic;
mod numbering;
mod parts;
mod repeats;
mod rivals;
mod transitivity;

use super::ir::RuleSet;

/// The rules as an engine should run them. Every relation keeps its id, and new ones follow.
pub(crate) fn optimise(rules: RuleSet) -> RuleSet {
    let mut rules = magic::derive_on_demand(rules);
    numbering::number_solutions(&mut rules);
    rules.rules.iter_mut().for_each(equalities::substitute);
    rivals::tell_apart(&mut rules);
    // A size limit counts rounds, and these two change what a round derives.
    if rules.relations.iter().all(|relation| relation.size_limit.is_none()) {
        transitivity::linearise(&mut rules);
        parts::split(&mut rules);
    }
    repeats::derive_once(&mut rules);
    rules
}
