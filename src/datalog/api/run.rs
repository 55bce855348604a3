//! Gathers the rows and the functors that a run starts from, and calls the engine.

use std::{
    fmt,
    sync::{Arc, atomic::AtomicBool},
};

use super::{
    cell::{Cell, Decoder},
    encoder::{Encoder, Pool},
    output::Outputs,
    rules::Rules,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, ErrorKind, Result, did_you_mean, quoted},
        names::Id,
    },
    datalog::{
        eval,
        ir::{
            Aggregate, Aggregator, Call, FunctorId, Kind, Literal, MergePolicy, RelationId,
            RuleSet, Stratum, Value,
        },
        limits::{Halt, Limits, Settings},
        value::{Batch, Foreign, Operations, Values},
    },
};

/// One evaluation of some [`Rules`], while it is given its rows. It reads no files: `.input` has
/// no effect, and any declared relation takes rows.
pub struct Run<'r> {
    pub(crate) rules: &'r Rules,
    pub(crate) values: Values,
    /// By relation.
    pub(crate) given: Vec<Batch>,
    /// By functor.
    pub(super) functors: Vec<Option<Foreign>>,
    pub(super) limits: Limits,
    pub(super) wraps: bool,
    pub(super) cancelled: Arc<AtomicBool>,
    /// Takes the given rows as they are read, where other processes hold most of them.
    #[cfg(feature = "differential")]
    pub(super) partition: Option<crate::datalog::differential::InputPartition>,
}

/// What the command line sets for a run, beyond what the library offers.
#[derive(Clone, Copy)]
pub(crate) struct RunSettings<'a> {
    pub profiles: bool,
    pub on_progress: &'a (dyn Fn(usize, RelationId) + Sync),
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.rules.written.relations.iter().map(|relation| &relation.name);
        f.debug_map().entries(names.zip(self.given.iter().map(Batch::len))).finish()
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Failed(error) | Halt::Overflow(error) | Halt::Exceeded(_, error) => error,
            Halt::Cancelled => {
                Diagnostic::new("the run was cancelled").into_error(ErrorKind::Cancelled)
            }
        }
    }
}

impl Rules {
    /// A run with no rows but the program's own facts.
    pub fn start(&self) -> Run<'_> {
        let rules = &self.optimised;
        Run {
            rules: self,
            values: Values::new(rules),
            given: rules
                .relations
                .iter()
                .map(|relation| Batch::new(relation.columns.len()))
                .collect(),
            functors: vec![None; rules.functors.len()],
            limits: Limits::default(),
            wraps: false,
            cancelled: Arc::default(),
            #[cfg(feature = "differential")]
            partition: None,
        }
    }

    /// A relation that takes rows from outside.
    pub(super) fn input_named(&self, name: &str) -> Result<RelationId> {
        let rules = &self.written;
        let relation = rules.relation_named(name).ok_or_else(|| {
            let declared = rules.relations.iter().map(|relation| relation.name.as_str());
            Error::invalid(format!("unknown relation {}", quoted(name)))
                .help(did_you_mean(name, declared))
        })?;
        if !rules.relation(relation).takes_rows {
            return Err(Error::invalid(format!(
                "{} takes no rows: it is `inline`, or has no `.input`",
                quoted(name)
            )));
        }
        Ok(relation)
    }
}

impl<'r> Run<'r> {
    /// Replaces the default limits.
    pub fn set_limits(&mut self, limits: Limits) -> &mut Self {
        self.limits = limits;
        self
    }

    /// Lets signed numbers wrap around, as in Soufflé. By default an overflow is an error.
    pub fn set_wrapping(&mut self, wraps: bool) -> &mut Self {
        self.wraps = wraps;
        self
    }

