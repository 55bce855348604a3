//! What a move does to a draft, and the moves that need no choice.

use super::{
    access::{LOOKUP_COST, estimate},
    draft::{Access, Draft, Hold, KeyColumns, Move, Placing, USUAL_DOMAIN},
    step::Taking,
    survey::Survey,
};
use crate::{
    base::names::Id,
    datalog::ir::{Comparison, Expr, Kind, Literal, Optimisation, Range, Term, Var},
};

pub(super) const EMIT_COST: f64 = 6.0;
const CALL_COST: f64 = 6.0;
const AGGREGATE_COST: f64 = 20.0;

/// What taking a variable's values is expected to do.
pub(super) struct ValuesGuess {
    pub taking: Taking,
    pub cost: f64,
    pub fanout: f64,
}

impl Draft {
    /// Makes a move, and then all that follow from it.
    pub fn advance(&mut self, survey: &Survey, next: Move) {
        self.apply(survey, next);
        self.settle(survey);
    }

    pub fn settle(&mut self, survey: &Survey) {
        while let Some(forced) = self.forced_move(survey) {
            self.apply(survey, forced);
        }
    }

    /// A test or a definition that is possible now. Cheap tests come first.
    fn forced_move(&self, survey: &Survey) -> Option<Move> {
        if let Some(hold) = self.holds.iter().find(|hold| self.is_bound(hold.variable)) {
            return Some(Move::Member(hold.position));
        }
        let others = self.waiting().filter(|&position| survey.literals[position].atom.is_none());
        let ready = others.filter_map(|position| Some((self.urgency(survey, position)?, position)));
        ready.min().map(|(_, position)| Move::Compute(position)).or_else(|| {
            let is_witness = |&variable: &Var| {
                !survey.variables[variable.index()].is_kept
                    && self.is_offered(variable)
                    && self.taking(survey, variable) == Taking::Any
            };
            self.holds.iter().map(|hold| hold.variable).find(is_witness).map(Move::Values)
        })
    }

    /// If the literal can be evaluated and makes no loop, its rank among such.
    fn urgency(&self, survey: &Survey, position: usize) -> Option<u8> {
        let own = &survey.literals[position];
        let is_test = own.variables.iter().all(|&variable| self.is_bound(variable));
        if !own.modes.iter().any(|mode| mode.is_ready(|variable| self.is_bound(variable))) {
            return None;
        }
        let rank = match survey.query.literals[position] {
            Literal::Condition(condition) => {
                let has_calls = condition.sides.iter().any(|side| side.as_term().is_none());
                2 * u8::from(has_calls || !condition.comparison.is_infix()) + u8::from(!is_test)
            }
            Literal::Record(_) => 1,
            Literal::Range(_) => is_test.then_some(2)?,
            _ => 4,
        };
        let is_atom = |other: usize| matches!(survey.query.literals[other], Literal::Atom(_));
        let is_early = own.is_late && self.waiting().any(is_atom)
            || own.guards.iter().any(|&guard| self.placings[guard] != Placing::Done);
        (!is_early).then_some(if own.is_late { 5 } else { rank })
    }

