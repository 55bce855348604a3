//! Gathers the errors and warnings of one program, so that a run reports several.

use hashbrown::HashSet;

use crate::{
    base::diagnostic::{Diagnostic, Error, Result},
    datalog::ir::{Location, Sources},
};

/// More messages than these would bury the first, which matter most.
const MAX_ERRORS: usize = 20;
const MAX_WARNINGS: usize = 50;

pub(super) struct Problems<'a> {
    pub sources: &'a Sources,
    errors: Vec<Error>,
    warnings: &'a mut Vec<Diagnostic>,
    /// Alternatives, heads and instances repeat a piece of text, and so would its warnings.
    warned: HashSet<Location>,
}

impl<'a> Problems<'a> {
    pub fn new(sources: &'a Sources, warnings: &'a mut Vec<Diagnostic>) -> Self {
        Self { sources, errors: Vec::new(), warnings, warned: HashSet::new() }
    }

    pub fn report(&mut self, error: Error) {
        let is_known = |known: &Error| known.diagnostic().says_the_same(error.diagnostic());
        if !self.is_full() && !self.errors.iter().any(is_known) {
            self.errors.push(error);
        }
    }

    pub fn invalid(&mut self, at: Location, message: impl Into<String>) {
        self.report(self.sources.invalid(at, message));
    }

    /// The value, if there is one. Otherwise the error is reported.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    /// Reports that `what` at `second` was there already at `first`.
    pub fn declared_twice(&mut self, what: String, first: Location, second: Location) {
        let error = self.sources.invalid(second, format!("{what} is declared twice"));
        self.report(error.at(self.sources.place(first), "first here"));
    }

    pub fn warn(&mut self, at: Location, message: impl Into<String>, advice: &str) {
        if self.warned.len() > MAX_WARNINGS || !self.warned.insert(at) {
            return;
        }
        self.warnings.push(if self.warned.len() > MAX_WARNINGS {
            Diagnostic::new(format!("only the first {MAX_WARNINGS} warnings are shown"))
        } else {
            self.sources.mark(Diagnostic::new(message), at, "").help(advice.to_owned())
        });
    }

    /// Warns of something that Soufflé refuses, though it has a clear meaning.
    pub fn tolerate(&mut self, at: Location, message: impl Into<String>) {
        self.warn(at, message, "lvlog runs this, but Soufflé would refuse it");
    }

    /// Whether further errors would go unreported.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
    }

    /// Fails with every error so far, in the order of each file's text. Later steps would only
    /// report what follows from them.
    pub fn stop_at_errors(&mut self) -> Result<()> {
        self.errors.sort_by_cached_key(|error| {
            error.diagnostic().place().map(|place| (place.name.clone(), place.line, place.column))
        });
        self.errors.drain(..).reduce(Error::and).map_or(Ok(()), Err)
    }
}