    /// Makes [`Run::finish`] stop with [`ErrorKind::Cancelled`] soon after any thread sets `flag`.
    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) -> &mut Self {
        self.cancelled = flag;
        self
    }

    /// Adds a row of strings, of numbers, or of [`Cell`]s to a relation.
    ///
    /// # Errors
    ///
    /// If there is no such relation, or the row does not fit its columns.
    pub fn insert<'c>(
        &mut self,
        relation: &str,
        row: impl IntoIterator<Item = impl Into<Cell<'c>>>,
    ) -> Result<&mut Self> {
        self.relation(relation)?.insert(row)?;
        Ok(self)
    }

    /// A handle that takes many rows of one relation, without a search by name for each.
    ///
    /// ```
    /// let rules = lvlog::Rules::parse("r.dl", ".decl edge(a: number, b: number) .output edge")?;
    /// let mut run = rules.start();
    /// let mut edges = run.relation("edge")?;
    /// for node in 0..1000 {
    ///     edges.insert([node, node + 1])?;
    /// }
    /// assert_eq!(run.finish()?.size("edge"), Some(1000));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such relation.
    pub fn relation(&mut self, name: &str) -> Result<RowSink<'_, 'r>> {
        let relation = self.rules.input_named(name)?;
        Ok(RowSink { run: self, relation, row: Vec::new() })
    }

    pub(crate) fn encoder(&mut self) -> Encoder<'_> {
        Encoder { pool: Pool::Input(&mut self.values), compounds: &self.rules.written.compounds }
    }

    /// Derives all that the outputs need, on rayon's threads.
    ///
    /// # Errors
    ///
    /// If a rule divides by zero or overflows, a functor is undefined or fails, or the run
    /// exceeds its [`Limits`] or is cancelled.
    pub fn finish(self) -> Result<Outputs<'r>> {
        let settings = RunSettings { profiles: false, on_progress: &|_, _| {} };
        Ok(self.finish_with(settings)?)
    }

    pub(crate) fn finish_with(self, settings: RunSettings) -> Result<Outputs<'r>, Halt> {
        let Rules { optimised, strata, .. } = self.rules;
        self.check_functors(optimised, strata).map_err(Halt::Failed)?;
        let RunSettings { profiles, on_progress } = settings;
        let settings =
            Settings { limits: self.limits, profiles, on_progress, cancelled: &self.cancelled };
        let operations = Operations::new(optimised, self.values, self.functors, self.wraps);
        let model = eval::evaluate(optimised, strata, &operations, self.given, settings)?;
        Ok(Outputs::new(self.rules, operations.values, model))
    }

    /// Refuses a run in which the strata call a functor that has no definition.
    pub(crate) fn check_functors(&self, rules: &RuleSet, strata: &[Stratum]) -> Result<()> {
        let mut called = strata.iter().flat_map(|stratum| called_functors(rules, stratum));
        let Some(id) = called.find(|id| self.functors[id.index()].is_none()) else { return Ok(()) };
        let functor = &rules.functors[id.index()];
        let advice = if functor.is_stateful {
            "in C it would need Soufflé's own tables, so only a Rust closure can define a stateful functor"
        } else {
            "a function of that name in a C library defines it, or a Rust closure"
        };
        let message = format!("the functor {} has no definition", quoted(&functor.name));
        Err(rules.sources.invalid(functor.at, message).help(advice.to_owned()))
    }
}

fn called_functors<'a>(
    rules: &'a RuleSet,
    stratum: &'a Stratum,
) -> impl Iterator<Item = FunctorId> {
    let bodies = stratum.rules.iter().flat_map(|&id| &rules.rule(id).body);
    let lattices = stratum.relations.iter().flat_map(|&id| match &rules.relation(id).merge {
        MergePolicy::Lattices(lattices) => lattices.as_slice(),
        _ => &[],
    });
    let calls =
        bodies.clone().flat_map(Literal::calls).chain(lattices.flat_map(|it| it.join.calls()));
    let folds = bodies.flat_map(Literal::parts).filter_map(|literal| match literal {
        Literal::Aggregate(Aggregate { aggregator: Aggregator::Foreign(id), .. }) => Some(*id),
        _ => None,
    });
    calls.filter_map(Call::functor).chain(folds)
}

