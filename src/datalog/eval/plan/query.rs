//! What the planner is asked for.

use crate::datalog::ir::{Literal, Rule, Term, Value, Var};

/// The values of some terms for which a conjunction holds.
#[derive(Clone, Debug)]
pub(crate) struct Query<'r> {
    /// Whose variables and literals these are.
    pub rule: &'r Rule,
    pub literals: Vec<&'r Literal>,
    /// For an aggregate's body, the other literals of the bodies around it.
    pub enclosing: Vec<&'r Literal>,
    /// The variables that have a value at the start.
    pub given: Vec<Var>,
    /// The results that come one at a time.
    pub key: Vec<Term>,
    /// The result that may come as a set.
    pub value: Option<Term>,
    /// The position of the atom that reads only the last round's rows.
    pub delta: Option<usize>,
    /// Whether a literal that fails, or whose variables nothing binds, is taken to hold. The query for
    /// the rest of a body after a failure does so.
    pub ignores_failures: bool,
    /// Whether one solution is enough.
    pub stops_at_first: bool,
}

impl<'r> Query<'r> {
    /// Whether the literals have a solution.
    pub fn new(rule: &'r Rule, literals: Vec<&'r Literal>) -> Self {
        let (enclosing, given, key) = Default::default();
        Self {
            rule,
            literals,
            enclosing,
            given,
            key,
            value: None,
            delta: None,
            ignores_failures: false,
            stops_at_first: false,
        }
    }

    /// The rows that a rule derives, for a head that is stored with these columns.
    pub fn of_rule(rule: &'r Rule, columns: &[usize]) -> Self {
        let mut key = Vec::from_iter(columns.iter().map(|&column| rule.columns[column]));
        Self { value: key.pop(), key, ..Self::new(rule, rule.body.iter().collect()) }
    }

    /// Every literal, here and in the bodies around, but the one at `position`.
    pub(super) fn others(&self, position: usize) -> Vec<&'r Literal> {
        [&self.literals[..position], &self.literals[position + 1..], &self.enclosing].concat()
    }
}

/// How a plan will be used.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlanHints {
    /// How often it will run, and so gain from an index.
    pub runs: f64,
    /// What earlier plans for the query have really cost.
    pub past_cost: f64,
    /// Whether to make a generic join, since estimates have failed.
    pub is_generic_join: bool,
    /// Whether the sizes are real, and worth a search beyond the greedy order.
    pub is_thorough: bool,
    /// What the fields of records lie between; `None` if numbers wrap, so that none overflows.
    pub fields: Option<[Value; 2]>,
}

impl PlanHints {
    pub fn of_runs(runs: f64) -> Self {
        let (runs, fields) = (runs.max(1.0), Some([i64::MIN, i64::MAX].map(Value)));
        Self { runs, past_cost: 0.0, is_generic_join: false, is_thorough: true, fields }
    }
}
