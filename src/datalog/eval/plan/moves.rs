//! The moves of the search: how each changes a partial plan and its estimates, and which ones are
//! made without a choice. Costs are in units of about one step of a scan.

use super::{
    cost::{LOOKUP_COST, estimate},
    info::QueryInfo,
    partial::{Access, Hold, KeyColumns, Move, PartialPlan, Progress, USUAL_DOMAIN},
    step::Enumeration,
};
use crate::{
    base::names::Id,
    datalog::ir::{Comparison, Expr, Kind, Literal, Optimisation, Range, Term, Var},
};

/// Two lookups: in the relation, and in the output buffer.
pub(super) const EMIT_COST: f64 = 6.0;
/// Expressions are interpreted, so a call costs about as much as two lookups.
const CALL_COST: f64 = 6.0;
/// Starting a join of its own. Its body is planned, and charged, only when it is compiled.
const AGGREGATE_COST: f64 = 20.0;

/// What taking a variable's values is expected to do.
pub(super) struct LoopEstimate {
    pub enumeration: Enumeration,
    pub cost: f64,
    pub fanout: f64,
}

impl PartialPlan {
    /// Makes a move, and then all that follow from it.
    pub fn advance(&mut self, info: &QueryInfo, next: Move) {
        self.apply(info, next);
        self.settle(info);
    }

    pub fn settle(&mut self, info: &QueryInfo) {
        while let Some(forced) = self.forced_move(info) {
            self.apply(info, forced);
        }
    }

    /// A test or a definition that is possible now. Cheap tests come first.
    fn forced_move(&self, info: &QueryInfo) -> Option<Move> {
        if let Some(hold) = self.holds.iter().find(|hold| self.is_bound(hold.variable)) {
            return Some(Move::Member(hold.position));
        }
        let others = self.waiting().filter(|&position| info.literals[position].atom.is_none());
        let ready = others.filter_map(|position| Some((self.priority(info, position)?, position)));
        ready.min().map(|(_, position)| Move::Compute(position)).or_else(|| {
            let is_witness = |&variable: &Var| {
                !info.variables[variable.index()].is_kept
                    && self.is_offered(variable)
                    && self.enumeration(info, variable) == Enumeration::Any
            };
            self.holds.iter().map(|hold| hold.variable).find(is_witness).map(Move::Values)
        })
    }

    /// If the literal can be evaluated and makes no loop, its rank among such.
    fn priority(&self, info: &QueryInfo, position: usize) -> Option<u8> {
        let own = &info.literals[position];
        let is_test = own.variables.iter().all(|&variable| self.is_bound(variable));
        if !own.modes.iter().any(|mode| mode.is_ready(|variable| self.is_bound(variable))) {
            return None;
        }
        let rank = match info.query.literals[position] {
            Literal::Condition(condition) => {
                let has_calls = condition.sides.iter().any(|side| side.as_term().is_none());
                2 * u8::from(has_calls || !condition.comparison.is_infix()) + u8::from(!is_test)
            }
            Literal::Record(_) => 1,
            Literal::Range(_) => is_test.then_some(2)?,
            _ => 4,
        };
        let is_atom = |other: usize| matches!(info.query.literals[other], Literal::Atom(_));
        let is_early = own.is_deferred && self.waiting().any(is_atom)
            || own.guards.iter().any(|&guard| self.progress[guard] != Progress::Done);
        (!is_early).then_some(if own.is_deferred { 5 } else { rank })
    }

    pub fn apply(&mut self, info: &QueryInfo, next: Move) {
        self.moves.push(next);
        match next {
            Move::Keys(position, access) => self.read_keys(info, position, access),
            Move::Member(position) => {
                let at = self.holds.iter().position(|hold| hold.position == position);
                let hold = self.holds.remove(at.expect("only a held set is tested"));
                self.spend(1.5, hold.selectivity());
                self.release(info, hold);
            }
            Move::Values(variable) => self.take_values(info, variable),
            Move::Compute(position) => self.compute(info, position),
        }
    }

    fn spend(&mut self, cost_per_frame: f64, fanout: f64) {
        self.cost += self.weight() * cost_per_frame;
        // A cap keeps a long product of large tables comparable.
        self.frames = (self.frames * fanout).min(1e30);
    }

