//! The cost model: the ways to read an atom, what each would cost, and how many frames it would
//! leave.
//!
//! The textbook takes columns as independent. In program facts they seldom are, and underestimating
//! a join does far more harm than overestimating it. So selectivities are damped by square roots.

use super::{
    info::{AtomInfo, QueryInfo},
    partial::{Access, KeyColumns, PartialPlan},
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{Term, Var},
        store::AccessPath,
    },
};

/// A hash and a likely cache miss, against a scan's 1. The other costs are set relative to this.
pub(super) const LOOKUP_COST: f64 = 3.0;
/// A lookup, and appending the entry.
const INDEX_COST_PER_KEY: f64 = 4.0;
/// A lookup, and allocating a set.
const COPY_COST_PER_KEY: f64 = 8.0;
/// A lookup, and an insertion into a set.
const TRANSPOSE_COST_PER_ROW: f64 = 6.0;
/// It misses the cache, and its memory counts too.
const NEW_KEY_COST: f64 = 24.0;

/// A word of a dense set is taken to be a quarter full.
const VALUES_PER_WORD: f64 = 16.0;

/// What reading an atom in some way is expected to do.
#[derive(Clone, Copy, Debug)]
pub(super) struct AccessEstimate {
    pub access: Access,
    pub cost: f64,
    /// How many frames each one becomes.
    pub fanout: f64,
    /// Of each set, on average.
    pub size: f64,
    pub words: f64,
}

struct TableSize {
    rows: f64,
    keys: f64,
    words: f64,
}

impl AtomInfo<'_> {
    pub fn own_set_column(&self) -> usize {
        self.relation.columns().last().copied().unwrap_or(0)
    }

    /// The term in the set column. An atom without columns has none.
    pub fn set_term(&self, access: Access) -> Option<Term> {
        self.arguments.get(access.set_column).copied().flatten()
    }

    /// Whether this holds the values that the keys of its delta have in one column.
    pub fn holds_new_keys(&self, access: Access) -> bool {
        self.is_delta && access.key_columns == KeyColumns::Bound
    }

    pub fn key_columns(
        &self,
        partial: &PartialPlan,
        access: Access,
    ) -> impl Iterator<Item = usize> + Clone {
        (0..self.arguments.len()).filter(move |&column| {
            column != access.set_column
                && match access.key_columns {
                    KeyColumns::All => true,
                    KeyColumns::Named => self.arguments[column].is_some(),
                    KeyColumns::Bound => partial.has_value(self.arguments[column]),
                }
        })
    }

    /// The columns of the table that is read. A symmetric relation is its own mirror image.
    pub fn table_columns(
        &self,
        partial: &PartialPlan,
        access: Access,
    ) -> impl Iterator<Item = usize> + Clone {
        let is_mirrored =
            self.relation.properties.is_symmetric && access.set_column != self.own_set_column();
        let set_column = (!self.arguments.is_empty()).then_some(access.set_column);
        let columns = self.key_columns(partial, access).chain(set_column);
        columns.map(move |column| if is_mirrored { 1 - column } else { column })
    }

    /// The positions in the table's keys of the columns that have a value.
    pub fn bound_positions(
        &self,
        partial: &PartialPlan,
        access: Access,
    ) -> impl Iterator<Item = usize> + Clone {
        let columns = self.key_columns(partial, access).enumerate();
        columns.filter(|&(_, column)| partial.has_value(self.arguments[column])).map(|(at, _)| at)
    }

    pub fn free_variables(
        &self,
        partial: &PartialPlan,
    ) -> impl Iterator<Item = (usize, Var)> + Clone {
        let columns = self.arguments.iter().enumerate();
        columns.filter_map(|(column, &term)| Some((column, partial.free(term)?)))
    }

    /// The way to hold the values of one column for the columns that have a value.
    pub fn narrow_access(&self, partial: &PartialPlan, set_column: usize) -> Option<Access> {
        let access = |key_columns| Access { set_column, key_columns, is_indexed: false };
        let is_whole = self.bound_positions(partial, access(KeyColumns::All)).count() + 1
            == self.arguments.len();
        if is_whole && (!self.is_delta || set_column == self.own_set_column()) {
            return Some(access(KeyColumns::All));
        }
        if self.is_delta {
            // Its keys are then looked up, but only those that are known to be new.
            let own = Access { set_column: self.own_set_column(), ..access(KeyColumns::All) };
            let open =
                self.key_columns(partial, own).filter(|&c| !partial.has_value(self.arguments[c]));
            return open.eq([set_column]).then_some(access(KeyColumns::Bound));
        }
        let is_last = self.free_variables(partial).count() == 1;
        let key_columns = if is_last { KeyColumns::Named } else { KeyColumns::Bound };
        self.can_project.then_some(access(key_columns))
    }
}

