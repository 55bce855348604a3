//! Makes a program smaller for as long as it keeps a fault.

use std::{collections::BTreeSet, iter::successors};

use super::generate::{Expr, Literal, Merge, Program, Relation, Row, Rule};

/// A program that still `fails`, and from which no one thing can be taken.
pub fn shrunk(program: Program, fails: impl Fn(&Program) -> bool) -> Program {
    let mut shrinker = Shrinker { program, fails, has_shrunk: true };
    while std::mem::take(&mut shrinker.has_shrunk) {
        shrinker.thin(|program| &mut program.rules);
        for id in (0..shrinker.program.relations.len()).rev() {
            shrinker.relation(id);
        }
        for at in 0..shrinker.program.rules.len() {
            shrinker.body(at);
        }
    }
    shrinker.program
}

struct Shrinker<F> {
    program: Program,
    fails: F,
    has_shrunk: bool,
}

impl<F: Fn(&Program) -> bool> Shrinker<F> {
    /// Keeps the change if it says that it changed something, and the fault stays.
    fn attempt(&mut self, change: impl FnOnce(&mut Program) -> bool) -> bool {
        let mut changed = self.program.clone();
        let is_kept = change(&mut changed)
            && changed.rules.iter().all(is_well_formed)
            && (self.fails)(&changed);
        if is_kept {
            (self.program, self.has_shrunk) = (changed, true);
        }
        is_kept
    }

    /// Drops ever shorter stretches of a list. Of a long one, only long stretches are tried.
    fn thin<T>(&mut self, list: impl Fn(&mut Program) -> &mut Vec<T>) {
        const MOST_STRETCHES: usize = 32;
        let whole = list(&mut self.program).len();
        for length in successors(Some(whole), |&length| (length > 1).then(|| length.div_ceil(2))) {
            let mut start = 0;
            while (start + 1..=MOST_STRETCHES * length).contains(&list(&mut self.program).len()) {
                let end = list(&mut self.program).len().min(start + length);
                if !self.attempt(|program| list(program).drain(start..end).count() > 0) {
                    start = end;
                }
            }
        }
    }

    fn relation(&mut self, id: usize) {
        let changes: [fn(&mut Relation) -> bool; 3] = [
            |relation| std::mem::take(&mut relation.is_output),
            |relation| std::mem::take(&mut relation.is_magic),
            |relation| std::mem::replace(&mut relation.merge, Merge::Union) != Merge::Union,
        ];
        for change in changes {
            self.attempt(|program| change(&mut program.relations[id]));
        }
        let lists: [fn(&mut Relation) -> &mut Vec<Row>; 2] = [|r| &mut r.facts, |r| &mut r.input];
        for list in lists {
            self.thin(|program| list(&mut program.relations[id]));
        }
    }

    fn body(&mut self, rule: usize) {
        self.thin(|program| &mut program.rules[rule].body);
        for at in 0..self.program.rules[rule].body.len() {
            if let Literal::Aggregate { .. } = self.program.rules[rule].body[at] {
                self.thin(|program| match &mut program.rules[rule].body[at] {
                    Literal::Aggregate { body, .. } => body,
                    _ => unreachable!(),
                });
            }
        }
    }
}

/// Whether each variable is still bound before it is needed, and inside the same aggregates.
fn is_well_formed(rule: &Rule) -> bool {
    let mut scope = Scope::default();
    scope.admits(&rule.body) && rule.head.arguments.iter().all(|argument| scope.knows(argument))
}

#[derive(Default)]
struct Scope {
    bound: BTreeSet<usize>,
    /// The local variables of the aggregates that have ended.
    ended: BTreeSet<usize>,
}

impl Scope {
    fn knows(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Variable(variable) => self.bound.contains(variable),
            _ => expr.parts().iter().all(|part| self.knows(part)),
        }
    }

    fn binds(&mut self, pattern: &Expr) -> bool {
        match pattern {
            Expr::Variable(variable) => {
                self.bound.insert(*variable);
                !self.ended.contains(variable)
            }
            Expr::Pair(fields) => fields.iter().all(|field| self.binds(field)),
            _ => self.knows(pattern),
        }
    }

    fn admits(&mut self, body: &[Literal]) -> bool {
        body.iter().all(|literal| match literal {
            Literal::Atom(atom) => {
                let is_ready =
                    |argument: &Expr| !matches!(argument, Expr::Call(..)) || self.knows(argument);
                atom.arguments.iter().all(is_ready)
                    && atom.arguments.iter().all(|argument| self.binds(argument))
            }
            Literal::Negation(atom) => atom.arguments.iter().all(|argument| self.knows(argument)),
            Literal::Test(left, "=", right) => self.knows(right) && self.binds(left),
            Literal::Test(left, _, right) => self.knows(left) && self.knows(right),
            Literal::Range(value, ends) => {
                ends.iter().all(|end| self.knows(end)) && self.binds(value)
            }
            Literal::Aggregate { result, target, witness, body, .. } => {
                let outer = self.bound.clone();
                let is_whole = self.admits(body)
                    && witness.iter().chain([target]).all(|v| self.bound.contains(v));
                self.ended.extend(self.bound.difference(&outer));
                self.bound = outer.into_iter().chain(*witness).collect();
                is_whole && self.binds(result)
            }
        })
    }
}
