//! Layout selection: chooses the column that a relation's sets hold.
//!
//! A rule can move a whole set at once if a variable goes from the set column of an atom to that of
//! the head untouched. Each such passthrough gives its columns points, and the column with the most
//! wins.

use crate::{
    base::names::Id,
    datalog::{
        ir::{
            Atom, Literal, MergePolicy, Optimisation, RelationId, Rule, RuleSet, Stratum, Term, Var,
        },
        store::{Catalog, StoredRelation},
        value::Batch,
    },
};

/// The points of a column that a higher stratum takes over. It only breaks ties, since that stratum
/// can ask for a projection.
const CONSUMER: f64 = 0.5;
/// The guess for the number of values in a column that rules compute.
const COMPUTED_DOMAIN: f64 = 1000.0;
/// The points of a column that a recursion passes on. That happens in every round, so it outweighs
/// the rest.
const RECURSION: f64 = 64.0;
/// The points of a column that a lower relation fills, which happens once.
const PRODUCER: f64 = 1.0;
/// The factor for a column that a linear recursion passes on in every rule, as propagation needs.
const ALWAYS_PASSED: f64 = 4.0;
/// Keeps the points from lower relations well below those of a recursion.
const MOST_BREADTH: f64 = 8.0;

pub(crate) struct LayoutChooser<'r> {
    rules: &'r RuleSet,
    /// By relation and column: the points of the rules that read it.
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
        let mut scores = ColumnScores::new(stratum, &self.readers, &rules, catalog);
        rules.iter().for_each(|rule| scores.add(rule, stratum, catalog));
        let mut chosen = vec![usize::MAX; stratum.relations.len()];
        // The choices in a recursion depend on each other, and get a few passes to agree.
        for _ in 0..if scores.recursive.is_empty() { 1 } else { 4 } {
            let points = scores.points(&chosen);
            for (at, &id) in stratum.relations.iter().enumerate() {
                // Nearly all that counts of a domain is that it can fill a word.
                let room = |domain: f64| match scores.recursive[..] {
                    [] => (domain.min(16.0) + 0.01).ln(),
                    _ => (domain.min(64.0) + 0.01).ln() + domain.ln() / 100.0,
                };
                let score = |column: usize| points[at][column] * room(domains[at][column]);
                let best = (0..points[at].len()).max_by(|&a, &b| score(a).total_cmp(&score(b)));
                chosen[at] = match &self.rules.relation(id).merge {
                    MergePolicy::Equivalence => 1,
                    MergePolicy::Lattices(lattices) if !lattices.is_empty() => lattices[0].column,
                    _ => {
                        let last = points[at].len().saturating_sub(1);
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
            // 200 rows are enough to tell whether a column can fill a word.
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
        // A guess need not be a fixpoint, so a large stratum gets only a few passes.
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

/// A relation's position in the stratum, and one of its columns.
type OwnColumn = (usize, usize);

pub(super) struct ColumnScores {
    /// By relation and column.
    columns: Vec<Vec<Candidate>>,
    /// The columns between which the recursion hands values over, with a weight.
    pub recursive: Vec<([OwnColumn; 2], f64)>,
    /// Whether no rule has two atoms of the stratum.
    is_linear: bool,
    lower_rows: f64,
}

#[derive(Clone, Copy)]
struct Candidate {
    points: f64,
    is_always_passed: bool,
    /// The size of the sets in which it gets values from lower relations, and from those that have
    /// most of the rows that the stratum reads.
    density: f64,
    main_density: f64,
}

/// A variable that goes from a column of an atom to one of the head.
pub(super) struct Passthrough<'r> {
    pub atom: &'r Atom,
    pub from: usize,
    pub to: usize,
    pub weight: f64,
}

impl ColumnScores {
    /// `readers` are, by relation and column, the points of the rules that read it.
    pub fn new(
        stratum: &Stratum,
        readers: &[Vec<f64>],
        rules: &[&Rule],
        catalog: &Catalog,
    ) -> Self {
        let candidate = |points: &f64| Candidate {
            points: points + 0.1,
            is_always_passed: true,
            density: 1.0,
            main_density: 1.0,
        };
        let is_own = |atom: &&Atom| stratum.has(atom.relation);
        let candidates = |id: &RelationId| readers[id.index()].iter().map(candidate).collect();
        Self {
            columns: stratum.relations.iter().map(candidates).collect(),
            recursive: Vec::new(),
            is_linear: rules.iter().all(|rule| rule.atoms().filter(is_own).count() < 2),
            lower_rows: catalog.lower().map(|lower| lower.table().rows() as f64).sum(),
        }
    }

    pub fn add(&mut self, rule: &Rule, stratum: &Stratum, catalog: &Catalog) {
        let own = |id| stratum.relations.binary_search(&id).ok();
        let (Some(head), first) = (own(rule.head), self.recursive.len()) else { return };
        for Passthrough { atom, from, to, weight } in passthroughs(rule) {
            if let Some(body) = own(atom.relation) {
                self.recursive.push(([(body, from), (head, to)], weight));
                continue;
            }
            let (lower, candidate) = (catalog.get(atom.relation), &mut self.columns[head][to]);
            let is_set = lower.columns().last() == Some(&from);
            let breadth = breadth(rule, atom, from, lower).max(if is_set { 3.0 } else { 1.0 });
            candidate.points += PRODUCER * weight * breadth;
            if is_set && atom.arguments.len() >= rule.columns.len() {
                let (rows, keys) =
                    (lower.table().rows() as f64, lower.table().keys().len().max(1) as f64);
                let density = (rows / keys).min(64.0);
                candidate.density = candidate.density.max(density);
                if rows * 2.0 > self.lower_rows && rule.atoms().count() == 1 {
                    candidate.main_density = candidate.main_density.max(density);
                }
            }
        }
        for body in rule.atoms().filter_map(|atom| own(atom.relation)) {
            for (side, relation) in [body, head].into_iter().enumerate() {
                for (column, candidate) in self.columns[relation].iter_mut().enumerate() {
                    let mut ends = self.recursive[first..].iter().map(|(ends, _)| ends[side]);
                    candidate.is_always_passed &= ends.any(|end| end == (relation, column));
                }
            }
        }
        // A subsumption compares every new row, which outweighs even a passthrough.
        compared_columns(rule)
            .for_each(|column| self.columns[head][column].points += 4.0 * RECURSION);
    }

    /// By relation and column. A passthrough counts in full if its other end has been `chosen`.
    pub fn points(&self, chosen: &[usize]) -> Vec<Vec<f64>> {
        let mut points: Vec<Vec<f64>> =
            self.columns.iter().map(|columns| columns.iter().map(|c| c.points).collect()).collect();
        for &([one, other], weight) in &self.recursive {
            for [(relation, column), (partner, its_column)] in [[one, other], [other, one]] {
                let agrees = chosen[partner] == its_column;
                points[relation][column] += RECURSION * weight * if agrees { 1.0 } else { 0.4 };
            }
        }
        for (points, candidate) in points.iter_mut().flatten().zip(self.columns.iter().flatten()) {
            *points *= match (self.is_linear, candidate.is_always_passed) {
                (true, true) => ALWAYS_PASSED * candidate.density,
                (true, false) => 1.0,
                (false, _) => candidate.main_density,
            };
        }
        points
    }
}

/// If the atom gives the head just this column, about how many values it has for each solution of
/// the other atoms. The head's sets would be that large.
fn breadth(rule: &Rule, atom: &Atom, column: usize, relation: &StoredRelation) -> f64 {
    let is_joined = |term: Term| {
        rule.atoms()
            .any(|other| !std::ptr::eq(other, atom) && other.arguments.contains(&Some(term)))
    };
    let others = atom.arguments.iter().enumerate().filter(|&(at, _)| at != column);
    let others = others.filter_map(|(at, &term)| Some((at, term?)));
    if others.clone().any(|(_, term)| rule.columns.contains(&term)) {
        return 1.0;
    }
    let statistics = relation.statistics();
    let joined = others.filter(|&(_, term)| is_joined(term)).map(|(at, _)| statistics.distinct[at]);
    let breadth = statistics.rows / joined.product::<f64>();
    breadth.min(statistics.distinct[column]).min(MOST_BREADTH)
}

/// The ways in which whole sets could go from the body to the head.
pub(super) fn passthroughs(rule: &Rule) -> Vec<Passthrough<'_>> {
    let mut computes_with = vec![false; rule.variables.len()];
    for literal in rule.body.iter().filter(|literal| literal.atom().is_none()) {
        if !matches!(literal, Literal::Condition(c) if c.sides.iter().all(|s| s.as_term().is_some()))
        {
            literal.variables().iter().for_each(|variable| computes_with[variable.index()] = true);
        }
    }
    let atoms = rule.atoms();
    let mut passthroughs = Vec::new();
    for (to, &term) in rule.columns.iter().enumerate().filter(|_| !rule.is_subsumption) {
        let passes = |variable: Var| !computes_with[variable.index()];
        if !term.variable().is_some_and(passes)
            || rule.columns.iter().filter(|&&t| t == term).count() > 1
        {
            continue;
        }
        let sources = atoms.clone().filter_map(|atom| {
            Some((atom, atom.arguments.iter().position(|&own| own == Some(term))?))
        });
        let weight =
            1.0 / (sources.clone().count().pow(2) as f64 * (atoms.clone().count() as f64).sqrt());
        passthroughs.extend(sources.map(|(atom, from)| Passthrough { atom, from, to, weight }));
    }
    passthroughs
}

/// The columns in which a subsumption's two rows may differ. Rows that are compared then share a key.
fn compared_columns(rule: &Rule) -> impl Iterator<Item = usize> {
    let other = rule.atoms().nth(1).filter(|_| rule.is_subsumption);
    (0..rule.columns.len())
        .filter(move |&c| other.is_some_and(|other| other.arguments[c] != Some(rule.columns[c])))
}
