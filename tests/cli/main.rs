//! The `lvlog` command, as whole processes.

mod checking;
mod fact_folders;
mod manual;
mod output;
mod sandbox;
