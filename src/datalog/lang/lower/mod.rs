//! Clauses to the rules of the `ir`.
//!
//! | file | does |
//! | --- | --- |
//! | [`program`] | puts the rule set together, and checks what needs all of it |
//! | [`clauses`] | takes each clause through resolving, typing and the steps below |
//! | [`open_rule`] | holds a rule whose variables may be unbound, and copies one into another |
//! | [`constants`] | gives numerals their bits |
//! | [`flatten`] | gives each expression in an atom a variable, and a literal that defines it |
//! | [`lattices`] | reads lattice columns by their order, not by equality |
//! | [`inline`] | replaces atoms of `inline` relations by their rules |
//! | [`negation`] | does so under a `!` |
//! | [`records`] | matches a record against another, field by field |
//! | [`rounds`] | counts the rounds of a recursion, where the rules ask for them |
//! | [`binding`] | checks that every variable is bound, and says why one is not |

mod binding;
mod clauses;
mod constants;
mod flatten;
mod inline;
mod lattices;
mod negation;
mod open_rule;
mod program;
mod records;
mod rounds;

pub(super) use program::lower;
