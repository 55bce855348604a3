//! Finds cheap moves: greedily, and where much is at stake by trying each move with the greedy
//! order after it.

use super::{
    access::{estimate, readings},
    draft::{Draft, Move, Placing},
    moves::{EMIT_COST, range_length},
    step::Taking,
    survey::Survey,
};
use crate::{
    base::names::Id,
    datalog::ir::{Literal, Optimisation, Var},
};

/// What the greedy order expects the rest of a query to cost for each frame.
const COST_PER_FRAME: f64 = 8.0;
/// Weighing one choice takes as long as a run takes for this much cost. The search may take a
/// third of the time that the best plan so far would.
const COST_OF_WEIGHING: f64 = 3.0 * 40.0;

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Single(Move),
    /// Holds a set for the variable from every atom that has it, and takes their values.
    Intersect(Var),
}

struct Search<'a, 'r> {
    survey: &'a Survey<'a, 'r>,
    weighed: usize,
}

pub(super) fn best_moves(survey: &Survey) -> Vec<Move> {
    let mut search = Search { survey, weighed: 0 };
    let mut start = Draft::new(survey);
    start.settle(survey);
    if let Some(seed) = survey.optimisations.stress {
        return search.any_moves(start, seed ^ survey.outlook.past_cost.to_bits());
    }
    let mut best = search.complete(start.clone(), f64::INFINITY);
    while survey.outlook.is_thorough && start.moves.len() < best.moves.len() {
        let mut choices = Vec::new();
        search.choices(&start, |choice, score| choices.push((choice, score)));
        choices.extend(search.semijoins(&start).into_iter().map(|choice| (choice, f64::MAX)));
        choices.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut on_best = None;
        for (choice, _) in choices {
            if search.weighed as f64 * COST_OF_WEIGHING
                > (best.cost * survey.outlook.runs).max(survey.outlook.past_cost)
            {
                return best.moves;
            }
            let mut next = start.clone();
            search.make(&mut next, choice);
            if !best.moves.starts_with(&next.moves) {
                let rival = search.complete(next.clone(), best.cost);
                if rival.cost >= best.cost {
                    continue;
                }
                best = rival;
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
    fn complete(&mut self, mut draft: Draft, ceiling: f64) -> Draft {
        while draft.cost < ceiling {
            let mut best: Option<(Choice, f64)> = None;
            self.choices(&draft, |choice, score| {
                if best.is_none_or(|(_, least)| score < least) {
                    best = Some((choice, score));
                }
            });
            let Some((choice, _)) = best else { break };
            self.make(&mut draft, choice);
        }
        draft.cost += draft.frames * EMIT_COST;
        draft
    }

    /// For tests: whatever the search can choose must give the same rows.
    fn any_moves(&mut self, mut draft: Draft, seed: u64) -> Vec<Move> {
        let mut random = fastrand::Rng::with_seed(seed);
        loop {
            let mut choices = self.semijoins(&draft);
            self.choices(&draft, |choice, _| choices.push(choice));
            let Some(choice) = random.choice(choices) else { return draft.moves };
            self.make(&mut draft, choice);
        }
    }

    fn make(&self, draft: &mut Draft, choice: Choice) {
        match choice {
            Choice::Single(next) => draft.advance(self.survey, next),
            Choice::Intersect(variable) => {
                for position in 0..draft.placings.len() {
                    if let Some(next) = self.narrowing(draft, position, variable) {
                        draft.apply(self.survey, next);
                    }
                }
                draft.advance(self.survey, Move::Values(variable));
            }
        }
    }

    /// The move by which a waiting atom holds a set for the variable.
    fn narrowing(&self, draft: &Draft, position: usize, variable: Var) -> Option<Move> {
        let atom = self.survey.literals[position].atom.as_ref()?;
        if atom.is_negated || draft.placings[position] != Placing::Waiting {
            return None;
        }
        let (column, _) = atom.free_variables(draft).find(|&(_, own)| own == variable)?;
        let access = atom.narrow_access(draft, column)?;
        Some(Move::Keys(position, estimate(self.survey, draft, atom, access).access))
    }

    /// Offers each choice with a guess at what it and the rest will cost.
    fn choices(&mut self, draft: &Draft, mut offer: impl FnMut(Choice, f64)) {
        let survey = self.survey;
        let intersections = self.intersections(draft);
        let only_tests = survey.outlook.is_wary && !intersections.is_empty();
        for variable in intersections {
            let mut next = draft.clone();
            self.make(&mut next, Choice::Intersect(variable));
            let score = next.cost - draft.cost + next.frames * COST_PER_FRAME;
            offer(Choice::Intersect(variable), score);
            self.weighed += 8;
        }
        let mut single = |next, cost: f64, fanout: f64| {
            self.weighed += 1;
            offer(Choice::Single(next), cost + draft.weight() * fanout * COST_PER_FRAME);
        };
        let is_atom = |&at: &usize| matches!(survey.query.literals[at], Literal::Atom(_));
        let reorders = survey.optimisations.allows(Optimisation::JoinOrder);
        let next_written = draft.waiting().find(is_atom);
        for position in
            draft.waiting().filter(|at| reorders || !is_atom(at) || Some(*at) == next_written)
        {
            match (&survey.literals[position].atom, survey.query.literals[position]) {
                (Some(atom), _) => {
                    let is_test = atom.free_variables(draft).next().is_none();
                    if only_tests && !is_test && !atom.is_negated && atom.can_project {
                        continue;
                    }
                    let penalty = if is_product(survey, draft, position) { 16.0 } else { 1.0 };
                    readings(survey, draft, position, |reading| {
                        let fanout =
                            reading.fanout * if reading.fanout > 1.0 { penalty } else { 1.0 };
                        single(Move::Keys(position, reading.access), reading.cost, fanout);
                    });
                }
                (_, Literal::Range(range))
                    if survey.literals[position].modes[0].is_ready(|it| draft.is_bound(it))
                        && !draft.is_bound(range.variable) =>
                {
                    single(Move::Compute(position), 0.0, range_length(range));
                }
                _ => {}
            }
        }
        for (at, hold) in draft.holds.iter().enumerate().filter(|_| !only_tests) {
            let is_first =
                draft.holds[..at].iter().all(|h| h.variable != hold.variable || h.is_negated);
            if is_first && !hold.is_negated {
                let guess = draft.guess_values(survey, hold.variable);
                let is_early = guess.taking == Taking::Each
                    && guess.fanout > 1.0
                    && can_wait(survey, draft, hold.variable);
                let fanout = guess.fanout * if is_early { 1000.0 } else { 1.0 };
                single(Move::Values(hold.variable), guess.cost, fanout);
            }
        }
    }

    /// Large held sets, thinned out a word at a time by the atoms that would reject most values.
    fn semijoins(&self, draft: &Draft) -> Vec<Choice> {
        let is_allowed = self.survey.optimisations.allows(Optimisation::Semijoins);
        let large =
            draft.large_holds(self.survey).filter(|&it| is_allowed && self.can_narrow(draft, it));
        large.map(Choice::Intersect).collect()
    }

    fn can_narrow(&self, draft: &Draft, variable: Var) -> bool {
        draft.waiting().any(|position| self.narrowing(draft, position, variable).is_some())
    }

    /// The variable of a large held set that the keys of the delta could thin out.
    fn key_of_delta(&self, draft: &Draft) -> Option<Var> {
        let delta = self.survey.query.delta?;
        let own_set_column = self.survey.atom(delta).own_set_column();
        draft.large_holds(self.survey).find(|&variable| {
            matches!(self.narrowing(draft, delta, variable),
Some(Move::Keys(_, access)) if access.set_column != own_set_column)
        })
    }

    /// The variables that are worth taking from all their atoms at once.
    fn intersections(&self, draft: &Draft) -> Vec<Var> {
        let survey = self.survey;
        let is_condition =
            |position: usize| matches!(survey.query.literals[position], Literal::Condition(_));
        if !survey.outlook.is_wary && !survey.optimisations.allows(Optimisation::Semijoins) {
            return Vec::new();
        }
        if !survey.outlook.is_wary && !draft.waiting().any(is_condition) {
            return Vec::from_iter(self.key_of_delta(draft));
        }
        let is_shared = |v: &Var| !draft.is_bound(*v) && draft.uses[v.index()] > 1;
        let is_worth = |&variable: &Var| {
            let can_narrow = || self.can_narrow(draft, variable);
            if survey.outlook.is_wary {
                draft.is_offered(variable) || can_narrow()
            } else {
                draft.restrictions(survey, variable).any(|r| r.is_upper().is_some()) && can_narrow()
            }
        };
        Var::below(survey.variables.len()).filter(is_shared).filter(is_worth).collect()
    }
}

/// Whether atoms are left, and none of them gains from the variable's value: a loop over its values
/// would only repeat their work.
fn can_wait(survey: &Survey, draft: &Draft, variable: Var) -> bool {
    let can_hold = |position: usize| {
        let own = &survey.literals[position];
        !own.variables.contains(&variable)
            || own.atom.as_ref().is_some_and(|atom| {
                atom.free_variables(draft).all(|(column, _)| column == atom.own_set_column())
            })
    };
    let others_wait = draft.waiting().any(|position| survey.literals[position].atom.is_some());
    let is_yielded = survey.yielded == Some(variable);
    (others_wait || is_yielded && draft.holds.iter().any(|hold| hold.variable != variable))
        && draft.holds_for(variable).all(|hold| draft.placings[hold.position] == Placing::Holding)
        && draft.waiting().all(can_hold)
}

/// Whether the atom has nothing to do with what the draft has read.
fn is_product(survey: &Survey, draft: &Draft, position: usize) -> bool {
    let is_reached = |&variable: &Var| draft.is_bound(variable) || draft.is_offered(variable);
    draft.frames > 1.0 && !survey.literals[position].variables.iter().any(is_reached)
}
