//! Lowering: from typed clauses to the rules of the `ir`.
//!
//! [`clauses`] takes each clause through name resolution, typing and [`flatten`]ing. Lattice
//! columns, `inline` relations and round counters are then rewritten into plain rules. [`binding`]
//! checks that every rule is range-restricted, and [`program`] checks what needs all the rules.

mod binding;
mod clauses;
mod flatten;
mod inline;
mod lattices;
mod open_rule;
mod program;
mod records;
mod rounds;

pub(super) use program::lower;