    pub fn apply(&mut self, survey: &Survey, next: Move) {
        self.moves.push(next);
        match next {
            Move::Keys(position, access) => self.read_keys(survey, position, access),
            Move::Member(position) => {
                let at = self.holds.iter().position(|hold| hold.position == position);
                let hold = self.holds.remove(at.expect("only a held set is tested"));
                self.spend(1.5, hold.selectivity());
                self.release(survey, hold);
            }
            Move::Values(variable) => self.take_values(survey, variable),
            Move::Compute(position) => self.compute(survey, position),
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

    fn finish(&mut self, survey: &Survey, position: usize) {
        self.placings[position] = Placing::Done;
        self.unfinished -= 1;
        for &variable in &survey.literals[position].variables {
            self.uses[variable.index()] -= 1;
            self.has_repeats |= self.uses[variable.index()] == 0
                && self.is_bound(variable)
                && !survey.variables[variable.index()].is_kept;
        }
    }

    fn release(&mut self, survey: &Survey, hold: Hold) {
        if self.placings[hold.position] == Placing::Holding {
            self.finish(survey, hold.position);
        }
    }

    fn read_keys(&mut self, survey: &Survey, position: usize, access: Access) {
        let atom = survey.atom(position);
        if self.dedupes_before(survey, position, access) {
            self.dedupe(survey);
        }
        let reading = estimate(survey, self, atom, access);
        self.spend(reading.cost / self.weight(), reading.fanout);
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
            return self.finish(survey, position);
        };
        if access.key_columns != KeyColumns::Bound {
            self.placings[position] = Placing::Holding;
        }
        self.holds.push(Hold {
            position,
            variable,
            is_negated: atom.is_negated,
            is_anonymous,
            size: reading.size,
            words: reading.words,
            domain: atom.statistics.distinct[access.set_column],
        });
    }

    /// Whether repeated frames can be told, and the rest of the query is worth the trouble.
    pub fn can_dedupe(&self, survey: &Survey) -> bool {
        self.has_repeats
            && survey.optimisations.allows(Optimisation::Deduplication)
            && self.unfinished > 0
            && self.holds.iter().all(|hold| !hold.is_anonymous)
    }

    /// Whether repeated frames are dropped before this move, which then is a loop.
    pub fn dedupes_before(&self, survey: &Survey, position: usize, access: Access) -> bool {
        let atom = survey.atom(position);
        self.can_dedupe(survey)
            && atom.key_columns(self, access).any(|column| !self.has_value(atom.arguments[column]))
    }

    pub fn dedupe(&mut self, survey: &Survey) {
        let combinations: f64 = self.live(survey).map(|v| self.domains[v.index()]).product();
        (self.frames, self.has_repeats) = (self.frames.min(combinations), false);
    }

    pub fn taking(&self, survey: &Survey, variable: Var) -> Taking {
        let holds = self.holds_for(variable);
        let finished =
            holds.filter(|hold| self.placings[hold.position] == Placing::Holding).count()
                + self.restrictions(survey, variable).count();
        let is_kept = survey.variables[variable.index()].is_kept;
        let exits_early = !is_kept && survey.optimisations.allows(Optimisation::EarlyExit);
        if exits_early && finished == self.uses[variable.index()] as usize {
            Taking::Any
        } else if survey.yielded == Some(variable) && finished == self.unfinished {
            Taking::Whole
        } else {
            Taking::Each
        }
    }

    pub fn guess_values(&self, survey: &Survey, variable: Var) -> ValuesGuess {
        let holds = self.holds_for(variable);
        let offers = holds.clone().filter(|hold| !hold.is_negated);
        let least = offers.min_by(|a, b| a.size.total_cmp(&b.size));
        let least = least.expect("values are taken from a held set");
        let others = holds.clone().filter(|hold| hold.position != least.position);
        let mut sides = [false; 2];
        for restriction in self.restrictions(survey, variable) {
            restriction.is_upper().into_iter().for_each(|side| sides[usize::from(side)] = true);
        }
        let share = [1.0, 0.4, 0.01][sides.iter().filter(|&&side| side).count()];
        let size = least.size * share * others.map(Hold::selectivity).product::<f64>();
        let words = (least.words * share).max(1.0);
        let pass = 0.5 * holds.count() as f64;
        let taking = self.taking(survey, variable);
        let (cost, fanout) = match taking {
            Taking::Any => (words / size.max(1.0) * pass, size.min(0.9)),
            Taking::Whole => (words * (pass + 1.0), size.min(1.0)),
            Taking::Each => (words * pass + size, size),
        };
        ValuesGuess { taking, cost: self.weight() * (2.0 + cost), fanout }
    }

    /// Leaves it to the caller to drop repeats, since a plan must know what is live before that.
    pub fn take_values_only(&mut self, survey: &Survey, variable: Var) -> Taking {
        let guess = self.guess_values(survey, variable);
        self.spend(guess.cost / self.weight(), guess.fanout);
        let restrictions = Vec::from_iter(self.restrictions(survey, variable));
        while let Some(at) = self.holds.iter().position(|hold| hold.variable == variable) {
            let hold = self.holds.remove(at);
            if guess.taking == Taking::Each && !hold.is_negated {
                self.bind(variable, hold.domain);
            }
            self.release(survey, hold);
        }
        restrictions.iter().for_each(|restriction| self.finish(survey, restriction.position));
        guess.taking
    }

    fn take_values(&mut self, survey: &Survey, variable: Var) {
        if self.take_values_only(survey, variable) == Taking::Each && self.can_dedupe(survey) {
            self.dedupe(survey);
        }
    }

    fn compute(&mut self, survey: &Survey, position: usize) {
        let variables = &survey.literals[position].variables;
        let is_test = variables.iter().all(|&variable| self.is_bound(variable));
        let (cost, fanout) = match survey.query.literals[position] {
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
        self.finish(survey, position);
    }
}

impl Hold {
    /// The share of other values that pass it.
    fn selectivity(&self) -> f64 {
        if self.is_negated { 0.8 } else { (self.size / self.domain).min(1.0).sqrt() }
    }
}

pub(super) fn range_length(range: &Range) -> f64 {
    match Vec::from_iter(range.arguments.iter().map(Expr::as_term))[..] {
        [Some(Term::Constant(from, Kind::Number)), Some(Term::Constant(to, _)), ..] => {
            from.0.abs_diff(to.0).max(1) as f64
        }
        _ => 50.0,
    }
}
