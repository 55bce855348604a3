//! The life of a worker: it derives everything once, and then follows instructions.
//!
//! When a run that follows changes builds its dataflows anew: to plan for inputs that have grown,
//! and to leave behind the values that no row holds any more. Either takes growth in proportion to
//! what is there, which pays for the work.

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
    communicator::{Bulletin, FIRST_WORKER, Mailbox, Team},
    errors::Rulings,
    monitor::BYTES_PER_UPDATE,
    process::{Instruction, Response, RowChange},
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

/// The first worker's line to the caller.
pub(super) struct Desk {
    pub instructions: Receiver<Instruction>,
    pub responses: Sender<Response>,
}

/// What a worker tells the first after the start, and after each commit.
#[derive(Clone, Serialize, Deserialize)]
struct WorkerReport {
    changes: Vec<RowChange>,
    holdings: Holdings,
}

pub(super) struct Service {
    team: Team,
    desk: Option<Desk>,
    instructions: Mailbox<Instruction>,
    reports: Mailbox<WorkerReport>,
    /// This worker's share of the input, spelled, by relation.
    given: Vec<HashSet<PackedRow>>,
    circuit: Circuit,
    rulings: Rulings,
    /// How the outputs differ from what the caller was last told, spelled.
    untold: HashMap<(RelationId, PackedRow), i64>,
    /// How often the dataflows were built again.
    generation: usize,
    /// Only the first worker keeps it up to date.
    renewal: Renewal,
}

impl Service {
    pub fn new(team: Team, desk: Option<Desk>, given: Vec<Vec<PackedRow>>) -> Self {
        let (instructions, reports) = (Mailbox::new(&team.worker), Mailbox::new(&team.worker));
        let mut given = Vec::from_iter(given.into_iter().map(HashSet::from_iter));
        given.resize(team.workplace.program.rules.relations.len(), HashSet::new());
        let (circuit, rulings, untold, generation, renewal) = Default::default();
        Self {
            team,
            desk,
            instructions,
            reports,
            given,
            circuit,
            rulings,
            untold,
            generation,
            renewal,
        }
    }

    pub fn run(&mut self) -> Result<(), Halt> {
        self.compare_inputs()?;
        self.build(true)?;
        self.report(true)?;
        loop {
            match self.next_instruction()? {
                Instruction::Commit { changes, starts_over } => {
                    self.commit(changes, starts_over)?
                }
                Instruction::Show { output } => {
                    let shown =
                        self.team.collect_batch(&self.circuit.shelf, RelationId::new(output))?;
                    self.respond(Response { shown, ..Response::default() });
                }
                Instruction::Finish => return self.finish(),
            }
        }
    }

    fn compare_inputs(&mut self) -> Result<(), Halt> {
        let (mut digests, crew) = (Mailbox::new(&self.team.worker), Arc::clone(&self.team.crew));
        digests.send_to_all(&crew.digest);
        let first = self.team.receive(&mut digests, FIRST_WORKER)?;
        for process in 1..crew.share.processes {
            let other = self.team.receive(&mut digests, process * crew.threads)?;
            let relation = first.rows.iter().zip(&other.rows).position(|(one, other)| one != other);
            let difference = match relation {
                Some(index) => {
                    format!("other rows of {}", quoted(&crew.program.rules.relations[index].name))
                }
                None if first.symbols != other.symbols => "other symbols".to_owned(),
                None => continue,
            };
            let [first, other] = [0, process].map(|process| &crew.process_names[process]);
            let error = Error::invalid(format!(
                "the inputs differ: {other} has read {difference} than {first}"
            ));
            return Err(Halt::Failed(error.help(
                "give every process the same files, with their rows in the same order".to_owned(),
            )));
        }
        Ok(())
    }

    fn build(&mut self, is_start: bool) -> Result<(), Halt> {
        self.circuit =
            Circuit::build(&mut self.team, &mut self.given, &mut self.rulings, is_start)?;
        self.team.workplace.journal.replace(Some(Vec::new()));
        Ok(())
    }

    fn next_instruction(&mut self) -> Result<Instruction, Halt> {
        if let Some(desk) = &self.desk {
            let mut instruction = self.team.work_until(|_| desk.instructions.try_recv().ok())?;
            if let Instruction::Commit { changes, starts_over } = &mut instruction {
                *starts_over = self.renewal.is_due(changes) || self.circuit.is_out_of_time();
            }
            self.instructions.send_to_all(&instruction);
        }
        self.team.receive(&mut self.instructions, FIRST_WORKER)
    }

    fn commit(&mut self, changes: Vec<RowChange>, starts_over: bool) -> Result<(), Halt> {
        let (workplace, index) = (Rc::clone(&self.team.workplace), self.team.worker.index());
        for change in
            changes.into_iter().filter(|change| self.team.crew.holder(&change.row) == index)
        {
            let (relation, row) = (change.relation(), change.row);
            let (Some(input), rows) =
                (self.circuit.input(relation), &mut self.given[relation.index()])
            else {
                continue;
            };
            let is_new = if change.is_added { rows.insert(row.clone()) } else { rows.remove(&row) };
            if is_new && !starts_over {
                input.send(
                    workplace.resolve(&workplace.program.kinds(relation), &row),
                    change.is_added,
                );
            }
        }
        if starts_over {
            drop(workplace);
            self.start_over()?;
        } else {
            self.circuit.advance(&mut self.team)?;
            for (relation, row, count) in
                workplace.journal.replace(Some(Vec::new())).into_iter().flatten()
            {
                note(
                    &mut self.untold,
                    relation,
                    workplace.spell(&workplace.program.kinds(relation), &row),
                    count,
                );
            }
        }
        let bulletins = self.team.confer(&Bulletin {
            incidents: self.team.workplace.incidents(),
            sketches: Vec::new(),
        })?;
        let incidents = bulletins.into_iter().flat_map(|bulletin| bulletin.incidents).collect();
        self.rulings.judge(&mut self.team, &self.circuit.shelf, incidents)?;
        self.report(starts_over)
    }

