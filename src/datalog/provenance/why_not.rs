//! Why-not provenance: for each rule whose head fits an absent row, the longest prefix of its body
//! that holds, and the literal that then fails.

use super::{
    goal::{Answer, Attempt, Conflict, Goal, filled, find_row, instance, unify},
    literal_groups::{Grouper, LiteralGroup, place},
};
use crate::{
    base::names::Id,
    datalog::{
        eval::{PreparedQuery, QueryRunner, plan::Query},
        ir::{Literal, MergePolicy, Rule, RuleId, RuleSet, Term, Value, Var},
        limits::Halt,
    },
};

/// So many literals after the one that stops an attempt are tried, to choose among equal attempts.
const MOST_LOOKED_AHEAD: usize = 16;

/// By variable.
type PartialFrame = Vec<Option<Value>>;

/// One rule, on the first run's relations.
struct WhyNot<'a> {
    runner: &'a QueryRunner<'a>,
    rules: &'a RuleSet,
    rule: &'a Rule,
}

pub(super) fn explain_absence(
    runner: &QueryRunner,
    rules: &RuleSet,
    goal: &Goal,
) -> Result<Answer, Halt> {
    let (mut attempts, mut conflict) = (Vec::new(), merge_conflict(runner, rules, goal)?);
    for (id, rule) in RuleId::below(rules.rules.len()).zip(&rules.rules) {
        let fitting = (rule.head == goal.relation).then(|| unify(rule, &goal.cells));
        let Some(head) = fitting.flatten() else { continue };
        let why_not = WhyNot { runner, rules, rule };
        if !rule.is_subsumption {
            attempts.extend(why_not.best(id, head)?);
        } else if conflict.is_none() && goal.row().is_some() {
            conflict = why_not.subsuming(&head)?.map(|row| Conflict::Subsuming(row, id));
        }
    }
    Ok(Answer::Absence { attempts, conflict })
}

/// A row that agrees with the goal in the columns in which no two rows may.
fn merge_conflict(
    runner: &QueryRunner,
    rules: &RuleSet,
    goal: &Goal,
) -> Result<Option<Conflict>, Halt> {
    let agreeing = |is_key: &dyn Fn(usize) -> bool| {
        let cell = |(column, &cell): (usize, &Option<Value>)| {
            if is_key(column) { cell.map(Some) } else { Some(None) }
        };
        let Some(cells) = goal.cells.iter().enumerate().map(cell).collect() else {
            return Ok(None);
        };
        find_row(runner, rules, &Goal { cells, ..*goal })
    };
    match &rules.relation(goal.relation).merge {
        MergePolicy::Choice(domains) => {
            let mut rows =
                domains.iter().map(|domain| agreeing(&|column| domain.contains(&column)));
            Ok(rows.find_map(Result::transpose).transpose()?.map(Conflict::Chosen))
        }
        MergePolicy::Lattices(lattices) => {
            Ok(agreeing(&|column| lattices.iter().all(|own| own.column != column))?
                .map(Conflict::Joined))
        }
        _ => Ok(None),
    }
}

