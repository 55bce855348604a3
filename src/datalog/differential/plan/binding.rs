//! Which variables follow from others by conditions and records, without a join.

use std::collections::BTreeSet;

use crate::datalog::ir::{Fallibility, Literal, Mode, Test, Var};

/// How fallible a literal may be to run early. The rest wait for as many guards as possible.
pub(super) const SAFE: Fallibility = Fallibility::Overflow;
pub(super) const RISKY: Fallibility = Fallibility::Values;

pub(super) fn allows(risk: Fallibility, literal: &Literal) -> bool {
    // Any `match` waits, since it is slow, and since only the last test of a body may warn.
    let is_match = matches!(literal, Literal::Condition(it) if it.comparison.test == Test::Match);
    risk == RISKY || (!is_match && literal.fallibility() <= risk)
}

/// The variables that can be had from some that are bound.
pub(super) struct Closure<'r> {
    known: BTreeSet<Var>,
    /// The literals that lead to them, in an order that works, with what each binds.
    pub path: Vec<(&'r Literal, Vec<Var>)>,
}

impl<'r> Closure<'r> {
    /// `is_reserved` says that a literal must leave a variable for another one to bind.
    pub fn new(
        bound: impl Iterator<Item = Var>,
        literals: &[&'r Literal],
        risk: Fallibility,
        is_reserved: impl Fn(Var, &Literal) -> bool,
    ) -> Self {
        let (mut known, mut path) = (BTreeSet::from_iter(bound), Vec::new());
        let single = literals.iter().filter(|literal| !matches!(literal, Literal::Range(_)));
        let mut unused = Vec::from_iter(single.map(|&literal| (literal, literal.modes())));
        for risk in [SAFE, risk] {
            let mut before = usize::MAX;
            while unused.len() < before {
                before = unused.len();
                unused.retain(|&(literal, ref modes)| {
                    let is_new = |it: &Var| !known.contains(it) && !is_reserved(*it, literal);
                    let is_useful = |mode: &&Mode| {
                        mode.is_ready(|it| known.contains(&it)) && mode.binds.iter().any(is_new)
                    };
                    let mode = modes.iter().find(is_useful).filter(|_| allows(risk, literal));
                    let Some(Mode { binds, .. }) = mode else { return true };
                    path.push((
                        literal,
                        binds.iter().copied().filter(|&it| known.insert(it)).collect(),
                    ));
                    false
                });
            }
        }
        Self { known, path }
    }

    pub fn knows(&self, variable: Var) -> bool {
        self.known.contains(&variable)
    }

    pub fn uses(&self, literal: &Literal) -> bool {
        self.path.iter().any(|&(used, _)| std::ptr::eq(used, literal))
    }

    /// Whether a record's literal takes it apart, which tests its shape, instead of making it.
    pub fn unpacks(&self, whole: Var, literal: &Literal) -> bool {
        let packs = |(used, bound): &(&Literal, Vec<Var>)| {
            std::ptr::eq(*used, literal) && bound.contains(&whole)
        };
        !self.path.iter().any(packs)
    }

    /// The part of the path that leads to some variables.
    pub fn path_to(&self, wanted: impl IntoIterator<Item = Var>) -> Vec<&'r Literal> {
        let (mut wanted, mut way) = (BTreeSet::from_iter(wanted), Vec::new());
        for (literal, bound) in self.path.iter().rev() {
            if bound.iter().any(|variable| wanted.contains(variable)) {
                wanted.extend(literal.variables());
                way.push(*literal);
            }
        }
        way.reverse();
        way
    }
}
