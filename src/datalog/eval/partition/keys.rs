//! Chooses the partition keys of a recursion.
//!
//! Columns that some rule joins form a *domain*. Domains are chosen so that in each rule, the head
//! and all atoms with such a column are connected by variables of those domains. Two rows can then
//! meet in a derivation only if a chain of rows connects their values.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::{
    base::{
        names::{Id, id_type},
        union_find::UnionFind,
    },
    datalog::{
        ir::{Atom, Literal, RelationId, Rule, RuleSet, Stratum, Term, Var},
        store::Catalog,
    },
};

id_type! {
    /// A column of a relation that the rules read. A domain is named by its first.
    pub(super) ColumnId
}

/// How many domains it tries to drop. Each trial reads all rules.
const MOST_TRIALS: usize = 32;

/// A relation with columns of the chosen domains.
pub(super) struct PartitionedRelation {
    pub id: RelationId,
    /// Those columns, each as its position in the table and its domain.
    pub columns: Vec<(usize, ColumnId)>,
    /// Whether a part needs only the keys with its values.
    pub is_divided: bool,
}

struct Domains<'a> {
    rules: &'a [&'a Rule],
    /// By relation, its first column.
    starts: HashMap<RelationId, usize>,
    /// By column.
    domains: Vec<ColumnId>,
    /// By domain.
    is_chosen: Vec<bool>,
}

/// `rules` are the stratum's recursive ones. The stratum's own relations come first.
pub(super) fn partitioned_relations(
    program: &RuleSet,
    stratum: &Stratum,
    rules: &[&Rule],
    catalog: &Catalog,
) -> Option<Vec<PartitionedRelation>> {
    // Which failure comes first would depend on the parts.
    if !stratum.is_plain(program) || rules.iter().flat_map(|it| &it.body).any(Literal::can_fail) {
        return None;
    }
    let read = BTreeSet::from_iter(rules.iter().flat_map(|r| r.atoms()).map(|atom| atom.relation));
    let lower = read.into_iter().filter(|&id| !stratum.has(id));
    let relations = Vec::from_iter(stratum.relations.iter().copied().chain(lower));
    let mut domains = Domains::new(rules, &relations, catalog);
    domains.choose(&relations, catalog)?;
    // Every part sees all rows of what is negated or aggregated.
    let reads = rules.iter().flat_map(|rule| rule.reads());
    let whole =
        Vec::from_iter(reads.filter_map(|(atom, barrier)| barrier.and(Some(atom.relation))));
    let keyed = |&id: &RelationId| {
        let columns = domains.key_columns(id, catalog);
        let is_divided = has_key(&columns, id, catalog) && !whole.contains(&id);
        (!columns.is_empty()).then_some(PartitionedRelation { id, columns, is_divided })
    };
    Some(relations.iter().filter_map(keyed).collect())
}

fn has_key(columns: &[(usize, ColumnId)], id: RelationId, catalog: &Catalog) -> bool {
    columns.first().is_some_and(|first| first.0 < catalog.get(id).table().keys().width())
}

/// The head and the atoms, each as its relation and its terms.
fn places(rule: &Rule) -> impl Iterator<Item = (RelationId, Vec<Option<Term>>)> {
    let head = (rule.head, rule.columns.iter().copied().map(Some).collect());
    let atom = |atom: &Atom| (atom.relation, atom.arguments.clone());
    [head].into_iter().chain(rule.atoms().map(atom))
}

impl<'a> Domains<'a> {
    /// All are chosen but those in which a head has a value that no atom gives it.
    fn new(rules: &'a [&'a Rule], relations: &[RelationId], catalog: &Catalog) -> Self {
        let (mut starts, mut count) = (HashMap::new(), 0);
        for &id in relations {
            starts.insert(id, count);
            count += catalog.get(id).columns().len();
        }
        let (mut sets, mut invented) = (UnionFind::new(count), Vec::new());
        for rule in rules {
            let mut homes: HashMap<Var, ColumnId> = HashMap::new();
            for atom in rule.atoms() {
                for (column, term) in (starts[&atom.relation]..).zip(&atom.arguments) {
                    let Some(Term::Variable(variable)) = *term else { continue };
                    let column = ColumnId::new(column);
                    sets.unite([column, *homes.entry(variable).or_insert(column)]);
                }
            }
            for (column, term) in (starts[&rule.head]..).map(ColumnId::new).zip(&rule.columns) {
                match term.variable().and_then(|variable| homes.get(&variable)) {
                    Some(&home) => _ = sets.unite([column, home]),
                    None => invented.push(column),
                }
            }
        }
        let domains = Vec::from_iter(ColumnId::below(count).map(|column| sets.root(column)));
        let mut is_chosen = vec![true; count];
        invented.iter().for_each(|column| is_chosen[domains[column.index()].index()] = false);
        Self { rules, starts, domains, is_chosen }
    }

    /// Drops the domains that are not needed. It tries the smallest first, since their values connect
    /// the most rows.
    fn choose(&mut self, relations: &[RelationId], catalog: &Catalog) -> Option<()> {
        if !self.suffice(catalog) {
            return None;
        }
        let mut sizes = HashMap::<ColumnId, u64>::new();
        for &id in relations {
            for (column, &distinct) in catalog.get(id).statistics().distinct.iter().enumerate() {
                let size = sizes.entry(self.domains[self.starts[&id] + column]).or_default();
                *size = (*size).max(distinct as u64);
            }
        }
        let mut by_size = Vec::from_iter(sizes.into_iter().map(|(domain, size)| (size, domain)));
        by_size.sort_unstable();
        for (_, domain) in by_size.into_iter().take(MOST_TRIALS) {
            if std::mem::take(&mut self.is_chosen[domain.index()]) && !self.suffice(catalog) {
                self.is_chosen[domain.index()] = true;
            }
        }
        Some(())
    }

    fn chosen(&self, relation: RelationId, column: usize) -> Option<ColumnId> {
        Some(self.domains[self.starts[&relation] + column]).filter(|d| self.is_chosen[d.index()])
    }

    fn key_columns(&self, id: RelationId, catalog: &Catalog) -> Vec<(usize, ColumnId)> {
        let columns = catalog.get(id).columns().iter().enumerate();
        columns
            .filter_map(|(position, &column)| Some((position, self.chosen(id, column)?)))
            .collect()
    }

    /// Whether the chosen domains divide the keys of every head, and connect every rule.
    fn suffice(&self, catalog: &Catalog) -> bool {
        self.rules.iter().all(|rule| {
            has_key(&self.key_columns(rule.head, catalog), rule.head, catalog)
                && self.is_connected(rule)
        })
    }

    fn is_connected(&self, rule: &Rule) -> bool {
        let (mut sets, mut anchors) = (UnionFind::new(rule.variables.len()), Vec::new());
        for (place, (relation, terms)) in places(rule).enumerate() {
            let keyed = (0..terms.len()).filter(|&column| self.chosen(relation, column).is_some());
            let variables = Vec::from_iter(keyed.clone().filter_map(|c| terms[c]?.variable()));
            if variables.is_empty() && keyed.count() > 0 {
                return false;
            }
            // A head connects nothing: its values must be connected before it is derived.
            if place > 0 {
                variables.array_windows().for_each(|&pair| _ = sets.unite(pair));
            }
            anchors.extend(variables);
        }
        anchors.iter().all(|&variable| sets.root(variable) == sets.root(anchors[0]))
    }
}
