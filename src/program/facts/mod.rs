//! The input relations: all that an analysis knows of a program. [`schema`] lists them.

mod builder;
mod mangling;
mod program;
mod schema;
mod table;
mod view;

pub use builder::FactsBuilder;
pub(crate) use mangling::{PlainNames, spellings};
pub use program::Point;
pub use schema::Facts;
pub(crate) use schema::{Detail, InputRelation, Tier};
pub(crate) use table::{Block, ColumnType, NewIds};
pub(crate) use view::{By, View, Way};
