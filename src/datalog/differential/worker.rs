//! A worker's main loop: it derives everything once, and then follows the caller's commands.
//!
//! Now and then a commit rebuilds the dataflows, to plan for inputs that have grown or to drop the
//! values that no row holds any more. That takes growth in proportion to what is there, so its cost
//! is amortised.

use std::{
    rc::Rc,
    sync::{
        Arc,
        mpsc::{Receiver, Sender},
    },
};

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::{
    circuit::Circuit,
    communicator::{Communicator, FIRST_WORKER, Mailbox, Summary},
    errors::ErrorReporter,
    monitor::BYTES_PER_UPDATE,
    process::{Command, Response, RowChange},
    row::PackedRow,
};
use crate::{
    base::{
        diagnostic::{Error, quoted},
        names::Id,
    },
    datalog::{
        ir::{RelationId, Value},
        limits::Halt,
        store::StoredRows,
    },
};

/// The first worker's channel to the caller.
pub(super) struct CallerChannel {
    pub commands: Receiver<Command>,
    pub responses: Sender<Response>,
}

/// What a worker tells the first after the start, and after each commit.
#[derive(Clone, Serialize, Deserialize)]
struct WorkerReport {
    changes: Vec<RowChange>,
    footprint: Footprint,
}

pub(super) struct WorkerLoop {
    comm: Communicator,
    caller: Option<CallerChannel>,
    commands: Mailbox<Command>,
    reports: Mailbox<WorkerReport>,
    /// This worker's share of the input, encoded, by relation.
    given: Vec<HashSet<PackedRow>>,
    circuit: Circuit,
    reporter: ErrorReporter,
    unreported: Delta,
    /// How often the dataflows were built again.
    generation: usize,
    /// Only the first worker keeps it up to date.
    policy: RebuildPolicy,
}

impl WorkerLoop {
    pub fn new(
        comm: Communicator,
        caller: Option<CallerChannel>,
        given: Vec<Vec<PackedRow>>,
    ) -> Self {
        let (commands, reports) = (Mailbox::new(&comm.worker), Mailbox::new(&comm.worker));
        let mut given = Vec::from_iter(given.into_iter().map(HashSet::from_iter));
        given.resize(comm.context.program.rules.relations.len(), HashSet::new());
        let (circuit, reporter, unreported, generation, policy) = Default::default();
        Self {
            comm,
            caller,
            commands,
            reports,
            given,
            circuit,
            reporter,
            unreported,
            generation,
            policy,
        }
    }

    pub fn run(&mut self) -> Result<(), Halt> {
        self.compare_inputs()?;
        self.build(true)?;
        self.report(true)?;
        loop {
            match self.next_command()? {
                Command::Commit { changes, rebuilds } => self.commit(changes, rebuilds)?,
                Command::Show { output } => {
                    let shown =
                        self.comm.gather_batch(&self.circuit.traces, RelationId::new(output))?;
                    self.respond(Response { shown, ..Response::default() });
                }
                Command::Finish => return self.finish(),
            }
        }
    }

    fn compare_inputs(&mut self) -> Result<(), Halt> {
        let (mut digests, process) =
            (Mailbox::new(&self.comm.worker), Arc::clone(&self.comm.process));
        digests.send_to_all(&process.digest);
        let first = self.comm.receive(&mut digests, FIRST_WORKER)?;
        for number in 1..process.partition.processes {
            let other = self.comm.receive(&mut digests, number * process.threads)?;
            let mut rows = first.rows.iter().zip(&other.rows).zip(&process.program.rules.relations);
            let difference = match rows.find(|((one, other), _)| one != other) {
                Some((_, relation)) => format!("other rows of {}", quoted(&relation.name)),
                None if first.symbols != other.symbols => "other symbols".to_owned(),
                None => continue,
            };
            let [first, other] = [0, number].map(|number| &process.process_names[number]);
            let message = format!("the inputs differ: {other} has read {difference} than {first}");
            let advice = "give every process the same files, with their rows in the same order";
            return Err(Halt::Failed(Error::invalid(message).help(advice.to_owned())));
        }
        Ok(())
    }

