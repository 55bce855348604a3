//! The search for a join order. It is greedy at first. While the expected running time justifies
//! more planning, it tries each other move with the greedy order after it, and keeps the cheapest
//! plan.

use super::{
    cost::{access_estimates, estimate},
    info::QueryInfo,
    moves::{EMIT_COST, range_length},
    partial::{Move, PartialPlan, Progress},
    step::Enumeration,
};
use crate::{
    base::names::Id,
    datalog::ir::{Literal, Optimisation, Var},
};

/// What the greedy order expects the rest of a query to cost for each frame.
const COST_PER_FRAME: f64 = 8.0;
/// Weighing one choice takes as long as a run takes for this much cost. The search may take a
/// third of the time that the best plan so far would.
const COST_PER_CHOICE: f64 = 3.0 * 40.0;

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Single(Move),
    /// Holds a set for the variable from every atom that has it, and takes their values.
    Intersect(Var),
}

struct Search<'a, 'r> {
    info: &'a QueryInfo<'a, 'r>,
    considered: usize,
}

pub(super) fn best_moves(info: &QueryInfo) -> Vec<Move> {
    let mut search = Search { info, considered: 0 };
    let mut start = PartialPlan::new(info);
    start.settle(info);
    if let Some(seed) = info.optimisations.stress {
        return search.any_moves(start, seed ^ info.hints.past_cost.to_bits());
    }
    let mut best = search.complete(start.clone(), f64::INFINITY);
    while info.hints.is_thorough && start.moves.len() < best.moves.len() {
        let mut choices = Vec::new();
        search.choices(&start, |choice, score| choices.push((choice, score)));
        choices.extend(search.semijoins(&start).into_iter().map(|choice| (choice, f64::MAX)));
        choices.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut on_best = None;
        for (choice, _) in choices {
            if search.considered as f64 * COST_PER_CHOICE
                > (best.cost * info.hints.runs).max(info.hints.past_cost)
            {
                return best.moves;
            }
            let mut next = start.clone();
            search.make(&mut next, choice);
            if !best.moves.starts_with(&next.moves) {
                let other = search.complete(next.clone(), best.cost);
                if other.cost >= best.cost {
                    continue;
                }
                best = other;
            }
            on_best = Some(next);
        }
        let Some(next) = on_best else { break };
        start = next;
    }
    best.moves
}

impl Search<'_, '_> {
    /// Goes on greedily, until nothing is left or the cost has reached `ceiling`.
    fn complete(&mut self, mut partial: PartialPlan, ceiling: f64) -> PartialPlan {
        while partial.cost < ceiling {
            let mut best: Option<(Choice, f64)> = None;
            self.choices(&partial, |choice, score| {
                if best.is_none_or(|(_, least)| score < least) {
                    best = Some((choice, score));
                }
            });
            let Some((choice, _)) = best else { break };
            self.make(&mut partial, choice);
        }
        partial.cost += partial.frames * EMIT_COST;
        partial
    }

    /// For tests: whatever the search can choose must give the same rows.
    fn any_moves(&mut self, mut partial: PartialPlan, seed: u64) -> Vec<Move> {
        let mut random = fastrand::Rng::with_seed(seed);
        loop {
            let mut choices = self.semijoins(&partial);
            self.choices(&partial, |choice, _| choices.push(choice));
            let Some(choice) = random.choice(choices) else { return partial.moves };
            self.make(&mut partial, choice);
        }
    }

    fn make(&self, partial: &mut PartialPlan, choice: Choice) {
        match choice {
            Choice::Single(next) => partial.advance(self.info, next),
            Choice::Intersect(variable) => {
                for position in 0..partial.progress.len() {
                    if let Some(next) = self.narrowing(partial, position, variable) {
                        partial.apply(self.info, next);
                    }
                }
                partial.advance(self.info, Move::Values(variable));
            }
        }
    }

    /// The move by which a waiting atom holds a set for the variable.
    fn narrowing(&self, partial: &PartialPlan, position: usize, variable: Var) -> Option<Move> {
        let atom = self.info.literals[position].atom.as_ref()?;
        if atom.is_negated || partial.progress[position] != Progress::Waiting {
            return None;
        }
        let (column, _) = atom.free_variables(partial).find(|&(_, own)| own == variable)?;
        let access = atom.narrow_access(partial, column)?;
        Some(Move::Keys(position, estimate(self.info, partial, atom, access).access))
    }