    fn bind(&mut self, variable: Var, domain: f64) {
        let own = &mut self.domains[variable.index()];
        *own = if *own > 0.0 { own.min(domain) } else { domain };
    }

    fn finish(&mut self, info: &QueryInfo, position: usize) {
        self.progress[position] = Progress::Done;
        self.unfinished -= 1;
        for &variable in &info.literals[position].variables {
            self.uses[variable.index()] -= 1;
            self.has_repeats |= self.uses[variable.index()] == 0
                && self.is_bound(variable)
                && !info.variables[variable.index()].is_kept;
        }
    }

    fn release(&mut self, info: &QueryInfo, hold: Hold) {
        if self.progress[hold.position] == Progress::Holding {
            self.finish(info, hold.position);
        }
    }

    fn read_keys(&mut self, info: &QueryInfo, position: usize, access: Access) {
        let atom = info.atom(position);
        if self.dedupes_before(info, position, access) {
            self.dedupe(info);
        }
        let estimated = estimate(info, self, atom, access);
        self.spend(estimated.cost / self.weight(), estimated.fanout);
        let binds = atom.free_variables(self).next().is_some();
        let mut is_anonymous = false;
        if access.key_columns != KeyColumns::Bound && !atom.is_negated {
            for (column, term) in atom.arguments.iter().enumerate() {
                match term {
                    _ if column == access.set_column => {}
                    Some(Term::Variable(v)) => self.bind(*v, atom.statistics.distinct[column]),
                    Some(Term::Constant(..)) => {}
                    None => is_anonymous |= binds && access.key_columns == KeyColumns::All,
                }
            }
        }
        self.has_repeats |= is_anonymous;
        let Some(variable) = self.free(atom.set_term(access)) else {
            return self.finish(info, position);
        };
        if access.key_columns != KeyColumns::Bound {
            self.progress[position] = Progress::Holding;
        }
        self.holds.push(Hold {
            position,
            variable,
            is_negated: atom.is_negated,
            is_anonymous,
            size: estimated.size,
            words: estimated.words,
            domain: atom.statistics.distinct[access.set_column],
        });
    }

    /// Whether repeated frames can be told, and the rest of the query is worth the trouble.
    pub fn can_dedupe(&self, info: &QueryInfo) -> bool {
        self.has_repeats
            && info.optimisations.allows(Optimisation::Deduplication)
            && self.unfinished > 0
            && self.holds.iter().all(|hold| !hold.is_anonymous)
    }

    /// Whether repeated frames are dropped before this move, which then is a loop.
    pub fn dedupes_before(&self, info: &QueryInfo, position: usize, access: Access) -> bool {
        let atom = info.atom(position);
        self.can_dedupe(info)
            && atom.key_columns(self, access).any(|column| !self.has_value(atom.arguments[column]))
    }

    pub fn dedupe(&mut self, info: &QueryInfo) {
        let combinations: f64 = self.live(info).map(|v| self.domains[v.index()]).product();
        (self.frames, self.has_repeats) = (self.frames.min(combinations), false);
    }

    pub fn enumeration(&self, info: &QueryInfo, variable: Var) -> Enumeration {
        let holds = self.holds_for(variable);
        let finished =
            holds.filter(|hold| self.progress[hold.position] == Progress::Holding).count()
                + self.restrictions(info, variable).count();
        let is_kept = info.variables[variable.index()].is_kept;
        let exits_early = !is_kept && info.optimisations.allows(Optimisation::EarlyExit);
        if exits_early && finished == self.uses[variable.index()] as usize {
            Enumeration::Any
        } else if info.yielded == Some(variable) && finished == self.unfinished {
            Enumeration::Whole
        } else {
            Enumeration::Each
        }
    }

