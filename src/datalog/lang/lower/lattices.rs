//! What an argument means in a lattice column of a body atom, as in Soufflé:
//!
//! | the argument | holds if |
//! | --- | --- |
//! | has a value from elsewhere | that value is at most the column's |
//! | is a variable in several such columns | it is their greatest lower bound, and that is not the bottom |
//! | is in a negated atom | there is no such row, or the bound of both is the bottom |

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::{binding::Bindings, open_rule::OpenRule};
use crate::datalog::{
    ir::{Atom, Comparison, Condition, Expr, FunctorId, Literal, Location, MergePolicy, Term, Var},
    lang::declared::{Declarations, DeclaredLattice, TypeId},
};

/// A lattice that has a greatest lower bound and a least value.
pub(super) struct MeetSemilattice<'l> {
    pub lattice: &'l DeclaredLattice<'l>,
    pub meet: FunctorId,
    /// Its one column is the least value.
    pub bottom: OpenRule,
}

pub(super) struct LatticeReader<'l> {
    pub declared: &'l Declarations<'l>,
    pub meets: HashMap<TypeId, MeetSemilattice<'l>>,
}

impl MeetSemilattice<'_> {
    fn meet(&self, one: Expr, other: Term, at: Location) -> Expr {
        self.lattice.apply(self.meet, [one, Expr::Term(other)], at)
    }

    fn compare_with_bottom(&self, open: &mut OpenRule, value: Expr, negated: bool, at: Location) {
        let kind = self.bottom.rule.kind_of(self.bottom.rule.columns[0]);
        let bottom = Term::Variable(open.fresh(kind, at));
        let definition = open.instantiate(&self.bottom, &[Some(bottom)], at).body;
        let (comparison, sides) =
            (Comparison { negated, ..Comparison::EQUAL }, [value, Expr::Term(bottom)]);
        open.rule.body.extend(definition);
        open.rule.body.push(Literal::Condition(Condition { comparison, sides, kind, at }));
    }
}

impl<'l> LatticeReader<'l> {
    /// The lattice columns in which the atom has something other than `_`.
    fn arguments(&self, atom: &Atom) -> Vec<(usize, Term, &MeetSemilattice<'l>)> {
        let MergePolicy::Lattices(lattices) = &self.declared.relation(atom.relation).merge else {
            return Vec::new();
        };
        let types = self.declared.column_types(atom.relation);
        let argument = |column: usize| {
            Some((column, atom.arguments[column]?, self.meets.get(&types[column])?))
        };
        lattices.iter().filter_map(|lattice| argument(lattice.column)).collect()
    }

    /// How many rules [`Self::rewrite`] makes of this one.
    pub fn copies(&self, open: &OpenRule) -> usize {
        let negated =
            open.rule.body.iter().filter(|literal| matches!(literal, Literal::Negation(_)));
        negated
            .filter_map(Literal::atom)
            .map(|atom| 1 + self.arguments(atom).len())
            .fold(1, usize::saturating_mul)
    }

    pub fn rewrite(&self, mut open: OpenRule) -> Vec<OpenRule> {
        let atoms = open
            .rule
            .body
            .iter()
            .enumerate()
            .filter_map(|(position, literal)| Some((position, literal.atom()?)));
        let (negated, positive): (Vec<_>, Vec<_>) = (atoms
            .filter(|(_, atom)| !self.arguments(atom).is_empty()))
        .map(|(position, atom)| (position, atom.clone()))
        .partition(|&(position, _)| matches!(open.rule.body[position], Literal::Negation(_)));
        if !positive.is_empty() {
            self.rewrite_atoms(&mut open, positive);
        }
        negated.iter().fold(vec![open], |copies, (position, atom)| {
            copies.iter().flat_map(|copy| self.rewrite_negation(copy, *position, atom)).collect()
        })
    }

    fn blanked(&self, atom: &Atom) -> Atom {
        let mut blank = atom.clone();
        self.arguments(atom).iter().for_each(|&(column, ..)| blank.arguments[column] = None);
        blank
    }

    fn rewrite_atoms(&self, open: &mut OpenRule, atoms: Vec<(usize, Atom)>) {
        let mut without = open.clone();
        atoms.iter().for_each(|(position, atom)| {
            without.rule.body[*position] = Literal::Atom(self.blanked(atom))
        });
        let bindings = Bindings::new(&without, &[]);
        let all_arguments = atoms.iter().flat_map(|(_, atom)| self.arguments(atom));
        let terms: Vec<Term> = all_arguments.map(|(_, term, _)| term).collect();
        let mut shared: BTreeMap<Var, (Expr, &MeetSemilattice, Location)> = BTreeMap::new();
        for (position, mut atom) in atoms {
            for (column, term, meet_lattice) in self.arguments(&atom) {
                let free = term.variable().filter(|&variable| !bindings.has(variable));
                if free.is_some() && terms.iter().filter(|&&other| other == term).count() == 1 {
                    continue;
                }
                let (stored, at) =
                    (Term::Variable(open.fresh(open.rule.kind_of(term), atom.at)), atom.at);
                atom.arguments[column] = Some(stored);
                if let Some(variable) = free {
                    let bound = shared
                        .remove(&variable)
                        .map(|(before, ..)| meet_lattice.meet(before, stored, at));
                    shared
                        .insert(variable, (bound.unwrap_or(Expr::Term(stored)), meet_lattice, at));
                } else {
                    let test =
                        open.equality(term, meet_lattice.meet(Expr::Term(stored), term, at), at);
                    open.rule.body.push(test);
                }
            }
            open.rule.body[position] = Literal::Atom(atom);
        }
        for (variable, (bound, meet_lattice, at)) in shared {
            let definition = open.equality(Term::Variable(variable), bound, at);
            open.rule.body.push(definition);
            meet_lattice.compare_with_bottom(open, Expr::Term(Term::Variable(variable)), true, at);
        }
    }

    fn rewrite_negation(&self, open: &OpenRule, position: usize, atom: &Atom) -> Vec<OpenRule> {
        let mut absent = open.clone();
        absent.rule.body[position] = Literal::Negation(self.blanked(atom));
        let disjoint = self.arguments(atom).into_iter().map(|(column, term, meet_lattice)| {
            let (mut copy, mut row) = (open.clone(), self.blanked(atom));
            let stored = Term::Variable(copy.fresh(open.rule.kind_of(term), atom.at));
            row.arguments[column] = Some(stored);
            copy.rule.body[position] = Literal::Atom(row);
            meet_lattice.compare_with_bottom(
                &mut copy,
                meet_lattice.meet(Expr::Term(stored), term, atom.at),
                false,
                atom.at,
            );
            copy
        });
        [absent].into_iter().chain(disjoint).collect()
    }
}
