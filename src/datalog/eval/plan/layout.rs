//! Chooses the column that a relation's sets hold: the one whose values rules pass on untouched.

use super::ballot::{Ballot, Passthrough, passthroughs};
use crate::{
    base::names::Id,
    datalog::{
        ir::{MergePolicy, Optimisation, RelationId, Rule, RuleSet, Stratum, Term},
        store::Catalog,
        value::Batch,
    },
};

/// The vote of a column that a higher stratum takes over.
const CONSUMER: f64 = 0.5;
/// The guess for the number of values in a column that rules compute.
const COMPUTED_DOMAIN: f64 = 1000.0;

pub(crate) struct LayoutChooser<'r> {
    rules: &'r RuleSet,
    /// By relation and column: the votes of the rules that read it.
    readers: Vec<Vec<f64>>,
}

impl<'r> LayoutChooser<'r> {
    pub fn new(rules: &'r RuleSet, strata: &[Stratum]) -> Self {
        let mut readers =
            Vec::from_iter(rules.relations.iter().map(|r| vec![0.0; r.columns.len()]));
        for rule in strata.iter().flat_map(|stratum| &stratum.rules).map(|&id| rules.rule(id)) {
            for Passthrough { atom, from, weight, .. } in passthroughs(rule) {
                readers[atom.relation.index()][from] += CONSUMER * weight;
            }
        }
        Self { rules, readers }
    }

    /// For each relation of the stratum. `catalog` has the lower ones, and `given` is in the
    /// stratum's order.
    pub fn set_columns(&self, stratum: &Stratum, catalog: &Catalog, given: &[Batch]) -> Vec<usize> {
        if stratum.relations.iter().all(|&id| self.rules.relation(id).columns.len() < 2) {
            return vec![0; stratum.relations.len()];
        }
        let rules = Vec::from_iter(stratum.rules.iter().map(|&id| self.rules.rule(id)));
        let domains = self.domains(stratum, &rules, catalog, given);
        let mut ballot = Ballot::new(stratum, &self.readers, &rules, catalog);
        rules.iter().for_each(|rule| ballot.add(rule, stratum, catalog));
        let mut chosen = vec![usize::MAX; stratum.relations.len()];
        for _ in 0..if ballot.recursive.is_empty() { 1 } else { 4 } {
            let votes = ballot.votes(&chosen);
            for (at, &id) in stratum.relations.iter().enumerate() {
                // Nearly all that counts of a domain is that it can fill a word.
                let room = |domain: f64| match ballot.recursive[..] {
                    [] => (domain.min(16.0) + 0.01).ln(),
                    _ => (domain.min(64.0) + 0.01).ln() + domain.ln() / 100.0,
                };
                let score = |column: usize| votes[at][column] * room(domains[at][column]);
                let best = (0..votes[at].len()).max_by(|&a, &b| score(a).total_cmp(&score(b)));
                chosen[at] = match &self.rules.relation(id).merge {
                    MergePolicy::Equivalence => 1,
                    MergePolicy::Lattices(lattices) if !lattices.is_empty() => lattices[0].column,
                    _ => {
                        let last = votes[at].len().saturating_sub(1);
                        let other = best.filter(|&best| best != last);
                        other
                            .filter(|_| self.rules.optimisations.apply(Optimisation::Layout))
                            .unwrap_or(last)
                    }
                };
            }
        }
        chosen
    }

    /// For each of the stratum's relations and columns, a guess at how many values it will have.
    fn domains(
        &self,
        stratum: &Stratum,
        rules: &[&Rule],
        catalog: &Catalog,
        given: &[Batch],
    ) -> Vec<Vec<f64>> {
        let own = |id: RelationId| stratum.relations.binary_search(&id).ok();
        let mut domains = Vec::from_iter(stratum.relations.iter().zip(given).map(|(&id, rows)| {
            let relation = self.rules.relation(id);
            let sample = || {
                let given = rows.rows().step_by(rows.len() / 200 + 1);
                given.chain(relation.facts.iter().take(200).map(|row| &row[..]))
            };
            Vec::from_iter((0..relation.columns.len()).map(|column| {
                let mut values = Vec::from_iter(sample().map(|row| row[column]));
                values.sort_unstable();
                values.dedup();
                values.len().max(1) as f64
            }))
        }));
        for _ in 0..stratum.relations.len().min(8) {
            for (rule, head) in rules.iter().filter_map(|rule| Some((rule, own(rule.head)?))) {
                let mut least = vec![f64::INFINITY; rule.variables.len()];
                for atom in rule.atoms() {
                    let lower =
                        own(atom.relation).ok_or_else(|| catalog.get(atom.relation).statistics());
                    let distinct = lower.as_ref().map_or_else(|s| &s.distinct, |&at| &domains[at]);
                    for (term, &count) in atom.arguments.iter().zip(distinct) {
                        if let Some(Term::Variable(variable)) = term {
                            least[variable.index()] = least[variable.index()].min(count);
                        }
                    }
                }
                for (term, domain) in rule.columns.iter().zip(&mut domains[head]) {
                    let count = term.variable().map_or(1.0, |variable| least[variable.index()]);
                    *domain = domain.max(if count.is_finite() { count } else { COMPUTED_DOMAIN });
                }
            }
        }
        domains
    }
}