    pub fn estimate_loop(&self, info: &QueryInfo, variable: Var) -> LoopEstimate {
        let holds = self.holds_for(variable);
        let offers = holds.clone().filter(|hold| !hold.is_negated);
        let least = offers.min_by(|a, b| a.size.total_cmp(&b.size));
        let least = least.expect("values are taken from a held set");
        let others = holds.clone().filter(|hold| hold.position != least.position);
        let mut sides = [false; 2];
        for restriction in self.restrictions(info, variable) {
            restriction.is_upper().into_iter().for_each(|side| sides[usize::from(side)] = true);
        }
        // One bound keeps somewhat under half of the values, and two are taken for a narrow window.
        let share = [1.0, 0.4, 0.01][sides.iter().filter(|&&side| side).count()];
        let size = least.size * share * others.map(Hold::selectivity).product::<f64>();
        let words = (least.words * share).max(1.0);
        let pass = 0.5 * holds.count() as f64;
        let enumeration = self.enumeration(info, variable);
        let (cost, fanout) = match enumeration {
            Enumeration::Any => (words / size.max(1.0) * pass, size.min(0.9)),
            Enumeration::Whole => (words * (pass + 1.0), size.min(1.0)),
            Enumeration::Each => (words * pass + size, size),
        };
        LoopEstimate { enumeration, cost: self.weight() * (2.0 + cost), fanout }
    }

    /// Leaves it to the caller to drop repeats, since a plan must know what is live before that.
    pub fn take_values_only(&mut self, info: &QueryInfo, variable: Var) -> Enumeration {
        let guess = self.estimate_loop(info, variable);
        self.spend(guess.cost / self.weight(), guess.fanout);
        let restrictions = Vec::from_iter(self.restrictions(info, variable));
        while let Some(at) = self.holds.iter().position(|hold| hold.variable == variable) {
            let hold = self.holds.remove(at);
            if guess.enumeration == Enumeration::Each && !hold.is_negated {
                self.bind(variable, hold.domain);
            }
            self.release(info, hold);
        }
        restrictions.iter().for_each(|restriction| self.finish(info, restriction.position));
        guess.enumeration
    }

    fn take_values(&mut self, info: &QueryInfo, variable: Var) {
        if self.take_values_only(info, variable) == Enumeration::Each && self.can_dedupe(info) {
            self.dedupe(info);
        }
    }

    fn compute(&mut self, info: &QueryInfo, position: usize) {
        let variables = &info.literals[position].variables;
        let is_test = variables.iter().all(|&variable| self.is_bound(variable));
        // The selectivities are fixed guesses, as in System R: an equality keeps a tenth.
        let (cost, fanout) = match info.query.literals[position] {
            Literal::Condition(condition) => {
                let calls = condition.sides.iter().flat_map(Expr::calls).count() as f64;
                let share = if condition.comparison == Comparison::EQUAL { 0.1 } else { 0.7 };
                (1.0 + calls * CALL_COST, if is_test { share } else { 1.0 })
            }
            Literal::Record(record) if self.is_bound(record.whole) => {
                let tests = record.fields.iter().filter(|&&field| self.has_value(field));
                (2.0, 0.3_f64.powi(tests.count() as i32))
            }
            Literal::Record(_) => (2.0 * LOOKUP_COST, 1.0),
            Literal::Range(range) if !is_test => (CALL_COST, range_length(range)),
            Literal::Aggregate(_) => (AGGREGATE_COST, if is_test { 0.5 } else { 1.0 }),
            _ => (CALL_COST, 0.5),
        };
        self.spend(cost, fanout);
        for &variable in variables {
            if !self.is_bound(variable) {
                self.bind(variable, USUAL_DOMAIN.max(fanout));
            }
        }
        self.finish(info, position);
    }
}

impl Hold {
    /// The share of other values that pass it. A negation is taken to reject few.
    fn selectivity(&self) -> f64 {
        if self.is_negated { 0.8 } else { (self.size / self.domain).min(1.0).sqrt() }
    }
}

/// Exact for constants. Other ranges are mostly over the positions of a name or an argument list.
pub(super) fn range_length(range: &Range) -> f64 {
    match Vec::from_iter(range.arguments.iter().map(Expr::as_term))[..] {
        [Some(Term::Constant(from, Kind::Number)), Some(Term::Constant(to, _)), ..] => {
            from.0.abs_diff(to.0).max(1) as f64
        }
        _ => 50.0,
    }
}
