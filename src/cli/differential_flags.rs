//! The flags that only the differential engine has.

use std::path::{Path, PathBuf};

use structopt::StructOpt;

use super::{job::Job, values};
use crate::base::diagnostic::{Error, Result};

// Plain comments here, as structopt would take a doc comment for the command's summary.
#[derive(StructOpt)]
pub(super) struct DifferentialArguments {
    /// Follows the lines +NAME⇥CELL…, -NAME⇥CELL… and commit in this file (- for standard input),
    /// and prints how each commit changes the outputs
    #[structopt(long, value_name = "FILE", parse(from_os_str))]
    pub updates: Option<PathBuf>,

    /// Shares the rows among so many processes on this machine
    #[structopt(long, value_name = "N", conflicts_with = "hosts", parse(try_from_os_str = values::number))]
    pub processes: Option<usize>,

    /// Shares the rows among the processes that this file lists as host:port lines; their traffic
    /// is neither encrypted nor authenticated
    #[structopt(long, value_name = "FILE", requires = "process", parse(from_os_str))]
    pub hosts: Option<PathBuf>,

    /// Which of the hosts this process is, from 0; process 0 writes the outputs
    #[structopt(long, value_name = "I", requires = "hosts", parse(try_from_os_str = values::number))]
    pub process: Option<usize>,

    /// How long the other processes may take to come [default: 30]
    #[structopt(long, value_name = "SECONDS", parse(try_from_os_str = values::number))]
    pub wait: Option<u32>,
}

impl DifferentialArguments {
    /// The first flag that is given.
    pub fn flag(&self) -> Option<&'static str> {
        let flags = [
            ("--updates", self.updates.is_some()),
            ("--processes", self.processes.is_some()),
            ("--hosts", self.hosts.is_some() || self.process.is_some()),
            ("--wait", self.wait.is_some()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    /// Standard input can be read once, and by one process.
    pub fn check_sources(&self, job: &Job) -> Result<()> {
        let rules = job.run.rules;
        let inputs = rules.inputs.iter().filter(|port| rules.needs(port.relation));
        let inputs = inputs.map(|port| port.path(job.folder).unwrap_or_else(|| "-".into()));
        let paths = Vec::from_iter(job.paths.iter().map(PathBuf::from).chain(inputs));
        if self.updates.as_deref().is_some_and(|path| path == "-")
            && paths.iter().any(|path| path == "-")
        {
            return Err(Error::invalid(
                "the updates cannot come from standard input, since other input does",
            ));
        }
        let has_children = self.processes.is_some_and(|count| count > 1);
        let Some(path) = paths.iter().find(|path| has_children && is_stream(path)) else {
            return Ok(());
        };
        let name = if path == "-" { Path::new("standard input") } else { path }.display();
        let message =
            format!("every one of the --processes reads the input, so it cannot come from {name}");
        Err(Error::invalid(message).help("save it in a file first".to_owned()))
    }
}

/// Whether another process that opened the path would not get the same bytes.
fn is_stream(path: &Path) -> bool {
    let is_own = ["/dev/stdin", "/dev/fd", "/proc/self"].iter().any(|own| path.starts_with(own));
    path == "-" || is_own || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
}
