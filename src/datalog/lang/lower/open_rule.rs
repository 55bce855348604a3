//! A rule on its way to the `ir`, and the steps that several rewrites share.

use crate::{
    base::{
        diagnostic::{Error, counted},
        names::Id,
    },
    datalog::ir::{
        Comparison, Condition, Expr, Kind, Literal, Location, Rule, Sources, Term, Var,
        all_literals,
    },
};

/// How many literals one rule may have, the expressions in its atoms included.
pub(super) const MAX_RULE_LITERALS: usize = 2000;
/// How many literals a program's rules may have in all.
pub(super) const MAX_LITERALS: usize = 1_000_000;

pub(super) fn too_long(sources: &Sources, at: Location) -> Error {
    sources.limit(at, format!("a rule has at most {}", counted(MAX_RULE_LITERALS, "literal")))
}

/// A rule whose variables may be unbound.
#[derive(Clone)]
pub(super) struct OpenRule {
    pub rule: Rule,
    /// Where each variable is first mentioned.
    pub mentions: Vec<Location>,
}

/// The body of one rule, with the variables of another.
pub(super) struct Instantiated {
    /// What must hold beside the `body`, to give its variables the values of constant arguments.
    pub constants: Vec<Literal>,
    pub body: Vec<Literal>,
}

impl OpenRule {
    pub fn size(&self) -> usize {
        all_literals(&self.rule.body).count()
    }

    pub fn fresh(&mut self, kind: Kind, at: Location) -> Var {
        self.mentions.push(at);
        self.rule.fresh(kind)
    }

    pub fn equality(&self, term: Term, value: Expr, at: Location) -> Literal {
        let (kind, sides) = (self.rule.kind_of(term), [Expr::Term(term), value]);
        Literal::Condition(Condition { comparison: Comparison::EQUAL, sides, kind, at })
    }

    /// What must hold for `other` to derive a row that fits `arguments`, which stand at `at`.
    pub fn instantiate(
        &mut self,
        other: &OpenRule,
        arguments: &[Option<Term>],
        at: Location,
    ) -> Instantiated {
        let (mut constants, mut tests) = (Vec::new(), Vec::new());
        let mut renamed: Vec<Option<Var>> = vec![None; other.mentions.len()];
        for (&column, argument) in other.rule.columns.iter().zip(arguments) {
            let Some(argument) = *argument else { continue };
            match column {
                Term::Variable(theirs) if renamed[theirs.index()].is_none() => {
                    renamed[theirs.index()] = Some(argument.variable().unwrap_or_else(|| {
                        let ours = self.fresh(other.rule.kind_of(column), at);
                        constants.push(self.equality(
                            Term::Variable(ours),
                            Expr::Term(argument),
                            at,
                        ));
                        ours
                    }));
                }
                _ => {
                    let earlier = column.variable().and_then(|theirs| renamed[theirs.index()]);
                    let value = earlier.map_or(column, Term::Variable);
                    tests.extend(
                        (value != argument).then(|| self.equality(argument, Expr::Term(value), at)),
                    );
                }
            }
        }
        let mut body = other.rule.body.clone();
        let new = &mut |theirs: Var| {
            Term::Variable(*renamed[theirs.index()].get_or_insert_with(|| {
                self.mentions.push(other.mentions[theirs.index()]);
                self.rule.variables.push(other.rule.variables[theirs.index()].clone());
                Var::new(self.mentions.len() - 1)
            }))
        };
        body.iter_mut().for_each(|literal| literal.replace(new));
        tests.append(&mut body);
        Instantiated { constants, body: tests }
    }

    /// How often each variable stands in the head and in the body, short of aggregates' bodies.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.mentions.len()];
        let head = self.rule.columns.iter().filter_map(|term| term.variable());
        head.chain(self.rule.body.iter().flat_map(Literal::variables))
            .for_each(|used| uses[used.index()] += 1);
        uses
    }
}

/// Whether both are constants and differ, so that no row fits both.
pub(super) fn contradict(one: Option<Term>, other: Option<Term>) -> bool {
    matches!((one, other), (Some(Term::Constant(..)), Some(Term::Constant(..)))) && one != other
}