/// Takes the rows of one relation. [`Run::relation`] makes it.
#[derive(Debug)]
pub struct RowSink<'a, 'r> {
    run: &'a mut Run<'r>,
    relation: RelationId,
    row: Vec<Value>,
}

impl RowSink<'_, '_> {
    /// Adds a row of strings, of numbers, or of [`Cell`]s.
    ///
    /// # Errors
    ///
    /// If the row does not fit the relation's columns.
    pub fn insert<'c>(
        &mut self,
        row: impl IntoIterator<Item = impl Into<Cell<'c>>>,
    ) -> Result<&mut Self> {
        let relation = self.run.rules.written.relation(self.relation);
        self.run.encoder().of_row(relation, row.into_iter().map(Into::into), &mut self.row)?;
        self.run.given[self.relation.index()].push(self.row.iter().copied());
        Ok(self)
    }
}

/// Takes the result of one call of a functor. See [`Run::define_functor`].
pub struct Reply<'a> {
    encoder: Encoder<'a>,
    kind: Kind,
}

/// What a functor returns. Only [`Reply::with`] makes one.
#[derive(Debug)]
pub struct Returned(Value);

impl fmt::Debug for Reply<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").finish_non_exhaustive()
    }
}

impl Reply<'_> {
    /// Makes `result` the functor's result. It may borrow from the closure's own variables.
    ///
    /// # Errors
    ///
    /// If it is not of the type that the `.functor` declares.
    pub fn with<'c>(mut self, result: impl Into<Cell<'c>>) -> Result<Returned, String> {
        let value = self.encoder.of_cell(self.kind, result.into());
        value.map(Returned).map_err(|problem| format!("for its result it {problem}"))
    }
}

impl Run<'_> {
    /// Defines a `.functor`, stateful or not. It may be called on any thread and any number of
    /// times, so equal arguments must give equal results. Its error stops the run.
    ///
    /// ```
    /// use lvlog::{Cell, Rules};
    ///
    /// let text = r#".functor shout(text: symbol): symbol
    ///     .decl loud(text: symbol) .output loud
    ///     loud(@shout("hey"))."#;
    /// let rules = Rules::parse("loud.dl", text)?;
    /// let mut run = rules.start();
    /// run.define_functor("shout", |arguments, reply| {
    ///     reply.with(arguments[0].to_string().to_uppercase().as_str())
    /// })?;
    /// assert!(run.finish()?.rows("loud").unwrap().eq([[Cell::from("HEY")]]));
    /// # Ok::<(), lvlog::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the rules declare no such functor.
    pub fn define_functor(
        &mut self,
        name: &str,
        body: impl Fn(&[Cell], Reply) -> Result<Returned, String> + Send + Sync + 'static,
    ) -> Result<&mut Self> {
        let rules = &self.rules.optimised;
        let names = || rules.functors.iter().map(|functor| functor.name.as_str());
        let position = names().position(|declared| declared == name).ok_or_else(|| {
            Error::invalid(format!("unknown functor {}", quoted(name)))
                .help(did_you_mean(name, names()))
        })?;
        let (functor, compounds) = (rules.functors[position].clone(), rules.compounds.clone());
        self.functors[position] = Some(Arc::new(move |arguments: &[Value], values: &Values| {
            let decoder = Decoder { values, compounds: &compounds };
            let cells = functor.parameters.iter().zip(arguments);
            let cells: Vec<Cell> = cells.map(|(&kind, &value)| decoder.cell(kind, value)).collect();
            let encoder = Encoder { pool: Pool::Computed(values), compounds: &compounds };
            body(&cells, Reply { encoder, kind: functor.result }).map(|returned| returned.0)
        }));
        Ok(self)
    }
}