    /// Offers each choice with a guess at what it and the rest will cost.
    fn choices(&mut self, partial: &PartialPlan, mut offer: impl FnMut(Choice, f64)) {
        let info = self.info;
        let intersections = self.intersections(partial);
        let only_tests = info.hints.is_generic_join && !intersections.is_empty();
        for variable in intersections {
            let mut next = partial.clone();
            self.make(&mut next, Choice::Intersect(variable));
            let score = next.cost - partial.cost + next.frames * COST_PER_FRAME;
            offer(Choice::Intersect(variable), score);
            self.considered += 8;
        }
        let mut single = |next, cost: f64, fanout: f64| {
            self.considered += 1;
            offer(Choice::Single(next), cost + partial.weight() * fanout * COST_PER_FRAME);
        };
        let is_atom = |&at: &usize| matches!(info.query.literals[at], Literal::Atom(_));
        let reorders = info.optimisations.allows(Optimisation::JoinOrder);
        let next_written = partial.waiting().find(is_atom);
        for position in
            partial.waiting().filter(|at| reorders || !is_atom(at) || Some(*at) == next_written)
        {
            match (&info.literals[position].atom, info.query.literals[position]) {
                (Some(atom), _) => {
                    let is_test = atom.free_variables(partial).next().is_none();
                    if only_tests && !is_test && !atom.is_negated && atom.can_project {
                        continue;
                    }
                    // A greedy choice sees one step, so a cross product is made to look worse than it is.
                    let penalty = if is_product(info, partial, position) { 16.0 } else { 1.0 };
                    access_estimates(info, partial, position, |estimated| {
                        let fanout =
                            estimated.fanout * if estimated.fanout > 1.0 { penalty } else { 1.0 };
                        single(Move::Keys(position, estimated.access), estimated.cost, fanout);
                    });
                }
                (_, Literal::Range(range))
                    if info.literals[position].modes[0].is_ready(|it| partial.is_bound(it))
                        && !partial.is_bound(range.variable) =>
                {
                    single(Move::Compute(position), 0.0, range_length(range));
                }
                _ => {}
            }
        }
        for (at, hold) in partial.holds.iter().enumerate().filter(|_| !only_tests) {
            let is_first =
                partial.holds[..at].iter().all(|h| h.variable != hold.variable || h.is_negated);
            if is_first && !hold.is_negated {
                let guess = partial.estimate_loop(info, hold.variable);
                let is_early = guess.enumeration == Enumeration::Each
                    && guess.fanout > 1.0
                    && can_wait(info, partial, hold.variable);
                // Such a loop is chosen only if hardly anything else is possible.
                let fanout = guess.fanout * if is_early { 1000.0 } else { 1.0 };
                single(Move::Values(hold.variable), guess.cost, fanout);
            }
        }
    }

    /// Large held sets, thinned out a word at a time by the atoms that would reject most values.
    fn semijoins(&self, partial: &PartialPlan) -> Vec<Choice> {
        let is_allowed = self.info.optimisations.allows(Optimisation::Semijoins);
        let large =
            partial.large_holds(self.info).filter(|&it| is_allowed && self.can_narrow(partial, it));
        large.map(Choice::Intersect).collect()
    }

    fn can_narrow(&self, partial: &PartialPlan, variable: Var) -> bool {
        partial.waiting().any(|position| self.narrowing(partial, position, variable).is_some())
    }

    /// The variable of a large held set that the keys of the delta could thin out.
    fn key_of_delta(&self, partial: &PartialPlan) -> Option<Var> {
        let delta = self.info.query.delta?;
        let own_set_column = self.info.atom(delta).own_set_column();
        partial.large_holds(self.info).find(|&variable| {
            matches!(self.narrowing(partial, delta, variable),
Some(Move::Keys(_, access)) if access.set_column != own_set_column)
        })
    }

    /// The variables that are worth taking from all their atoms at once.
    fn intersections(&self, partial: &PartialPlan) -> Vec<Var> {
        let info = self.info;
        let is_condition =
            |position: usize| matches!(info.query.literals[position], Literal::Condition(_));
        if !info.hints.is_generic_join && !info.optimisations.allows(Optimisation::Semijoins) {
            return Vec::new();
        }
        if !info.hints.is_generic_join && !partial.waiting().any(is_condition) {
            return Vec::from_iter(self.key_of_delta(partial));
        }
        let is_shared = |v: &Var| !partial.is_bound(*v) && partial.uses[v.index()] > 1;
        let is_worth = |&variable: &Var| {
            let can_narrow = || self.can_narrow(partial, variable);
            if info.hints.is_generic_join {
                partial.is_offered(variable) || can_narrow()
            } else {
                partial.restrictions(info, variable).any(|r| r.is_upper().is_some()) && can_narrow()
            }
        };
        Var::below(info.variables.len()).filter(is_shared).filter(is_worth).collect()
    }
}

/// Whether the loop over a variable's values is better put off, since no atom that is left needs them.
fn can_wait(info: &QueryInfo, partial: &PartialPlan, variable: Var) -> bool {
    let can_hold = |position: usize| {
        let own = &info.literals[position];
        !own.variables.contains(&variable)
            || own.atom.as_ref().is_some_and(|atom| {
                atom.free_variables(partial).all(|(column, _)| column == atom.own_set_column())
            })
    };
    let others_wait = partial.waiting().any(|position| info.literals[position].atom.is_some());
    let is_yielded = info.yielded == Some(variable);
    (others_wait || is_yielded && partial.holds.iter().any(|hold| hold.variable != variable))
        && partial
            .holds_for(variable)
            .all(|hold| partial.progress[hold.position] == Progress::Holding)
        && partial.waiting().all(can_hold)
}

/// Whether the atom has nothing to do with what the plan has read.
fn is_product(info: &QueryInfo, partial: &PartialPlan, position: usize) -> bool {
    let is_reached = |&variable: &Var| partial.is_bound(variable) || partial.is_offered(variable);
    partial.frames > 1.0 && !info.literals[position].variables.iter().any(is_reached)
}