    fn build(&mut self, is_start: bool) -> Result<(), Halt> {
        self.circuit =
            Circuit::build(&mut self.comm, &mut self.given, &mut self.reporter, is_start)?;
        self.comm.context.changelog.replace(Some(Vec::new()));
        Ok(())
    }

    fn next_command(&mut self) -> Result<Command, Halt> {
        if let Some(caller) = &self.caller {
            let mut command = self.comm.work_until(|_| caller.commands.try_recv().ok())?;
            if let Command::Commit { changes, rebuilds } = &mut command {
                *rebuilds = self.policy.is_due(changes) || self.circuit.is_out_of_epochs();
            }
            self.commands.send_to_all(&command);
        }
        self.comm.receive(&mut self.commands, FIRST_WORKER)
    }

    fn commit(&mut self, changes: Vec<RowChange>, rebuilds: bool) -> Result<(), Halt> {
        let (context, index) = (Rc::clone(&self.comm.context), self.comm.worker.index());
        for change in
            changes.into_iter().filter(|change| self.comm.process.owner(&change.row) == index)
        {
            let (relation, row) = (change.relation(), change.row);
            let (Some(input), rows) =
                (self.circuit.input(relation), &mut self.given[relation.index()])
            else {
                continue;
            };
            let is_new = if change.is_added { rows.insert(row.clone()) } else { rows.remove(&row) };
            if is_new && !rebuilds {
                input.send(context.decode(&context.program.kinds(relation), &row), change.is_added);
            }
        }
        if rebuilds {
            drop(context);
            self.rebuild()?;
        } else {
            self.circuit.advance(&mut self.comm)?;
            let changelog = context.changelog.replace(Some(Vec::new()));
            for (relation, row, count) in changelog.into_iter().flatten() {
                let row = context.encode(&context.program.kinds(relation), &row);
                self.unreported.add(relation, row, count);
            }
        }
        let own = Summary { errors: self.comm.context.errors(), sketches: Vec::new() };
        let errors = self.comm.all_gather(&own)?.into_iter().flat_map(|it| it.errors).collect();
        self.reporter.review(&mut self.comm, &self.circuit.traces, errors)?;
        self.report(rebuilds)
    }

    fn rebuild(&mut self) -> Result<(), Halt> {
        self.note_outputs(-1);
        self.circuit = Circuit::default();
        self.generation += 1;
        self.comm.rebuild(self.generation);
        self.build(false)?;
        self.note_outputs(1);
        Ok(())
    }

    fn note_outputs(&mut self, count: i64) {
        let context = &self.comm.context;
        for &relation in &context.program.outputs {
            let kinds = context.program.kinds(relation);
            self.circuit.traces.for_each_row(&context.program.rules, relation, &mut |row| {
                self.unreported.add(relation, context.encode(&kinds, row), count);
            });
        }
    }

