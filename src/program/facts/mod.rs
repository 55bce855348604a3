//! The input relations: all that an analysis knows of a program.
//!
//! | file | job |
//! | --- | --- |
//! | `program` | [`Facts`]: the relations over ids |
//! | `builder` | collects rows by name |
//! | `relation` | the relations by name, and their rows as text |
//! | `functions` | the functions that labels belong to |
//! | `mangling` | the plain names of Rust's and C++'s functions |
//! | `view` | labels in groups: basic blocks, or source lines |

mod builder;
mod functions;
mod mangling;
mod program;
mod relation;
mod view;

pub use builder::FactsBuilder;
pub(crate) use mangling::{PlainNames, spellings};
pub(crate) use program::{Block, Detail};
pub use program::{Facts, Point};
pub(crate) use relation::InputRelation;
pub(crate) use view::{By, View, Way};
