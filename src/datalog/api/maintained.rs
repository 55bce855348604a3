//! Runs on the differential engine, whose outputs follow changes to their input. Changes come as
//! cells, or as lines of text: `+edge⇥a⇥b`, `-edge⇥a⇥b` and `commit`.

use std::{
    fmt,
    sync::{Arc, atomic::AtomicBool},
};

use super::{
    cell::{Cell, Decoder},
    directive::Encoding,
    encoder::{Encoder, Pool},
    input::bad_cell,
    output::Outputs,
    rules::Rules,
    run::Run,
};
use crate::{
    base::diagnostic::{Diagnostic, Error, Result, Source, Span, counted, quoted},
    datalog::{
        differential::{
            Cluster, Driver, InputPartition, Launch, Membership, OutputChanges, check_supported,
        },
        ir::{RelationId, Value},
        limits::{Halt, Limits, Settings, affordable_threads},
        value::Batch,
    },
};

/// A [`Run`] whose outputs are kept up to date while rows come and go. A commit costs about as much
/// as the rows that it changes.
///
/// ```
/// use lvlog::{Cell, Rules};
///
/// let text = "
///     .decl edge, path(from: symbol, to: symbol)
///     .output path
///     path(a, b) :- edge(a, b).
///     path(a, c) :- path(a, b), edge(b, c).";
/// let rules = Rules::parse("paths.dl", text)?;
/// let mut run = rules.start();
/// run.insert("edge", ["a", "b"])?.insert("edge", ["b", "c"])?;
/// let mut paths = run.maintain()?;
///
/// paths.remove("edge", ["b", "c"])?.insert("edge", ["a", "c"])?;
/// let changes = paths.commit()?;
/// assert!(changes.added("path").is_empty());
/// assert_eq!(changes.removed("path"), [["b", "c"].map(Cell::from)]);
/// assert_eq!(paths.finish()?.size("path"), Some(2));
/// # Ok::<(), lvlog::Error>(())
/// ```
pub struct Maintained<'r> {
    rules: &'r Rules,
    driver: Driver,
    limits: Limits,
    cancelled: Arc<AtomicBool>,
}

impl fmt::Debug for Maintained<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Maintained").finish_non_exhaustive()
    }
}

impl<'r> Run<'r> {
    /// Derives the outputs on the differential engine, with as many threads of its own as rayon
    /// has, and keeps what it needs to follow changes. Functors must give the same result whenever
    /// they are given the same arguments.
    ///
    /// # Errors
    ///
    /// As for [`Run::finish`], and if the rules use what cannot be maintained, such as `autoinc`.
    pub fn maintain(self) -> Result<Maintained<'r>> {
        self.check_differential(false)?;
        Ok(self.launch(true, None, &|_, _| {})?)
    }

    /// `has_one_pool` says that no changes follow, and that there are no other processes.
    pub(crate) fn check_differential(&self, has_one_pool: bool) -> Result<()> {
        let Rules { optimised, strata, .. } = self.rules;
        check_supported(optimised, strata, has_one_pool)?;
        self.check_functors(optimised, strata)
    }

    /// Meets the other processes. Of the rows that are read from now on, it keeps its share.
    pub(crate) fn join(
        &mut self,
        membership: Membership,
        is_gone: &mut dyn FnMut(usize) -> bool,
    ) -> Result<Cluster> {
        let cluster = Cluster::form(membership, &self.rules.optimised, self.wraps, is_gone)?;
        self.partition = Some(cluster.partition(&self.rules.optimised));
        Ok(cluster)
    }

    pub(crate) fn launch(
        mut self,
        follows_changes: bool,
        cluster: Option<&Cluster>,
        on_progress: &(dyn Fn(usize, RelationId) + Sync),
    ) -> Result<Maintained<'r>, Halt> {
        let Rules { optimised, strata, .. } = self.rules;
        let mut input = self.partition.take().unwrap_or_else(|| InputPartition::whole(optimised));
        input.absorb(optimised, &self.values, &mut self.given)?;
        let Run { rules, values, functors, limits, wraps, cancelled, .. } = self;
        let threads = rayon::current_num_threads().min(affordable_threads()).max(1);
        let launch = Launch { values, functors, wraps, input, threads, follows_changes, cluster };
        let settings = Settings { on_progress, ..Settings::new(limits, &cancelled) };
        let driver = Driver::start(optimised, strata, launch, settings)?;
        Ok(Maintained { rules, driver, limits, cancelled })
    }
}

