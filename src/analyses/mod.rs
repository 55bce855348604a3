//! Runs rule files on a program's facts, and reports findings.

pub(crate) mod built_in;
mod facts;
#[cfg(feature = "cli")]
pub(crate) mod findings;
#[cfg(test)]
mod tests;