    fn start_over(&mut self) -> Result<(), Halt> {
        self.note_outputs(-1);
        self.circuit = Circuit::default();
        self.generation += 1;
        self.team.start_over(self.generation);
        self.build(false)?;
        self.note_outputs(1);
        Ok(())
    }

    fn note_outputs(&mut self, count: i64) {
        let workplace = &self.team.workplace;
        for &relation in &workplace.program.outputs {
            let kinds = workplace.program.kinds(relation);
            self.circuit.shelf.for_each_row(&workplace.program.rules, relation, &mut |row| {
                note(&mut self.untold, relation, workplace.spell(&kinds, row), count);
            });
        }
    }

    /// Reports to the first worker, which answers the caller.
    fn report(&mut self, is_newly_built: bool) -> Result<(), Halt> {
        let usage = &self.team.crew.usage;
        self.team.workplace.gauge.end_commit();
        let holdings = Holdings {
            given_rows: self.given.iter().map(HashSet::len).collect(),
            pool_bytes: self.team.workplace.pool().bytes(),
            updates: usage.updates(),
        };
        let changes = if self.team.is_first() { Vec::new() } else { drain(&mut self.untold) };
        self.reports.send(FIRST_WORKER, WorkerReport { changes, holdings });
        if !self.team.is_first() {
            return Ok(());
        }
        self.renewal.latest = Holdings::default();
        for from in 0..self.team.worker.peers() {
            let report = self.team.receive(&mut self.reports, from)?;
            self.renewal.latest.add(report.holdings);
            for change in report.changes {
                note(
                    &mut self.untold,
                    change.relation(),
                    change.row,
                    if change.is_added { 1 } else { -1 },
                );
            }
        }
        if is_newly_built {
            self.renewal.first.clone_from(&self.renewal.latest);
        }
        let (failure, warnings) =
            (self.rulings.failure.take(), std::mem::take(&mut self.rulings.warnings));
        let changes = if failure.is_none() { drain(&mut self.untold) } else { Vec::new() };
        self.respond(Response { warnings, failure, changes, ..Response::default() });
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Halt> {
        let program = Arc::clone(&self.team.workplace.program);
        let mut outputs = Vec::from_iter((0..program.original_relations).map(|_| None));
        for &relation in &program.outputs {
            let width = program.rules.relation(relation).columns.len();
            let fill = |add: &mut dyn FnMut(&[Value])| {
                self.team.collect(&self.circuit.shelf, relation, add)
            };
            outputs[relation.index()] = Some(StoredRows::gather(width, fill)?);
            self.circuit.shelf.retain(|selection| selection.relation != relation);
        }
        self.respond(Response { outputs, ..Response::default() });
        Ok(())
    }

    fn respond(&self, response: Response) {
        // A caller that has gone has raised the alarm.
        if let Some(desk) = &self.desk {
            _ = desk.responses.send(response);
        }
    }
}

fn note(
    untold: &mut HashMap<(RelationId, PackedRow), i64>,
    relation: RelationId,
    row: PackedRow,
    count: i64,
) {
    *untold.entry((relation, row)).or_default() += count;
}

fn drain(untold: &mut HashMap<(RelationId, PackedRow), i64>) -> Vec<RowChange> {
    let changes = std::mem::take(untold).into_iter().filter(|&(_, count)| count != 0);
    changes.map(|((relation, row), count)| RowChange::new(relation, row, count > 0)).collect()
}

/// A pool is not worth replacing until it has grown by this much.
const LEAST_GARBAGE_BYTES: usize = 1 << 20;
/// An input has outgrown the plans once it has this many times the rows that they were made for,
const OUTGROWN_FACTOR: usize = 8;
/// and this many more.
const OUTGROWN_ROWS: usize = 1000;

/// What one worker holds, or all together.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Holdings {
    /// By relation.
    pub given_rows: Vec<usize>,
    /// In the largest pool.
    pub pool_bytes: usize,
    /// In the arrangements of the process that has the most.
    pub updates: usize,
}

impl Holdings {
    pub fn add(&mut self, other: Holdings) {
        self.given_rows.resize(other.given_rows.len(), 0);
        self.given_rows.iter_mut().zip(other.given_rows).for_each(|(sum, rows)| *sum += rows);
        self.pool_bytes = self.pool_bytes.max(other.pool_bytes);
        self.updates = self.updates.max(other.updates);
    }
}

#[derive(Default)]
pub(super) struct Renewal {
    /// When the dataflows were built.
    pub first: Holdings,
    pub latest: Holdings,
}

impl Renewal {
    /// Whether the next commit, of these changes, should start over.
    pub fn is_due(&self, changes: &[RowChange]) -> bool {
        let Self { first, latest } = self;
        let allowance =
            LEAST_GARBAGE_BYTES.max(first.pool_bytes).max(latest.updates * BYTES_PER_UPDATE / 4);
        let mut rows = latest.given_rows.clone();
        let added = changes.iter().filter(|change| change.is_added);
        added.for_each(|change| rows[change.relation().index()] += 1);
        let is_outgrown =
            |(&now, &then): (&usize, &usize)| now > then * OUTGROWN_FACTOR + OUTGROWN_ROWS;
        latest.pool_bytes > first.pool_bytes + allowance
            || rows.iter().zip(&first.given_rows).any(is_outgrown)
    }
}
