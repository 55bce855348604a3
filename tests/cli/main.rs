//! The `lvlog` command, as whole processes.

mod checking;
mod fact_folders;
mod languages;
mod manual;
mod output;
mod rules;
mod sandbox;
