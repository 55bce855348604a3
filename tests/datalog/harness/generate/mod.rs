//! Seeded random programs, with their input rows.

mod data;
mod operations;
mod relations;
mod rules;
mod text;
mod transform;
mod tree;

pub use data::Scale;
pub use operations::apply;
pub use relations::program;
pub use transform::{add_choices, add_failures, add_size_limits, with_twins};
pub use tree::{Atom, Datum, Expr, Literal, Merge, Program, Relation, Row, Rule, Type};
