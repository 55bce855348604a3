//! Spells out what a program abbreviates.
//!
//! | file | does |
//! | --- | --- |
//! | [`components`] | finds a component by its name, and checks its declaration |
//! | [`instances`] | lists what each `.init` brings, and resolves names inside an instance |
//! | [`alternatives`] | multiplies out disjunctions |

pub(super) mod alternatives;
mod components;
mod instances;

pub(super) use instances::{Expansion, Namespace, Placed, SiteId, expand};