impl<'r> Maintained<'r> {
    /// Adds a row with the next commit. Relations are sets, so one that is there changes nothing.
    ///
    /// # Errors
    ///
    /// If there is no such relation, or the row does not fit its columns.
    pub fn insert<'c>(
        &mut self,
        relation: &str,
        row: impl IntoIterator<Item = impl Into<Cell<'c>>>,
    ) -> Result<&mut Self> {
        self.change(relation, &mut row.into_iter().map(Into::into), true)
    }

    /// Takes back an inserted row with the next commit. It stays if the rules state or derive it.
    ///
    /// # Errors
    ///
    /// As for [`Maintained::insert`].
    pub fn remove<'c>(
        &mut self,
        relation: &str,
        row: impl IntoIterator<Item = impl Into<Cell<'c>>>,
    ) -> Result<&mut Self> {
        self.change(relation, &mut row.into_iter().map(Into::into), false)
    }

    fn change(
        &mut self,
        name: &str,
        cells: &mut dyn Iterator<Item = Cell>,
        is_added: bool,
    ) -> Result<&mut Self> {
        let (relation, mut row) = (self.rules.input_named(name)?, Vec::new());
        self.encoder().of_row(self.rules.written.relation(relation), cells, &mut row)?;
        self.driver.change(relation, &row, is_added);
        Ok(self)
    }

    fn encoder(&self) -> Encoder<'_> {
        let compounds = &self.rules.written.compounds;
        Encoder { pool: Pool::Computed(self.driver.values()), compounds }
    }

    fn decoder(&self) -> Decoder<'_> {
        Decoder { values: self.driver.values(), compounds: &self.rules.written.compounds }
    }

    /// Makes the insertions and removals since the last commit, in their order, and tells how the
    /// outputs have changed.
    ///
    /// # Errors
    ///
    /// If a rule divides by zero or overflows, or a functor fails. The rows stay changed, so a later
    /// commit can mend that; it then tells all changes since the last one that succeeded.
    /// A run that exceeds its [`Limits`] or is cancelled is over, and every later call fails too.
    pub fn commit(&mut self) -> Result<Changes<'_>> {
        Ok(self.commit_or_halt()?)
    }

    pub(crate) fn commit_or_halt(&mut self) -> Result<Changes<'_>, Halt> {
        let rows = self.driver.commit(Settings::new(self.limits, &self.cancelled))?;
        Ok(Changes { rules: self.rules, decoder: self.decoder(), rows })
    }

    /// The rows of an output as of the last commit, in the order of their [`Cell`]s.
    ///
    /// # Errors
    ///
    /// If the relation is no output, or the last commit has failed.
    pub fn rows(&mut self, relation: &str) -> Result<Vec<Vec<Cell<'_>>>> {
        let id = self.rules.written.relation_named(relation);
        let id = (id.filter(|&id| self.rules.outputs.iter().any(|port| port.relation == id)))
            .ok_or_else(|| Error::invalid(format!("{} is no output", quoted(relation))))?;
        let rows = self.driver.rows(id, Settings::new(self.limits, &self.cancelled))?;
        Ok(sorted_cells(self.rules, self.decoder(), id, &rows))
    }

    /// The warnings since the last call. Each place in the rules is named once.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.driver.warnings)
    }

    /// Ends the run, with the outputs as of the last commit.
    ///
    /// # Errors
    ///
    /// If that commit has failed.
    pub fn finish(self) -> Result<Outputs<'r>> {
        let (values, model) = self.driver.finish(Settings::new(self.limits, &self.cancelled))?;
        Ok(Outputs::new(self.rules, values, model))
    }

    /// Fails once another process has stopped or is lost.
    pub(crate) fn check(&self) -> Result<(), Halt> {
        self.driver.check()
    }
}

/// How a commit has changed the outputs. Rows come in the order of their [`Cell`]s.
pub struct Changes<'a> {
    rules: &'a Rules,
    decoder: Decoder<'a>,
    rows: OutputChanges,
}

impl fmt::Debug for Changes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = self.relations().map(|name| (name, [self.removed(name), self.added(name)]));
        f.debug_map().entries(changes).finish()
    }
}

impl<'a> Changes<'a> {
    /// The outputs that have changed, in the order of their declarations.
    pub fn relations(&self) -> impl Iterator<Item = &'a str> {
        self.rows.keys().map(|&id| self.rules.written.relation(id).name.as_str())
    }

    /// The rows that an output has gained.
    pub fn added(&self, relation: &str) -> Vec<Vec<Cell<'a>>> {
        self.of(relation, true)
    }

    /// The rows that an output has lost.
    pub fn removed(&self, relation: &str) -> Vec<Vec<Cell<'a>>> {
        self.of(relation, false)
    }

    fn of(&self, name: &str, is_added: bool) -> Vec<Vec<Cell<'a>>> {
        let changed =
            self.rows.iter().find(|(id, _)| self.rules.written.relation(**id).name == name);
        changed.map_or(Vec::new(), |(&id, rows)| {
            sorted_cells(self.rules, self.decoder, id, &rows[usize::from(is_added)])
        })
    }
}

