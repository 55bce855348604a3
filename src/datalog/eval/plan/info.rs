//! What the planner knows of the literals and variables of a query before it orders them.

use std::sync::Arc;

use super::query::{PlanHints, Query};
use crate::{
    base::names::Id,
    datalog::{
        ir::{
            Expr, Literal, Mode, Optimisation, Optimisations, RelationId, Term, Var,
            stored_variables,
        },
        store::{Catalog, Statistics, StoredRelation},
    },
};

pub(super) struct QueryInfo<'a, 'r> {
    pub query: &'a Query<'r>,
    pub hints: PlanHints,
    pub optimisations: &'a Optimisations,
    /// By position in the query.
    pub literals: Vec<LiteralInfo<'a>>,
    /// By [`Var`].
    pub variables: Vec<VariableInfo>,
    /// The result that the last step may hand over as a set.
    pub yielded: Option<Var>,
}

pub(super) struct LiteralInfo<'a> {
    /// Each once.
    pub variables: Vec<Var>,
    pub modes: Vec<Mode>,
    pub atom: Option<AtomInfo<'a>>,
    /// Whether it only computes a result, which can wait until the atoms agree.
    pub is_deferred: bool,
    /// The atoms that must be placed first. A C functor may crash on what they would reject.
    pub guards: Vec<usize>,
}

pub(super) struct AtomInfo<'a> {
    /// A variable that stands nowhere else is `_` here.
    pub arguments: Vec<Option<Term>>,
    pub id: RelationId,
    pub relation: &'a StoredRelation,
    pub statistics: Arc<Statistics>,
    pub is_negated: bool,
    pub is_delta: bool,
    /// Whether a table of it may leave out columns.
    pub can_project: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct VariableInfo {
    /// How many literals have it.
    pub uses: u32,
    /// Whether its value matters outside the query.
    pub is_kept: bool,
    /// Whether some row must hold its value, so that a symbol or record that is new cannot fit.
    pub is_stored: bool,
}

impl<'a, 'r> QueryInfo<'a, 'r> {
    pub fn new(
        query: &'a Query<'r>,
        catalog: &'a Catalog,
        hints: PlanHints,
        optimisations: &'a Optimisations,
    ) -> Self {
        let mut variables = vec![VariableInfo::default(); query.rule.variables.len()];
        let results = query.key.iter().chain(&query.value).filter_map(|term| term.variable());
        for variable in results.chain(query.given.iter().copied()) {
            variables[variable.index()].is_kept = true;
        }
        for variable in stored_variables(&query.literals, query.given.iter().copied()) {
            variables[variable.index()].is_stored = true;
        }
        let mut mentions = vec![0_u32; variables.len()];
        let mut literals = Vec::from_iter(query.literals.iter().map(|literal| {
            let mut own = literal.variables();
            own.iter().for_each(|variable| mentions[variable.index()] += 1);
            own.sort_unstable();
            own.dedup();
            own.iter().for_each(|variable| variables[variable.index()].uses += 1);
            let modes = if literal.atom().is_some() { Vec::new() } else { literal.modes() };
            LiteralInfo {
                variables: own,
                modes,
                atom: None,
                is_deferred: false,
                guards: Vec::new(),
            }
        }));
        let matters = |term: &Term| {
            term.variable().is_none_or(|v| mentions[v.index()] > 1 || variables[v.index()].is_kept)
        };
        for (position, (info, literal)) in literals.iter_mut().zip(&query.literals).enumerate() {
            let is_negated = matches!(literal, Literal::Negation(_));
            info.guards = guards(&query.literals[..position], literal);
            info.atom = literal.atom().map(|atom| {
                let relation = catalog.get(atom.relation);
                let needed = |term: &Option<Term>| term.filter(|term| is_negated || matters(term));
                let (is_delta, properties) = (query.delta == Some(position), relation.properties);
                AtomInfo {
                    arguments: atom.arguments.iter().map(needed).collect(),
                    id: atom.relation,
                    relation,
                    statistics: relation.statistics(),
                    is_negated,
                    is_delta,
                    can_project: !(is_delta || properties.shrinks || properties.is_symmetric)
                        && optimisations.allows(Optimisation::Projections),
                }
            });
        }
        let yielded = query.value.filter(|term| !query.key.contains(term)).and_then(Term::variable);
        let yielded = yielded.filter(|_| optimisations.allows(Optimisation::WholeSets));
        let mut info = Self { query, hints, optimisations, literals, variables, yielded };

        info.mark_deferred(mentions);
        info
    }

    /// Peels off the definitions whose variable no literal that is left has.
    fn mark_deferred(&mut self, mut mentions: Vec<u32>) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (info, literal) in self.literals.iter_mut().zip(&self.query.literals).rev() {
                let is_alone = |v: Var| mentions[v.index()] == 1 && !self.query.given.contains(&v);
                let only_defines = !matches!(literal, Literal::Range(_))
                    && info.modes.iter().any(|mode| {
                        (mode.computes || matches!(literal, Literal::Condition(_)))
                            && mode.binds.iter().copied().any(is_alone)
                    });
                if only_defines && !info.is_deferred {
                    (info.is_deferred, has_changed) = (true, true);
                    literal.variables().iter().for_each(|variable| mentions[variable.index()] -= 1);
                }
            }
        }
    }

    pub fn atom(&self, position: usize) -> &AtomInfo<'a> {
        self.literals[position].atom.as_ref().expect("only atoms are read from tables")
    }
}

/// The earlier atoms that restrict the arguments of a literal's functors and do not need its result.
fn guards(earlier: &[&Literal], literal: &Literal) -> Vec<usize> {
    let calls = literal.expressions().iter().flat_map(Expr::calls);
    let foreign = calls.filter(|call| call.functor().is_some());
    let arguments =
        Vec::from_iter(foreign.flat_map(|call| &call.arguments).flat_map(Expr::variables));
    if arguments.is_empty() {
        return Vec::new();
    }
    let defined = Vec::from_iter(literal.expressions().iter().filter_map(Expr::as_variable));
    let is_guard = |&position: &usize| {
        matches!(earlier[position], Literal::Atom(atom)
            if atom.variables().any(|variable| arguments.contains(&variable))
                && !atom.variables().any(|variable| defined.contains(&variable)))
    };
    (0..earlier.len()).filter(is_guard).collect()
}
