//! The rule language: text in Soufflé's dialect to a typed, stratified [`ir`](super::ir).
//!
//! | step | gives |
//! | --- | --- |
//! | [`syntax`] | a tree of the program as it is written |
//! | [`expand`] | the items of every component's instances, and the alternatives of a body |
//! | [`declared`] | types, functors and relations |
//! | [`resolve`] | a draft of one rule, with ids for names |
//! | [`typing`] | the kinds of its values |
//! | [`lower`] | the rules of the [`ir`](super::ir), with `inline` relations replaced |

mod declared;
mod expand;
mod lower;
mod options;
mod problems;
mod read;
mod resolve;
mod syntax;
#[cfg(test)]
mod tests;
mod typing;

pub(crate) use options::{ImplicitRelation, ReadOptions, RuleInput};
pub(crate) use read::{flattened, read};
