//! Recognises the rules that are transfer functions: they pass the set of one key on to other keys.

use crate::datalog::{
    eval::plan::{JoinPlan, PlanHints, Query, plan},
    ir::{Atom, Literal, Optimisations, RelationId, Term, Var},
    store::{AccessPath, Catalog},
};

/// A plan runs for every key, so any index pays.
const RUNS: f64 = 1e9;

/// `head(target…, v) :- source(key…, v), masks(…, v), rest.`, where `rest` has no `v`.
pub(super) struct TransferRule<'r> {
    /// Positions among the stratum's relations.
    pub source: usize,
    pub head: usize,
    pub source_key: Vec<Option<Term>>,
    /// Of `rest`, given the source's key. Its results are the target, then the key of each mask.
    pub plan: JoinPlan<'r>,
    pub masks: Vec<MaskUse>,
}

/// An atom, or a negated one, that lets only some of the values pass.
pub(super) struct MaskUse {
    pub relation: RelationId,
    pub path: AccessPath,
    pub key_width: usize,
    pub is_negated: bool,
}

impl<'r> TransferRule<'r> {
    /// `whole` is the rule's query with its delta.
    pub fn of(whole: &Query<'r>, catalog: &Catalog, optimisations: &Optimisations) -> Option<Self> {
        let (rule, delta, passed) = (whole.rule, whole.delta?, whole.value?);
        let source = rule.body[delta].atom()?;
        let (&set_column, key_columns) = catalog.get(source.relation).columns().split_last()?;
        let variable = passed.variable().filter(|_| !whole.key.contains(&passed))?;
        if column_of(source, variable)? != set_column {
            return None;
        }
        let others = (0..rule.body.len()).filter(|&at| at != delta);
        let (masks, rest): (Vec<_>, Vec<_>) =
            others.partition(|&at| rule.body[at].variables().contains(&variable));
        let source_key = Vec::from_iter(key_columns.iter().map(|&column| source.arguments[column]));
        let mut query = Query::new(rule, rest.iter().map(|&at| &rule.body[at]).collect());
        query.given = source_key.iter().filter_map(|&term| term?.variable()).collect();
        query.key.clone_from(&whole.key);
        let mut layouts = Vec::new();
        for &at in &masks {
            let atom = rule.body[at]
                .atom()
                .filter(|atom| !catalog.get(atom.relation).properties.is_symmetric)?;
            let set_column = column_of(atom, variable)?;
            let is_key = |&column: &usize| column != set_column && atom.arguments[column].is_some();
            let columns = (0..atom.arguments.len()).filter(is_key);
            query.key.extend(columns.clone().filter_map(|column| atom.arguments[column]));
            layouts.push((atom.relation, Vec::from_iter(columns.chain([set_column]))));
        }
        let plan = plan(&query, catalog, PlanHints::of_runs(RUNS), optimisations);
        let mut plan = Some(plan).filter(|plan| plan.is_complete)?;
        let is_negated = |at: usize| matches!(rule.body[at], Literal::Negation(_));
        let joined = plan.order.iter().map(|&(position, usage)| (rest[position], usage));
        let masked =
            masks.iter().map(|&at| (at, if is_negated(at) { "subtract" } else { "intersect" }));
        plan.order = [(delta, "pass on")].into_iter().chain(joined).chain(masked).collect();
        let mask = |(&at, (relation, columns)): (&usize, (RelationId, Vec<usize>))| MaskUse {
            relation,
            path: catalog.get(relation).path(&columns, None),
            key_width: columns.len() - 1,
            is_negated: is_negated(at),
        };
        let (source, head) =
            (catalog.own_position(source.relation)?, catalog.own_position(rule.head)?);
        Some(Self {
            source,
            head,
            source_key,
            plan,
            masks: masks.iter().zip(layouts).map(mask).collect(),
        })
    }
}

/// The one column that has the variable.
fn column_of(atom: &Atom, variable: Var) -> Option<usize> {
    let has_it = |&column: &usize| atom.arguments[column] == Some(Term::Variable(variable));
    let mut columns = (0..atom.arguments.len()).filter(has_it);
    columns.next().filter(|_| columns.next().is_none())
}
