//! Runs a job on the differential engine, from connecting the processes to agreeing on the outcome.

mod processes;
mod updates;

use std::time::Duration;

use super::{
    differential_flags::DifferentialArguments,
    job::{Job, advise, show_progress},
};
use crate::{
    base::diagnostic::{Error, Result},
    datalog::{
        differential::{Cluster, Membership},
        limits::affordable_threads,
    },
};
use processes::{Children, MAX_PROCESSES, too_many_processes};
use updates::UpdateSource;

const DEFAULT_WAIT_SECONDS: u32 = 30;

pub(super) fn run(flags: &DifferentialArguments, mut job: Job) -> Result<()> {
    job.run.check_differential(flags.flag().is_none())?;
    let process = flags.process.or(flags.processes.map(|_| processes::own_number())).unwrap_or(0);
    let updates =
        flags.updates.as_deref().filter(|_| process == 0).map(UpdateSource::new).transpose()?;
    let mut children = Children::default();
    let Some(membership) = membership(flags, process, &mut children, &job)? else {
        return derive(job, updates, None);
    };
    job.console.working_on("waiting for the other processes");
    let cluster = job.run.join(membership, &mut |process| children.has_ended(process))?;
    let outcome = derive(job, updates, Some(&cluster));
    let ending = cluster.conclude(outcome.as_ref().err().map(Error::to_string).as_deref());
    // Process 0 has either written everything or nothing, whatever befalls the others afterwards.
    if process == 0 { outcome } else { outcome.and(ending) }
}

fn derive(job: Job, updates: Option<UpdateSource>, cluster: Option<&Cluster>) -> Result<()> {
    let Job { mut run, load, write, stopwatch, console, .. } = job;
    load(&mut run)?;
    stopwatch.lap("input");
    let on_progress = show_progress(run.rules, console);
    let mut run = run.launch(updates.is_some(), cluster, &on_progress).map_err(advise)?;
    stopwatch.lap("deriving");
    if cluster.is_some_and(|cluster| !cluster.is_first()) {
        return Ok(());
    }
    run.take_warnings().iter().for_each(|warning| console.warn(warning));
    if let Some(updates) = updates {
        updates.follow(&mut run, console)?;
        stopwatch.lap("updates");
    }
    write(&run.finish()?)?;
    stopwatch.lap("output");
    Ok(())
}

/// `None` if this process is the only one.
fn membership(
    flags: &DifferentialArguments,
    process: usize,
    children: &mut Children,
    job: &Job,
) -> Result<Option<Membership>> {
    let mut threads = rayon::current_num_threads();
    let (addresses, listener) = match (&flags.hosts, flags.processes) {
        (Some(file), _) => processes::listen(file, process, job.console)?,
        (None, None | Some(1)) => return Ok(None),
        (None, Some(0)) => return Err(Error::invalid("--processes takes a whole number above 0")),
        (None, Some(count)) if count > MAX_PROCESSES => return Err(too_many_processes()),
        (None, Some(count)) => {
            threads = (threads / count).max(1);
            children.listen(count)?
        }
    };
    let threads = threads.min(affordable_threads());
    let wait = Duration::from_secs(flags.wait.unwrap_or(DEFAULT_WAIT_SECONDS).into());
    let follows_changes = flags.updates.is_some();
    Ok(Some(Membership { addresses, process, listener, wait, threads, follows_changes })
        .filter(|it| it.addresses.len() > 1))
}
