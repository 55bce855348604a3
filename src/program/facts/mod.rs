//! The input relations: all that an analysis knows of a program. [`schema`] lists them.

mod builder;
mod mangling;
mod queries;
mod schema;
mod table;
mod view;

pub use builder::FactsBuilder;
pub(crate) use mangling::{PlainNames, demangled};
pub use queries::Point;
pub use schema::Facts;
pub(crate) use schema::{Detail, InputRelation, Tier};
pub(crate) use table::{Block, ColumnType, NewIds};
pub(crate) use view::{BoundaryEdge, By, View};
