//! Whole runs of rules, against slow and obvious twins.

mod shortcuts;