    /// Reports to the first worker, which answers the caller.
    fn report(&mut self, is_newly_built: bool) -> Result<(), Halt> {
        let usage = &self.comm.process.usage;
        self.comm.context.monitor.end_commit();
        let footprint = Footprint {
            given_rows: self.given.iter().map(HashSet::len).collect(),
            pool_bytes: self.comm.context.pool().bytes(),
            updates: usage.updates(),
        };
        let changes = if self.comm.is_first() { Vec::new() } else { self.unreported.drain() };
        self.reports.send(FIRST_WORKER, WorkerReport { changes, footprint });
        if !self.comm.is_first() {
            return Ok(());
        }
        self.policy.latest = Footprint::default();
        for from in 0..self.comm.worker.peers() {
            let report = self.comm.receive(&mut self.reports, from)?;
            self.policy.latest.add(report.footprint);
            for change in report.changes {
                let count = if change.is_added { 1 } else { -1 };
                self.unreported.add(change.relation(), change.row, count);
            }
        }
        if is_newly_built {
            self.policy.first.clone_from(&self.policy.latest);
        }
        let (failure, warnings) =
            (self.reporter.failure.take(), std::mem::take(&mut self.reporter.warnings));
        let changes = if failure.is_none() { self.unreported.drain() } else { Vec::new() };
        self.respond(Response { warnings, failure, changes, ..Response::default() });
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Halt> {
        let program = Arc::clone(&self.comm.context.program);
        let mut outputs = Vec::from_iter((0..program.original_relations).map(|_| None));
        for &relation in &program.outputs {
            let width = program.rules.relation(relation).columns.len();
            let fill = |add: &mut dyn FnMut(&[Value])| {
                self.comm.gather(&self.circuit.traces, relation, add)
            };
            outputs[relation.index()] = Some(StoredRows::gather(width, fill)?);
            self.circuit.traces.retain(|selection| selection.relation != relation);
        }
        self.respond(Response { outputs, ..Response::default() });
        Ok(())
    }

    fn respond(&self, response: Response) {
        // A caller that has gone has stopped the run.
        if let Some(caller) = &self.caller {
            _ = caller.responses.send(response);
        }
    }
}

/// How the outputs differ from what the caller was last told. The rows are encoded.
#[derive(Default)]
struct Delta(HashMap<(RelationId, PackedRow), i64>);

impl Delta {
    fn add(&mut self, relation: RelationId, row: PackedRow, count: i64) {
        *self.0.entry((relation, row)).or_default() += count;
    }

    fn drain(&mut self) -> Vec<RowChange> {
        let changes = std::mem::take(&mut self.0).into_iter().filter(|&(_, count)| count != 0);
        changes.map(|((relation, row), count)| RowChange::new(relation, row, count > 0)).collect()
    }
}

/// A pool is not worth replacing until it has grown by this much.
const LEAST_GARBAGE_BYTES: usize = 1 << 20;
/// Nor until the growth is one part in so many of the arrangements, which must be built again.
const GARBAGE_SHARE: usize = 4;
/// An input has outgrown the plans once it has this many times the rows that they were made for,
const OUTGROWN_FACTOR: usize = 8;
/// and this many more.
const OUTGROWN_ROWS: usize = 1000;

/// What one worker holds, or all together.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Footprint {
    /// By relation.
    pub given_rows: Vec<usize>,
    /// In the largest pool.
    pub pool_bytes: usize,
    /// In the arrangements of the process that has the most.
    pub updates: usize,
}

impl Footprint {
    pub fn add(&mut self, other: Footprint) {
        self.given_rows.resize(other.given_rows.len(), 0);
        self.given_rows.iter_mut().zip(other.given_rows).for_each(|(sum, rows)| *sum += rows);
        self.pool_bytes = self.pool_bytes.max(other.pool_bytes);
        self.updates = self.updates.max(other.updates);
    }
}

#[derive(Default)]
struct RebuildPolicy {
    /// When the dataflows were built.
    pub first: Footprint,
    pub latest: Footprint,
}

impl RebuildPolicy {
    /// Whether the next commit, of these changes, should rebuild the dataflows.
    pub fn is_due(&self, changes: &[RowChange]) -> bool {
        let Self { first, latest } = self;
        let allowance = LEAST_GARBAGE_BYTES
            .max(first.pool_bytes)
            .max(latest.updates * BYTES_PER_UPDATE / GARBAGE_SHARE);
        let mut rows = latest.given_rows.clone();
        let added = changes.iter().filter(|change| change.is_added);
        added.for_each(|change| rows[change.relation().index()] += 1);
        let is_outgrown =
            |(&now, &then): (&usize, &usize)| now > then * OUTGROWN_FACTOR + OUTGROWN_ROWS;
        latest.pool_bytes > first.pool_bytes + allowance
            || rows.iter().zip(&first.given_rows).any(is_outgrown)
    }
}