impl WhyNot<'_> {
    /// The attempt that satisfies the most groups in a row, unless the head does not fit.
    fn best(&self, id: RuleId, head: PartialFrame) -> Result<Option<Attempt>, Halt> {
        let mut grouper = Grouper::new(self.rule, head.iter().map(Option::is_some).collect());
        let Some(head) = self.extend(&head, &grouper.head_records())? else { return Ok(None) };
        let groups = Vec::from_iter(grouper);
        let (reached, mut frame) = self.longest_prefix(&head, &groups)?;
        let satisfied =
            groups[..reached].iter().flat_map(|group| &group.literals).copied().collect();
        let mut attempt = Attempt { rule: id, satisfied, ..Attempt::default() };
        if let [stop, later @ ..] = &groups[reached..] {
            self.look_ahead(&head, &attempt.satisfied, later, &mut frame)?;
            self.describe(stop, &mut frame, &mut attempt)?;
        }
        Ok(Some(Attempt { frame, ..attempt }))
    }

    /// How many groups from the first on can hold together, and how.
    fn longest_prefix(
        &self,
        head: &PartialFrame,
        groups: &[LiteralGroup],
    ) -> Result<(usize, PartialFrame), Halt> {
        let (mut best, mut too_many) = ((0, head.clone()), groups.len() + 1);
        while best.0 + 1 < too_many {
            let count = best.0.midpoint(too_many);
            let literals =
                Vec::from_iter(groups[..count].iter().flat_map(|own| &own.literals).copied());
            match self.extend(head, &literals)? {
                Some(frame) => best = (count, frame),
                None => too_many = count,
            }
        }
        Ok(best)
    }

    /// Gives the frame's variables values with which later groups hold too, as many as fit in turn.
    fn look_ahead(
        &self,
        head: &PartialFrame,
        satisfied: &[usize],
        later: &[LiteralGroup],
        frame: &mut PartialFrame,
    ) -> Result<(), Halt> {
        let (mut literals, mut widest) = (satisfied.to_vec(), frame.clone());
        for group in later.iter().take(MOST_LOOKED_AHEAD) {
            let mut is_bound = Vec::from_iter(widest.iter().map(Option::is_some));
            let ready = place(&self.rule.body, group.literals.clone(), &mut is_bound);
            let more = [&literals[..], &ready].concat();
            if ready.len() == group.literals.len()
                && let Some(found) = self.extend(head, &more)?
            {
                (literals, widest) = (more, found);
            }
        }
        for (own, found) in frame.iter_mut().zip(widest) {
            *own = own.and(found);
        }
        Ok(())
    }

    /// Evaluates as much of the failing group as it can, and finds the row or result that fails it.
    fn describe(
        &self,
        stop: &LiteralGroup,
        frame: &mut PartialFrame,
        attempt: &mut Attempt,
    ) -> Result<(), Halt> {
        attempt.stop = Some(stop.leader);
        for &position in &stop.literals {
            let literal = &self.rule.body[position];
            if !literal.is_ready(&Vec::from_iter(frame.iter().map(Option::is_some))) {
                continue;
            }
            match literal {
                Literal::Aggregate(aggregate) => {
                    let mut inputs = frame.clone();
                    inputs[aggregate.result.index()] = None;
                    let result = self
                        .extend(&inputs, &[position])?
                        .and_then(|own| own[aggregate.result.index()]);
                    attempt.result = attempt.result.or(result.map(|value| (position, value)));
                }
                Literal::Negation(atom) => {
                    attempt.obstacle =
                        find_row(self.runner, self.rules, &instance(atom, &filled(frame)))?;
                }
                Literal::Condition(_) | Literal::Record(_) if position != stop.leader => {
                    self.extend(frame, &[position])?.into_iter().for_each(|wider| *frame = wider);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The row that would subsume the head.
    fn subsuming(&self, head: &PartialFrame) -> Result<Option<Goal>, Halt> {
        let frame = self.extend(head, &Vec::from_iter(1..self.rule.body.len()))?;
        Ok(frame
            .zip(self.rule.body[1].atom())
            .map(|(frame, conflict)| instance(conflict, &filled(&frame))))
    }

    /// The frame with values for the literals' other variables, if they can all hold.
    fn extend(
        &self,
        frame: &PartialFrame,
        literals: &[usize],
    ) -> Result<Option<PartialFrame>, Halt> {
        let literals = Vec::from_iter(literals.iter().map(|&position| &self.rule.body[position]));
        let mut wanted = Vec::from_iter(literals.iter().flat_map(|literal| literal.variables()));
        wanted.sort_unstable();
        wanted.dedup();
        let given = Var::below(frame.len()).filter(|own| frame[own.index()].is_some()).collect();
        let any = Query { given, stops_at_first: true, ..Query::new(self.rule, literals) };
        let solve = |query| self.runner.solve(&mut PreparedQuery::new(query), &filled(frame));
        // Without results the join may forget variables, which makes a vain search far shorter.
        if solve(any.clone())?.is_empty() {
            return Ok(None);
        }
        let key = wanted.iter().copied().map(Term::Variable).collect();
        Ok(solve(Query { key, ..any })?.pop().map(|values| {
            let mut wider = frame.clone();
            wanted.iter().for_each(|own| wider[own.index()] = Some(values[own.index()]));
            wider
        }))
    }
}
