//! Adds to a drawn program what the naive evaluator cannot judge, or what is seldom drawn by chance.

use fastrand::Rng;

use super::{
    data::pick,
    tree::{Atom, Datum, Expr, Literal, Merge, Program, Relation, Rule, Type},
};

/// Makes the relations above level 0 a component with two instances, which may differ a little.
pub fn with_twins(mut program: Program, seed: u64) -> Program {
    let random = &mut Rng::with_seed(seed);
    let first = program.relations.partition_point(|relation| relation.level == 0);
    let count = program.relations.len() - first;
    program.twins = first..first + count;
    program.relations.extend_from_within(first..);
    for mut rule in program.rules.clone().into_iter().filter(|rule| rule.head.relation >= first) {
        let shift =
            |atom: &mut Atom| atom.relation += if atom.relation >= first { count } else { 0 };
        shift(&mut rule.head);
        for_each_atom(&mut rule.body, &shift);
        program.rules.push(rule);
    }
    let relation = &mut program.relations[first + random.usize(..2 * count)];
    match random.u8(..5) {
        0 => _ = relation.facts.pop(),
        1 => _ = relation.input.pop(),
        2 => _ = program.rules.pop(),
        _ => {}
    }
    program
}

fn for_each_atom(body: &mut [Literal], change: &impl Fn(&mut Atom)) {
    for literal in body {
        match literal {
            Literal::Atom(atom) | Literal::Negation(atom) => change(atom),
            Literal::Aggregate { body, .. } => for_each_atom(body, change),
            _ => {}
        }
    }
}

/// Gives some relations a choice domain, and numbers the rows of each.
pub fn add_choices(program: &mut Program, seed: u64) {
    let random = &mut Rng::with_seed(seed);
    for id in 0..program.relations.len() {
        let relation = &mut program.relations[id];
        if relation.merge == Merge::Union && relation.columns.len() > 1 && random.bool() {
            relation.merge = Merge::Choice(random.usize(..relation.columns.len()));
        }
        add_numbering(program, id);
    }
}

/// Adds an output with the `ord` of a computed symbol, and an `autoinc`, for each row of a relation.
fn add_numbering(program: &mut Program, id: usize) {
    let source = &program.relations[id];
    let row = Vec::from_iter((0..source.columns.len()).map(Expr::Variable));
    let call = |name, argument| Expr::Call(name, vec![argument]);
    let ord = call("ord", row.first().cloned().unwrap_or(Expr::number(0)));
    let numbers = vec![call("ord", call("to_string", ord)), Expr::Call("autoinc", Vec::new())];
    let head =
        Atom { relation: program.relations.len(), arguments: [row.clone(), numbers].concat() };
    let body = vec![Literal::Atom(Atom { relation: id, arguments: row })];
    let columns = [&source.columns[..], &[Type::Number; 2]].concat();
    let (merge, facts, input) = (Merge::Union, Vec::new(), Vec::new());
    program.relations.push(Relation { columns, merge, facts, input, is_output: true, ..*source });
    program.rules.push(Rule { head, body, shuffle: 0 });
}

pub fn add_size_limits(program: &mut Program, seed: u64) {
    let random = &mut Rng::with_seed(seed);
    for relation in &mut program.relations {
        relation.size_limit = (random.u8(..3) == 0).then(|| random.usize(1..40));
    }
}

/// Adds to a rule a test that fails for some numbers, and that the rule's head does not need.
pub fn add_failures(program: &mut Program, seed: u64) {
    /// Above the variables of any drawn rule.
    const FIRST_VARIABLE: usize = 390;

    let random = &mut Rng::with_seed(seed);
    let Some(rule) = random.choice(&mut program.rules) else { return };
    let level = program.relations[rule.head.relation].level;
    let columns = program.relations.iter().enumerate().flat_map(|(id, relation)| {
        let is_readable = relation.level <= level && relation.merge == Merge::Union;
        let numbers = relation
            .columns
            .iter()
            .enumerate()
            .filter(move |it| is_readable && *it.1 == Type::Number);
        numbers.map(move |(column, _)| (id, column))
    });
    let columns = Vec::from_iter(columns);
    let [x, y] = [0, 1].map(|offset| {
        let Some(&(relation, column)) = random.choice(&columns) else { return Expr::number(1) };
        let mut arguments = vec![Expr::Any; program.relations[relation].columns.len()];
        arguments[column] = Expr::Variable(FIRST_VARIABLE + offset);
        rule.body.push(Literal::Atom(Atom { relation, arguments }));
        Expr::Variable(FIRST_VARIABLE + offset)
    });
    let x = match pick(random, &["", "", "band", "bxor", "max", "bshl", "bshr", "bshru"]) {
        "" => x,
        operator => Expr::Call(operator, vec![x, Expr::number(pick(random, &[-1, 1, 3, 61]))]),
    };
    let test = pick(random, &["!=", "<", ">"]);
    rule.body.push(match pick(random, &["+", "-", "*", "/", "as"]) {
        "as" if columns.is_empty() => return,
        "as" => Literal::Test(
            Expr::Call("as", vec![x]),
            "!=",
            Expr::Constant(Datum::Symbol("z".into())),
        ),
        operator if random.bool() => {
            Literal::Test(Expr::Call(operator, vec![x, y]), test, Expr::number(77))
        }
        operator => Literal::Test(y, test, Expr::Call(operator, vec![Expr::number(2), x])),
    });
}
