//! Functors that are Rust closures.

use std::{fmt, sync::Arc};

use super::{
    cell::{Cell, Decoder},
    notation::{Encoder, Pool},
    run::Run,
};
use crate::{
    base::diagnostic::{Error, Result, did_you_mean, quoted},
    datalog::{
        ir::{Kind, Value},
        value::Values,
    },
};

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
