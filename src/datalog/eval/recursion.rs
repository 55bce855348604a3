//! Derives one stratum: its other rules once, and then its recursive ones round by round.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, atomic::AtomicUsize};

use super::{
    agenda::{Agenda, own_relations},
    budget::Account,
    context::RunContext,
    merge::Merger,
    ordered::derive_in_order,
    variant::Variant,
};
use crate::datalog::{
    ir::Stratum,
    limits::Halt,
    store::{Arrivals, Catalog, StoredRelation},
    value::Batch,
};

pub(super) struct Recursion<'a> {
    pub context: &'a RunContext<'a>,
    pub stratum: &'a Stratum,
    pub catalog: Catalog,
    pub account: Account<'a>,
    pub mergers: Vec<Merger<'a>>,
    pub agenda: Agenda,
    /// Sorted by head. A lock is never contended: it lets threads take different ones.
    pub variants: Vec<Mutex<Variant<'a>>>,
    /// The positions of the relations that may have a delta.
    pub changed: Vec<usize>,
    pub rounds: usize,
    pub steps: usize,
    /// After how many steps it looks for parts, if it will.
    pub patience: Option<usize>,
    pub endless_rounds: usize,
    /// How many plans its variants had made when unused indexes were last freed.
    pub plans: usize,
    pub is_ordered: bool,
    /// Into how many parts its rows have been divided, or 0.
    pub parts: usize,
    /// If it is such a part, how many of them are unfinished.
    pub siblings: Option<Arc<AtomicUsize>>,
    /// By relation, if the rounds of its rows are to be noted.
    pub arrivals: Option<Vec<Arrivals>>,
}

pub(super) fn locked<'m, 'a>(variant: &'m Mutex<Variant<'a>>) -> MutexGuard<'m, Variant<'a>> {
    variant.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn unshared<'m, 'a>(variant: &'m mut Mutex<Variant<'a>>) -> &'m mut Variant<'a> {
    variant.get_mut().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Recursion<'a> {
    /// `catalog` has the lower relations, and `given` the rows from outside, in the stratum's order.
    pub fn new(
        context: &'a RunContext<'a>,
        (position, stratum): (usize, &'a Stratum),
        mut catalog: Catalog,
        given: &[Batch],
    ) -> Self {
        for (id, relation) in
            own_relations(context.rules, stratum, &context.layouts, &catalog, given)
        {
            catalog.add_own(id, relation);
        }
        Self::of_catalog(context, (position, stratum), catalog)
    }

    /// `catalog` has the stratum's own relations too.
    pub fn of_catalog(
        context: &'a RunContext<'a>,
        (position, stratum): (usize, &'a Stratum),
        catalog: Catalog,
    ) -> Self {
        let RunContext { rules, operations, budget, counter, .. } = context;
        let merger = |&id| Merger::new(rules.relation(id), operations, counter);
        let (agenda, variants) = Agenda::new(rules, stratum, &catalog);
        Self {
            context,
            stratum,
            catalog,
            account: Account::new(budget, position),
            mergers: stratum.relations.iter().map(merger).collect(),
            agenda,
            variants: variants.into_iter().map(Mutex::new).collect(),
            changed: Vec::new(),
            rounds: 0,
            steps: 0,
            patience: None,
            endless_rounds: 0,
            plans: 0,
            is_ordered: false,
            parts: 0,
            siblings: None,
            arrivals: None,
        }
    }

    /// The stratum, and its position among all.
    pub fn place(&self) -> (usize, &'a Stratum) {
        (self.account.stratum, self.stratum)
    }

    pub fn derive(&mut self, given: Vec<Batch>) -> Result<(), Halt> {
        self.load(given)?;
        let mut active = self.agenda.once.clone();
        self.run(&mut active)?;
        self.merge(&active)?;
        self.check_limits(&active)?;
        if !self.agenda.is_recursive() {
            return Ok(());
        }
        self.is_ordered = self.arrivals.is_none() && self.derive_in_order()?;
        if self.is_ordered {
            return self.check_limits(&active);
        }
        self.patience = self.arrivals.is_none().then(|| self.steps + self.steps_before_parts());
        self.catalog.own.iter_mut().for_each(StoredRelation::begin_recursion);
        self.derive_in_rounds()
    }

    /// Starts from the deltas that the relations have.
    pub fn derive_in_rounds(&mut self) -> Result<(), Halt> {
        let mut active = Vec::new();
        self.changed = (0..self.catalog.own.len()).collect();
        loop {
            self.subsume(&mut active)?;
            self.changed.retain(|&position| self.catalog.own[position].delta().rows() > 0);
            self.note_arrivals();
            if self.changed.is_empty() || self.has_reached_size_limit() {
                self.free_unused_indexes();
                return self.check_limits(&active);
            }
            if self.patience.take_if(|steps| self.steps >= *steps).is_some()
                && self.derive_in_parts()?
            {
                return self.check_limits(&active);
            }
            Agenda::select(&self.agenda.deriving, &self.changed, &mut active);
            self.run(&mut active)?;
            self.changed.drain(..).for_each(|position| self.catalog.own[position].start_round());
            let is_large = self.merge(&active)?;
            self.rounds += 1;
            self.review_round(&active, is_large)?;
        }
    }

    fn derive_in_order(&mut self) -> Result<bool, Halt> {
        let all = self.variants.iter_mut().flat_map(Mutex::get_mut);
        let mut recursive = Vec::from_iter(all.filter(|variant| variant.trigger.is_some()));
        let RunContext { rules, operations, .. } = self.context;
        let is_done =
            derive_in_order(rules, &mut recursive, &mut self.catalog, operations, &self.account);
        self.account.settle();
        is_done.map_err(|stop| self.halt(stop, &self.agenda.deriving.concat()))
    }

    fn load(&mut self, given: Vec<Batch>) -> Result<(), Halt> {
        let relations = self.catalog.own.iter_mut().zip(&self.stratum.relations);
        for (((relation, &id), merger), rows) in relations.zip(&mut self.mergers).zip(given) {
            let facts = &self.context.rules.relation(id).facts;
            let loaded = merger.load(relation, &rows);
            let loaded = loaded
                .and_then(|()| facts.iter().try_for_each(|row| merger.add_row(relation, row)));
            loaded.map_err(|fault| Halt::Failed(fault.error(&self.context.rules.sources)))?;
            merger.finish_round(relation);
        }
        Ok(())
    }

    fn note_arrivals(&mut self) {
        let Some(arrivals) = &mut self.arrivals else { return };
        for &position in &self.changed {
            let bytes = arrivals[position].note(self.catalog.own[position].delta(), self.rounds);
            self.context.budget.add_bytes(bytes.cast_signed());
        }
    }

    fn has_reached_size_limit(&self) -> bool {
        self.changed.iter().any(|&position| {
            let limit = self.context.rules.relation(self.stratum.relations[position]).size_limit;
            limit.is_some_and(|limit| self.catalog.own[position].table().rows() >= limit)
        })
    }
}