fn sorted_cells<'a>(
    rules: &Rules,
    decoder: Decoder<'a>,
    relation: RelationId,
    rows: &Batch,
) -> Vec<Vec<Cell<'a>>> {
    let columns = &rules.written.relation(relation).columns;
    let cells = |row: &[Value]| {
        columns.iter().zip(row).map(|(column, &value)| decoder.cell(column.kind, value)).collect()
    };
    let mut rows: Vec<Vec<Cell>> = rows.rows().map(cells).collect();
    rows.sort_unstable();
    rows
}

/// Ends a group of changes, and the answer to it.
pub(crate) const COMMIT: &str = "commit";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UpdateLine {
    Blank,
    Change,
    Commit,
}

impl Maintained<'_> {
    /// Notes the change that a line states, which is the line `number` of the file `name`.
    pub(crate) fn read_update(
        &mut self,
        name: &str,
        number: usize,
        line: &str,
    ) -> Result<UpdateLine> {
        match line.trim() {
            "" => return Ok(UpdateLine::Blank),
            word if word.eq_ignore_ascii_case(COMMIT) => return Ok(UpdateLine::Commit),
            _ => {}
        }
        let Err((part, error)) = self.read_change(line) else { return Ok(UpdateLine::Change) };
        let start = part.as_ptr().addr() - line.as_ptr().addr();
        let mut place = Source::new(name, line)?.place(Span::new(start, start + part.len()));
        place.line = number;
        Err(error.at(place, ""))
    }

    /// An error comes with the part of the line that it is about.
    fn read_change<'l>(&mut self, line: &'l str) -> Result<(), (&'l str, Error)> {
        let form =
            || "a line is `+NAME` or `-NAME` with a tab before each cell, or `commit`".to_owned();
        let rest = (line.strip_prefix(['+', '-'])).ok_or_else(|| {
            (line, Error::invalid("this line is neither a change nor `commit`").help(form()))
        })?;
        let mut cells = Vec::from_iter(rest.split('\t'));
        let name = cells.remove(0);
        let id = (self.rules.input_named(name))
            .map_err(|error| (name, error.help(name.contains([' ', ',', '(']).then(form))))?;
        let relation = self.rules.written.relation(id);
        // As in files, separators may trail, and the row without columns may be `()`.
        let is_void = |cell: &str| cell.is_empty() || (relation.columns.is_empty() && cell == "()");
        while cells.len() > relation.columns.len() && cells.pop_if(|cell| is_void(cell)).is_some() {
        }
        if cells.len() != relation.columns.len() {
            let (wanted, found) =
                (counted(relation.columns.len(), "column"), counted(cells.len(), "cell"));
            let message = format!("{} has {wanted}, but this row has {found}", quoted(name));
            return Err((line, Error::invalid(message).help(form())));
        }
        let (mut encoder, mut row) = (self.encoder(), Vec::new());
        for (column, cell) in relation.columns.iter().zip(cells) {
            let refuse = |holds| (cell, Error::invalid(bad_cell(relation, column, holds)));
            row.push(encoder.of_text(column.kind, cell).map_err(refuse)?);
        }
        self.driver.change(id, &row, line.starts_with('+'));
        Ok(())
    }
}

impl Changes<'_> {
    /// The changes to the `.output` relations, sorted by their bytes, and whether a cell had to be
    /// escaped. A change is always one line, with a tab before each cell and nowhere else.
    pub(crate) fn lines(&self) -> (Vec<String>, bool) {
        let (mut lines, mut has_escapes) = (Vec::new(), false);
        let written = self.rules.outputs.iter().filter(|port| port.encoding != Encoding::Size);
        let is_written = |id| written.clone().any(|port| port.relation == id);
        for (&id, batches) in self.rows.iter().filter(|(id, _)| is_written(**id)) {
            let relation = self.rules.written.relation(id);
            for (sign, rows) in ['-', '+'].into_iter().zip(batches) {
                lines.extend(rows.rows().map(|row| {
                    let mut line = format!("{sign}{}", relation.name);
                    for (column, &value) in relation.columns.iter().zip(row) {
                        let mut cell = self.decoder.cell(column.kind, value).to_string();
                        if cell.contains(['\t', '\n', '\r']) {
                            has_escapes = true;
                            cell =
                                cell.replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r");
                        }
                        line.extend(["\t", &cell]);
                    }
                    line
                }));
            }
        }
        lines.sort_unstable();
        (lines, has_escapes)
    }
}