/// Calls `offer` with each reasonable way to read all of the atom at `position`.
pub(super) fn access_estimates(
    info: &QueryInfo,
    partial: &PartialPlan,
    position: usize,
    mut offer: impl FnMut(AccessEstimate),
) {
    let atom = info.atom(position);
    let mut consider = |set_column, key_columns| {
        offer(estimate(info, partial, atom, Access { set_column, key_columns, is_indexed: false }));
    };
    let (own, free) = (atom.own_set_column(), atom.free_variables(partial));
    if atom.is_negated
        && let Some((column, variable)) = free.clone().next()
    {
        if free.count() == 1
            && partial.is_offered(variable)
            && let Some(access) = atom.narrow_access(partial, column)
        {
            consider(column, access.key_columns);
        }
        return;
    }
    consider(own, KeyColumns::All);
    if atom.is_delta {
        return;
    }
    let has_wildcard = atom.arguments.contains(&None);
    let columns = 0..atom.arguments.len();
    if !atom.can_project {
        let open = columns.filter(|&c| c != own && !partial.has_value(atom.arguments[c]));
        return open.for_each(|column| consider(column, KeyColumns::All));
    }
    let Some((last, _)) = free.clone().last() else {
        let named = columns.filter(|&column| has_wildcard && atom.arguments[column].is_some());
        let set_column = named.max_by_key(|&column| (column == own, column));
        return set_column.into_iter().for_each(|column| consider(column, KeyColumns::Named));
    };
    for (column, variable) in free {
        let gains = info.yielded == Some(variable) || partial.is_offered(variable);
        if if column == own { has_wildcard } else { gains || column == last } {
            consider(column, KeyColumns::Named);
        }
    }
}

/// It decides for itself whether an index pays.
pub(super) fn estimate(
    info: &QueryInfo,
    partial: &PartialPlan,
    atom: &AtomInfo,
    mut access: Access,
) -> AccessEstimate {
    if atom.holds_new_keys(access) {
        let (keys, domain) = (delta_size(atom).keys, atom.statistics.distinct[access.set_column]);
        let (cost, size) = (keys + partial.weight(), keys.min(domain));
        return AccessEstimate {
            access,
            cost,
            fanout: 1.0,
            size,
            words: size.min(domain / VALUES_PER_WORD).max(1.0),
        };
    }
    let path = atom.relation.find_table(atom.table_columns(partial, access));
    let table = table_size(partial, atom, access, path);
    let found = matches(partial, atom, access, (&table, path));
    let read = if atom.is_delta { delta_size(atom) } else { TableSize { ..table } };
    let mut size = read.rows / read.keys;
    if found.has_bound && !atom.is_delta {
        let keys = atom.key_columns(partial, access);
        size = skewed(atom, size, keys.clone(), keys.chain([access.set_column]));
    }
    let mut fanout = found.entries * (read.keys / table.keys).min(1.0);
    let tests_value = partial.has_value(atom.set_term(access));
    if tests_value {
        let share = (size / atom.statistics.distinct[access.set_column]).min(1.0);
        let overlap = overlap(partial, atom, access.set_column).sqrt();
        fanout *= if found.has_bound { share.sqrt() } else { share };
        if found.has_open && !found.has_bound && !atom.is_delta {
            // A scan finds what a lookup in the transposed table would.
            let all = atom.key_columns(partial, access).chain([access.set_column]);
            fanout = skewed(atom, fanout, [access.set_column].into_iter(), all);
        }
        fanout *= overlap;
    }

    let only_tests = atom.free_variables(partial).next().is_none();
    let visits = |entries: f64| if only_tests { entries / fanout.max(1.0) } else { entries };
    let per_entry = if tests_value { 2.0 } else { 1.0 };
    let mut cost = partial.weight() * (LOOKUP_COST + visits(found.entries) * (0.5 + per_entry));
    if found.has_open {
        let scan = partial.weight() * (1.0 + visits(read.keys) * per_entry);
        cost +=
            if found.has_index { 0.0 } else { table.keys * INDEX_COST_PER_KEY } / info.hints.runs;
        access.is_indexed = found.has_bound && cost < scan;
        cost = if access.is_indexed { cost } else { scan };
    }
    if path != Some(AccessPath::default()) && !info.hints.is_generic_join {
        cost += projection_cost(info, atom, (access, table.keys), path.is_some());
    }
    // A test is taken to reject at least a tenth, so that it is worth doing early.
    let fanout = match (atom.is_negated, only_tests) {
        (true, true) => 1.0 - fanout.min(1.0) / 2.0,
        (true, false) => 1.0,
        (false, true) => fanout.min(0.9),
        (false, false) => fanout,
    };
    AccessEstimate { access, cost, fanout, size, words: (size * read.words / read.rows).max(1.0) }
}

/// The keys of a table that agree with a frame.
struct KeyMatches {
    entries: f64,
    /// Whether some key columns have a value, and whether some have none.
    has_bound: bool,
    has_open: bool,
    has_index: bool,
}

