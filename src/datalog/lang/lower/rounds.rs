//! `recursive_iteration_cnt()` and `debug_delta`, which tell the rounds of a recursion.
//!
//! An engine need not work in rounds, so the rules count them: each relation of such a recursion
//! gets a *timed* copy, whose last column is the least round in which the row can be derived. The
//! relation itself keeps the rows of round 0, and its readers get a third that has all rows.

use hashbrown::{HashMap, HashSet};

use crate::{
    base::{diagnostic::Result, names::Id},
    datalog::{
        ir::{
            Atom, Column, Comparison, Condition, Expr, Kind, Literal, Location, Operator,
            Predicate, RelationId, Rule, RuleSet, Stratum, Term, Test, Value, VarInfo, stratify,
        },
        lang::syntax::tree::ROUND,
    },
};

/// `deltas` pairs each `debug_delta` relation with the one that it watches.
pub(super) fn count_rounds(
    program: &mut RuleSet,
    deltas: &[(RelationId, RelationId)],
) -> Result<()> {
    let asks = |rule: &&Rule| rule.variables.iter().any(is_round);
    let mut watched: HashSet<RelationId> =
        program.rules.iter().filter(asks).map(|rule| rule.head).collect();
    watched.extend(deltas.iter().map(|&(_, source)| source));
    if watched.is_empty() {
        return Ok(());
    }
    let first_delta = program.rules.len();
    for &(delta, source) in deltas {
        program.rules.push(copy_rule(program, source, delta));
    }
    let (strata, written) = (stratify(program)?, program.rules.len());
    let (mut timed, mut complete) = (HashMap::new(), HashMap::new());
    for stratum in
        strata.iter().filter(|stratum| stratum.relations.iter().any(|id| watched.contains(id)))
    {
        check_plain(program, stratum)?;
        for &id in &stratum.relations {
            let [with_rounds, all] = add_timed_relations(program, id);
            timed.insert(id, with_rounds);
            complete.insert(id, all);
        }
        stratum
            .rules
            .iter()
            .for_each(|id| time_rule(&mut program.rules[id.index()], stratum, &timed));
    }
    let redirect = |id: RelationId| *complete.get(&id).unwrap_or(&id);
    program.outputs.iter_mut().for_each(|output| output.relation = redirect(output.relation));
    let readers = program.rules[..first_delta].iter_mut().flat_map(|rule| &mut rule.body);
    readers.for_each(|literal| literal.replace_relations(&redirect));
    for (position, (delta, source)) in (first_delta..written).zip(deltas) {
        program.rules[position] = copy_rule(program, *timed.get(source).unwrap_or(source), *delta);
    }
    Ok(())
}

fn is_round(variable: &VarInfo) -> bool {
    variable.name.as_deref() == Some(ROUND)
}

fn round(number: u64) -> Term {
    Term::Constant(Value::of_unsigned(number), Kind::Unsigned)
}

fn check_plain(program: &RuleSet, stratum: &Stratum) -> Result<()> {
    let mut relations = stratum.relations.iter().map(|&id| program.relation(id));
    let features = "round counters in a recursion with `eqrel`, choices, lattices, subsumption or `.limitsize`";
    let place = relations.find(|own| !own.is_plain()).map(|own| own.at);
    place.map_or(Ok(()), |at| Err(program.sources.unsupported(at, features)))
}

/// Copies the rows of `from`, without its round or in round 0 if `to` has another width.
fn copy_rule(program: &RuleSet, from: RelationId, to: RelationId) -> Rule {
    let mut rule = program.relation(from).copy_rule(from, to);
    rule.columns.push(round(0));
    rule.columns.truncate(program.relation(to).columns.len());
    rule
}

/// Adds the timed relation and the complete one.
fn add_timed_relations(program: &mut RuleSet, id: RelationId) -> [RelationId; 2] {
    let Predicate { name, columns, at, .. } = program.relation(id).clone();
    let all = Predicate { columns, ..Predicate::helper(name, [].into_iter(), at) };
    let name = format!("{}@round", all.name);
    let mut with_rounds = Predicate { name, is_subsumed: true, ..all.clone() };
    with_rounds.columns.push(Column { name: "round".to_owned(), kind: Kind::Unsigned });
    let [with_rounds, all] = [with_rounds, all].map(|duplicate| program.add_relation(duplicate));

    let mut earliest =
        Rule { is_subsumption: true, ..copy_rule(program, with_rounds, with_rounds) };
    let (mut row, earlier) =
        (earliest.columns.clone(), Term::Variable(earliest.fresh(Kind::Unsigned)));
    let later = row.pop().expect("it has a round");
    let arguments = row.into_iter().chain([earlier]).map(Some).collect();
    earliest.body.push(Literal::Atom(Atom { relation: with_rounds, arguments, at }));
    earliest.body.push(compare(Test::Less, earlier, Expr::Term(later), at));
    program.rules.extend([
        copy_rule(program, id, with_rounds),
        copy_rule(program, with_rounds, all),
        earliest,
    ]);
    [with_rounds, all]
}

fn compare(test: Test, term: Term, value: Expr, at: Location) -> Literal {
    let (comparison, sides) = (Comparison { test, negated: false }, [Expr::Term(term), value]);
    Literal::Condition(Condition { comparison, sides, kind: Kind::Unsigned, at })
}

/// A recursive rule fires in the round after the latest of the rows that it reads.
fn time_rule(rule: &mut Rule, stratum: &Stratum, timed: &HashMap<RelationId, RelationId>) {
    let (mut body, mut rounds, at) = (std::mem::take(&mut rule.body), Vec::new(), rule.at);
    for literal in &mut body {
        if let Literal::Atom(atom) = literal
            && stratum.has(atom.relation)
        {
            let read = Term::Variable(rule.fresh(Kind::Unsigned));
            atom.relation = timed[&atom.relation];
            atom.arguments.push(Some(read));
            rounds.push(Expr::Term(read));
        }
    }
    rule.body = body;
    let call = |operator, operands| Expr::binary(operator, operands, Kind::Unsigned, at);
    let Some(latest) = rounds.into_iter().reduce(|one, other| call(Operator::Max, [one, other]))
    else {
        return;
    };
    let own = Term::Variable(rule.fresh(Kind::Unsigned));
    let is_counter =
        |side: &Expr| side.as_variable().is_some_and(|v| is_round(&rule.variables[v.index()]));
    // The parser has put the counter's definition first among the literals that mention it.
    let mut defined = HashSet::new();
    for literal in &mut rule.body {
        if let Literal::Condition(Condition { sides: [counter, value], .. }) = literal
            && is_counter(counter)
            && defined.insert(counter.as_variable())
        {
            *value = Expr::Term(own);
        }
    }
    rule.body.push(compare(
        Test::Equal,
        own,
        call(Operator::Add, [latest, Expr::Term(round(1))]),
        at,
    ));
    rule.head = timed[&rule.head];
    rule.columns.push(own);
}
