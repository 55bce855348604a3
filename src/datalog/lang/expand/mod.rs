//! Expands what a program abbreviates: the instances of components, and disjunctions.

pub(super) mod alternatives;
mod components;
mod instances;

pub(super) use instances::{Expansion, Namespace, Placed, SiteId, expand};