fn matches(
    partial: &PartialPlan,
    atom: &AtomInfo,
    access: Access,
    (table, path): (&TableSize, Option<AccessPath>),
) -> KeyMatches {
    let keys = atom.key_columns(partial, access);
    let bound = keys.clone().filter(|&column| partial.has_value(atom.arguments[column]));
    let (mut combinations, mut hit, mut count) = (1.0, 1.0, 0);
    for column in bound.clone() {
        combinations *= atom.statistics.distinct[column];
        hit *= overlap(partial, atom, column);
        count += 1;
    }
    let (has_bound, has_open) = (count > 0, keys.clone().count() > count);
    let index = path.filter(|_| has_bound && has_open).and_then(|table| {
        let path = atom.relation.find_index(table, atom.bound_positions(partial, access))?;
        atom.relation.follow(path).1
    });
    let groups = match index.map(|index| index.groups()) {
        Some(groups) if groups > 0 => groups as f64,
        _ if has_open => combinations.min(table.keys),
        _ => table.keys,
    };
    let per_group = table.keys / groups;
    let per_group =
        if has_bound && has_open { skewed(atom, per_group, bound, keys) } else { per_group };
    let hit = (hit * (groups / combinations).min(1.0).sqrt()).sqrt();
    KeyMatches { entries: hit * per_group, has_bound, has_open, has_index: index.is_some() }
}

/// How many values of the `wider` columns a lookup of the `known` ones finds. A value that has many
/// rows here tends to have many elsewhere, so a join meets it more often than the average says.
fn skewed(
    atom: &AtomInfo,
    average: f64,
    known: impl Iterator<Item = usize>,
    wider: impl Iterator<Item = usize>,
) -> f64 {
    let sample = atom.statistics.sample(atom.relation.table(), atom.relation.columns());
    let group_size = sample.group_size(known);
    // A sample is noisy, so it counts only for a clear skew, and then only in part.
    if group_size <= 2.0 * average {
        return average;
    }
    average * (group_size / sample.group_size(wider) / average).max(1.0).powf(0.7)
}

/// The share of a bound variable's values that the column has.
fn overlap(partial: &PartialPlan, atom: &AtomInfo, column: usize) -> f64 {
    atom.arguments[column].and_then(Term::variable).map_or(1.0, |variable| {
        (atom.statistics.distinct[column] / partial.domains[variable.index()]).min(1.0)
    })
}

fn delta_size(atom: &AtomInfo) -> TableSize {
    let delta = atom.relation.delta();
    let [rows, keys, words] =
        [delta.rows(), delta.sets().len(), delta.words()].map(|count| count.max(1) as f64);
    TableSize { rows, keys, words }
}

fn table_size(
    partial: &PartialPlan,
    atom: &AtomInfo,
    access: Access,
    path: Option<AccessPath>,
) -> TableSize {
    let own = &atom.statistics;
    if path == Some(AccessPath::default()) {
        return TableSize { rows: own.rows, keys: own.keys, words: own.words };
    }
    let domain = own.distinct[access.set_column];
    let columns = atom.key_columns(partial, access);
    let (rows, keys) = match path.map(|path| atom.relation.follow(path).0) {
        Some(table) if table.rows() > 0 => (table.rows() as f64, table.keys().len() as f64),
        _ => {
            let splits_sets = columns.clone().any(|column| column == atom.own_set_column());
            let combinations: f64 = columns.map(|column| own.distinct[column]).product();
            let keys = combinations.min(if splits_sets { own.rows } else { own.keys });
            (own.rows.min(keys * domain), keys)
        }
    };
    let keeps_sets = access.set_column == atom.own_set_column();
    let words = rows * if keeps_sets { own.words / own.rows } else { 0.5 };
    TableSize { rows, keys, words: words.min(keys * domain / VALUES_PER_WORD).max(keys) }
}

/// One run's share of building a projection, and of keeping it up while the relation grows.
fn projection_cost(
    info: &QueryInfo,
    atom: &AtomInfo,
    (access, keys): (Access, f64),
    exists: bool,
) -> f64 {
    let own = &atom.statistics;
    let copy = |size: TableSize| {
        if access.set_column == atom.own_set_column() {
            size.keys * COPY_COST_PER_KEY + size.words
        } else {
            size.rows * (TRANSPOSE_COST_PER_ROW + NEW_KEY_COST * (keys / own.rows).min(1.0))
        }
    };
    let whole = copy(TableSize { rows: own.rows, keys: own.keys, words: own.words });
    // The upkeep of one that exists is shared with its other readers. A new one will yet grow.
    match (atom.relation.properties.grows, exists) {
        (false, true) => 0.0,
        (false, false) => whole / info.hints.runs,
        (true, true) => copy(delta_size(atom)) / 2.0,
        (true, false) => copy(delta_size(atom)) + 2.0 * whole / info.hints.runs,
    }
}
