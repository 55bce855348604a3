//! Whole runs of rules, against slow and obvious twins.

mod built_in;
mod shortcuts;
