//! Runs an [`ir`](crate::datalog::ir).

#[cfg(feature = "differential")]
pub(crate) mod differential;
mod endless;
mod local;
mod machine;
mod model;
mod plan;
pub(crate) mod proof;
mod settings;
mod store;
pub(crate) mod value;

pub(crate) use local::{evaluate, outline};
pub(crate) use model::{Model, Profile, RelationProfile, RuleProfile, StoredRows};
pub use settings::Limits;
pub(crate) use settings::{Halt, LimitKind, Settings};
pub(crate) use store::{Bits, PackedKey, count_values, values_of};
