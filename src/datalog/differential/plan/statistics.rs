//! Estimates the sizes of relations and joins. Skew is measured as each column's second frequency
//! moment, with the sketch of Alon, Matias and Szegedy (STOC 1996).

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use crate::{
    base::names::Id,
    datalog::{
        differential::layers::Layer,
        ir::{Atom, RelationId, Rule, RuleSet, Term, Value},
        value::hash_words,
    },
};

/// Of a sketch. Its relative error is about the root of 2 over this, which is enough to order joins.
const COUNTERS: usize = 32;
/// A relation that is not derived yet is taken to have so many rows for each value of its widest
/// column.
const GUESSED_ROWS_PER_VALUE: f64 = 10.0;
/// How often guesses are passed round a recursion. They are rough, so no fixpoint is sought.
const GUESS_PASSES: usize = 4;
/// No join is trusted to keep a smaller share of the bindings, since an underestimate costs most.
const LEAST_MATCHING: f64 = 0.02;

/// A count sketch of each column. Those of the workers add up to that of the relation.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sketch {
    rows: usize,
    columns: Vec<[i64; COUNTERS]>,
}

impl Sketch {
    pub fn new(width: usize) -> Self {
        Self { rows: 0, columns: vec![[0; COUNTERS]; width] }
    }

    pub fn add_row(&mut self, row: &[Value]) {
        self.rows += 1;
        for (counters, value) in self.columns.iter_mut().zip(row) {
            let hash = hash_words([value.unsigned()].into_iter());
            counters[(hash >> 1) as usize % COUNTERS] += if hash & 1 == 0 { 1 } else { -1 };
        }
    }

    fn add(&mut self, other: &Sketch) {
        self.rows += other.rows;
        let counters = self.columns.iter_mut().flatten();
        counters.zip(other.columns.iter().flatten()).for_each(|(sum, part)| *sum += part);
    }
}

#[derive(Clone)]
pub(super) struct Estimate {
    /// At least 1.
    pub rows: f64,
    /// By column: the effective number of distinct values, which is the inverse of the chance that
    /// two random rows agree. A few frequent values make it small.
    pub distinct: Vec<f64>,
    pub is_known_empty: bool,
}

/// By relation. Every worker has the same, and so makes the same plans.
pub(crate) struct Statistics(Vec<Estimate>);

impl Statistics {
    pub fn new(rules: &RuleSet) -> Self {
        let estimate =
            |width| Estimate { rows: 1.0, distinct: vec![1.0; width], is_known_empty: false };
        Self(rules.relations.iter().map(|relation| estimate(relation.columns.len())).collect())
    }

    pub(super) fn of(&self, relation: RelationId) -> &Estimate {
        &self.0[relation.index()]
    }

    pub fn measure<'a>(&mut self, relation: RelationId, parts: impl Iterator<Item = &'a Sketch>) {
        let mut sketch = Sketch::new(self.of(relation).distinct.len());
        parts.for_each(|part| sketch.add(part));
        let rows = sketch.rows.max(1) as f64;
        let count = |counters: &[i64; COUNTERS]| {
            let agreeing_pairs: f64 = counters.iter().map(|&c| c as f64 * c as f64).sum();
            (rows * rows / agreeing_pairs.max(rows)).max(1.0)
        };
        let distinct = sketch.columns.iter().map(count).collect();
        self.0[relation.index()] = Estimate { rows, distinct, is_known_empty: sketch.rows == 0 };
    }

    /// Whether a rule reads a relation that has no rows now.
    pub fn has_empty_atom(&self, rule: &Rule) -> bool {
        rule.atoms().any(|atom| self.of(atom.relation).is_known_empty)
    }

    /// Guesses at the relations of a layer from where their columns' values come from.
    pub fn guess(&mut self, rules: &RuleSet, layer: &Layer) {
        let own: HashSet<_> = layer.relations().collect();
        for rule in (0..GUESS_PASSES).flat_map(|_| layer.rules()).map(|id| rules.rule(id)) {
            if self.has_empty_atom(rule) {
                continue;
            }
            let distinct = Vec::from_iter(rule.columns.iter().map(|&term| {
                let measured = self.least_distinct(rule, term, |relation| !own.contains(&relation));
                let largest_input =
                    || rule.atoms().map(|atom| self.of(atom.relation).widest()).fold(1.0, f64::max);
                measured
                    .or_else(|| self.least_distinct(rule, term, |_| true))
                    .unwrap_or_else(largest_input)
            }));
            let estimate = &mut self.0[rule.head.index()];
            estimate
                .distinct
                .iter_mut()
                .zip(distinct)
                .for_each(|(known, new)| *known = known.max(new));
            estimate.rows = (estimate.widest() * GUESSED_ROWS_PER_VALUE)
                .min(estimate.distinct.iter().product());
        }
    }

    fn least_distinct(
        &self,
        rule: &Rule,
        term: Term,
        counts: impl Fn(RelationId) -> bool,
    ) -> Option<f64> {
        if term.variable().is_none() {
            return Some(1.0);
        }
        (rule.atoms().filter(|atom| counts(atom.relation)))
            .flat_map(|atom| atom.arguments.iter().zip(&self.of(atom.relation).distinct))
            .filter_map(|(&argument, &count)| (argument == Some(term)).then_some(count))
            .reduce(f64::min)
    }

    /// How many rows fit an atom's constants.
    pub(super) fn rows_of(&self, atom: &Atom) -> f64 {
        let estimate = self.of(atom.relation);
        let constants = (atom.arguments.iter().zip(&estimate.distinct))
            .filter_map(|(term, &count)| matches!(term, Some(Term::Constant(..))).then_some(count));
        (estimate.rows / combined(constants.collect())).max(1.0)
    }
}

impl Estimate {
    fn widest(&self) -> f64 {
        self.distinct.iter().copied().fold(1.0, f64::max)
    }
}

/// How many of `rows` a binding meets. Each key column comes with its distinct values in the bindings, and
/// its distinct values in the rows.
pub(super) fn matches_per_binding(rows: f64, keys: &[(f64, f64)]) -> f64 {
    let matching = keys.iter().map(|(asked, held)| held / asked).fold(1.0, f64::min);
    let groups = combined(keys.iter().map(|key| key.1).collect());
    (rows / groups).max(1.0) * matching.max(LEAST_MATCHING)
}

/// The distinct values of several columns. They are seldom independent, so each further one counts less.
fn combined(mut distinct: Vec<f64>) -> f64 {
    distinct.sort_by(f64::total_cmp);
    distinct.into_iter().fold(1.0, |narrower, count| count * narrower.sqrt())
}
