//! The structural operational semantics of WHILE.
//!
//! ```text
//! ass    ⟨[x := a]ˡ, s⟩ ⇒ s[x ↦ A(a)s]        skip   ⟨[skip]ˡ, s⟩ ⇒ s
//! read   ⟨[read x]ˡ, s⟩ ⇒ s[x ↦ next input]   write  ⟨[write a]ˡ, s⟩ ⇒ s, writing A(a)s
//! if-T   ⟨if [b]ˡ then S₁ else S₂, s⟩ ⇒ ⟨S₁, s⟩             if-F  … ⇒ ⟨S₂, s⟩, or s without else
//! wh-T   ⟨while [b]ˡ do S, s⟩ ⇒ ⟨S; while [b]ˡ do S, s⟩     wh-F  … ⇒ s
//! seq-1  ⟨S₁, s⟩ ⇒ ⟨S₁′, s′⟩  gives  ⟨S₁; S₂, s⟩ ⇒ ⟨S₁′; S₂, s′⟩
//! seq-T  ⟨S₁, s⟩ ⇒ s′         gives  ⟨S₁; S₂, s⟩ ⇒ ⟨S₂, s′⟩
//! ```
//!
//! A step rewrites the remaining program and never looks at the flow graph, so that runs can
//! test the facts.

mod machine;
mod remaining;
mod run;
#[cfg(test)]
mod tests;
mod value;

pub(crate) use machine::{Axiom, Machine, Step};
pub(crate) use remaining::{Positions, Remaining, residue};
pub(crate) use run::{ProgramRun, RunEnd, Setup, Transition};
pub(crate) use value::{Integer, MAX_BITS, ProgramState, TooLarge, parse_value};
