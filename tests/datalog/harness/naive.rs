//! The meaning of a generated program, the obvious way: level by level, each body from left to
//! right, a row at a time, until nothing is new.

use std::{
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    sync::Arc,
};

use hashbrown::{HashMap, HashSet};

use super::generate::{Atom, Datum, Expr, Literal, Merge, Program, Row, Rule, apply};

/// How many rows one rule may try, if the input has few and if it has many.
const MOST_STEPS: [usize; 2] = [10_000, 400_000];
const STEPS_PER_ROUND: usize = 40;
const MOST_VARIABLES: usize = 400;

/// Why a program has no rows to compare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// An operation in a head fails, so the run must.
    MustFail,
    /// An operation in a body fails, though a later literal may reject its values.
    MayFail,
    TooMuchWork,
}

/// By variable.
type Frame = Vec<Option<Datum>>;
type Visit<'a> = &'a mut dyn FnMut(&mut Frame) -> Result<(), Stop>;

/// The rows of every relation, or the position of the rule that stopped, and why. An `eqrel` that
/// is too much work stops as the first rule past the program's own.
pub fn evaluate(program: &Program) -> Result<Vec<BTreeSet<Row>>, (usize, Stop)> {
    let mut tables: Vec<Table> = program.relations.iter().map(|_| Table::default()).collect();
    for (table, relation) in tables.iter_mut().zip(&program.relations) {
        relation.facts.iter().chain(&relation.input).for_each(|row| table.insert(row.clone()));
    }
    let rules = Vec::from_iter(program.rules.iter().cloned().chain(equivalence_rules(program)));
    let is_large = program.relations.iter().any(|relation| relation.input.len() > 30);
    let steps = vec![Cell::new(MOST_STEPS[usize::from(is_large)]); rules.len()];
    for level in BTreeSet::from_iter(program.relations.iter().map(|relation| relation.level)) {
        let is_here = |id: usize| program.relations[id].level == level;
        // How many rows of each relation the round before has seen.
        let mut seen: Option<Vec<usize>> = None;
        loop {
            let sizes = Vec::from_iter(tables.iter().map(|table| table.rows.len()));
            if seen.as_ref() == Some(&sizes) {
                break;
            }
            for (position, rule) in
                rules.iter().enumerate().filter(|(_, rule)| is_here(rule.head.relation))
            {
                let search =
                    Search { tables: &tables, steps_left: &steps[position], new_rows: None };
                let rows = search.round(rule, seen.as_deref()).map_err(|stop| (position, stop))?;
                rows.into_iter().for_each(|row| tables[rule.head.relation].insert(row));
            }
            seen = Some(sizes);
        }
        for (id, relation) in program.relations.iter().enumerate().filter(|(id, _)| is_here(*id)) {
            if let Merge::Least(compared) = relation.merge {
                tables[id] = tables[id].least(compared);
            }
        }
    }
    Ok(tables.into_iter().map(|table| table.rows.into_iter().collect()).collect())
}

/// The program without the rules that stop it, and its rows.
pub fn tamed(mut program: Program) -> (Program, Vec<BTreeSet<Row>>) {
    loop {
        match evaluate(&program) {
            Ok(rows) => return (program, rows),
            Err((rule, _)) if rule < program.rules.len() => _ = program.rules.remove(rule),
            Err((rule, _)) => {
                let closing = equivalence_rules(&program).nth(rule - program.rules.len()).unwrap();
                program.relations[closing.head.relation].merge = Merge::Union;
            }
        }
    }
}

/// Symmetry and transitivity, from which reflexivity follows.
fn equivalence_rules(program: &Program) -> impl Iterator<Item = Rule> {
    let ids = 0..program.relations.len();
    ids.filter(|&id| program.relations[id].merge == Merge::Equivalence).flat_map(|relation| {
        let atom = |pair: [usize; 2]| Atom { relation, arguments: pair.map(Expr::Variable).into() };
        [vec![[1, 0]], vec![[0, 2], [2, 1]]].map(|pairs| {
            let body = pairs.into_iter().map(atom).map(Literal::Atom).collect();
            Rule { head: atom([0, 1]), body, shuffle: 0 }
        })
    })
}

#[derive(Default)]
struct Table {
    /// In order of arrival.
    rows: Vec<Row>,
    present: HashSet<Row>,
    /// The positions of the rows that have a value in a column.
    having: HashMap<(usize, Datum), Vec<usize>>,
}

impl Table {
    fn insert(&mut self, row: Row) {
        if self.present.insert(row.clone()) {
            for cell in row.iter().cloned().enumerate() {
                self.having.entry(cell).or_default().push(self.rows.len());
            }
            self.rows.push(row);
        }
    }

    /// The rows that no other subsumes. One that does sorts first.
    fn least(&self, compared: usize) -> Table {
        let (mut kept, mut costs_of) = (Table::default(), BTreeMap::<_, Vec<&[Datum]>>::new());
        for row in BTreeSet::from_iter(&self.rows) {
            let (key, costs) = row.split_at(row.len() - compared);
            let others = costs_of.entry(key).or_default();
            if !others.iter().any(|other| other.iter().zip(costs).all(|(a, b)| a <= b)) {
                others.push(costs);
                kept.insert(row.clone());
            }
        }
        kept
    }
}

#[derive(Clone, Copy)]
struct Search<'a> {
    tables: &'a [Table],
    steps_left: &'a Cell<usize>,
    /// An atom that is to take only the rows from a position on.
    new_rows: Option<(&'a Atom, usize)>,
}

impl<'a> Search<'a> {
    /// What the rule derives: in the first round from all rows, and later with some new one.
    fn round(self, rule: &'a Rule, seen: Option<&[usize]>) -> Result<Vec<Row>, Stop> {
        let with_new_rows = |literal: &'a Literal| {
            let Literal::Atom(atom) = literal else { return None };
            let old = seen?[atom.relation];
            (old < self.tables[atom.relation].rows.len()).then_some(Some((atom, old)))
        };
        let mut rows = Vec::new();
        for new_rows in
            rule.body.iter().filter_map(with_new_rows).chain(seen.is_none().then_some(None))
        {
            self.spend(STEPS_PER_ROUND)?;
            Search { new_rows, ..self }.solve(
                &rule.body,
                &mut vec![None; MOST_VARIABLES],
                &mut |frame| {
                    let row = rule.head.arguments.iter().map(|argument| value(argument, frame));
                    rows.push(row.collect::<Result<_, _>>().map_err(|_| Stop::MustFail)?);
                    Ok(())
                },
            )?;
        }
        Ok(rows)
    }

    fn spend(self, steps: usize) -> Result<(), Stop> {
        self.steps_left.set(self.steps_left.get().checked_sub(steps).ok_or(Stop::TooMuchWork)?);
        Ok(())
    }

    fn solve(self, body: &[Literal], frame: &mut Frame, visit: Visit) -> Result<(), Stop> {
        let Some((literal, rest)) = body.split_first() else { return visit(frame) };
        let go_on: Visit = &mut |frame| self.solve(rest, frame, visit);
        match literal {
            Literal::Atom(atom) => self.each_row(atom, frame, go_on),
            Literal::Negation(atom) => {
                let mut is_absent = true;
                self.each_row(atom, frame, &mut |_| {
                    is_absent = false;
                    Ok(())
                })?;
                if is_absent { go_on(frame) } else { Ok(()) }
            }
            Literal::Test(left, "=", right) => {
                self.unify_one(left, value(right, frame)?, frame, go_on)
            }
            Literal::Test(left, test, right) => {
                if holds(&value(left, frame)?, test, &value(right, frame)?) {
                    go_on(frame)
                } else {
                    Ok(())
                }
            }
            Literal::Range(pattern, [from, to]) => {
                let (from, to) = (value(from, frame)?.number(), value(to, frame)?.number());
                let mut numbers = (from..to).chain(to + 1..from + 1).map(Datum::Number);
                numbers.try_for_each(|number| self.unify_one(pattern, number, frame, go_on))
            }
            Literal::Aggregate { result, aggregator, target, witness, body } => {
                // An aggregate has no `_`, so no solution is met twice.
                let mut found = Vec::new();
                self.solve(body, frame, &mut |frame| {
                    found.push(
                        [*target, witness.unwrap_or(*target)].map(|at| frame[at].clone().unwrap()),
                    );
                    Ok(())
                })?;
                let Some(total) = fold(aggregator, found.iter().map(|[target, _]| target))? else {
                    return Ok(());
                };
                let Some(witness) = witness else {
                    return self.unify_one(result, total, frame, go_on);
                };
                let patterns = [result.clone(), Expr::Variable(*witness)];
                found.retain(|[target, _]| *target == total);
                BTreeSet::from_iter(found)
                    .iter()
                    .try_for_each(|pair| self.unify(&patterns, pair, frame, go_on))
            }
        }
    }

    fn each_row(self, atom: &Atom, frame: &mut Frame, visit: Visit) -> Result<(), Stop> {
        let table = &self.tables[atom.relation];
        let first =
            self.new_rows.filter(|(new, _)| std::ptr::eq(*new, atom)).map_or(0, |(_, old)| old);
        let (mut scanned, mut listed): (Range<usize>, &[usize]) = (first..table.rows.len(), &[]);
        for (column, argument) in
            atom.arguments.iter().enumerate().filter(|(_, a)| is_known(a, frame))
        {
            let having =
                table.having.get(&(column, value(argument, frame)?)).map_or(&[][..], |rows| rows);
            let having = &having[having.partition_point(|&position| position < first)..];
            if having.len() < scanned.len() + listed.len() {
                (scanned, listed) = (0..0, having);
            }
        }
        let mut positions = scanned.chain(listed.iter().copied());
        positions.try_for_each(|position| {
            self.unify(&atom.arguments, &table.rows[position], frame, visit)
        })
    }

    fn unify_one(
        self,
        pattern: &Expr,
        datum: Datum,
        frame: &mut Frame,
        visit: Visit,
    ) -> Result<(), Stop> {
        self.unify(std::slice::from_ref(pattern), &[datum], frame, visit)
    }

    /// Visits the frame in which each pattern is its datum, if there is one.
    fn unify(
        self,
        patterns: &[Expr],
        data: &[Datum],
        frame: &mut Frame,
        visit: Visit,
    ) -> Result<(), Stop> {
        self.spend(1)?;
        let mut newly_bound = Vec::new();
        if bind(patterns, data, frame, &mut newly_bound)? {
            visit(frame)?;
        }
        newly_bound.into_iter().for_each(|variable| frame[variable] = None);
        Ok(())
    }
}

fn bind(
    patterns: &[Expr],
    data: &[Datum],
    frame: &mut Frame,
    newly_bound: &mut Vec<usize>,
) -> Result<bool, Stop> {
    let mut fits = true;
    for (pattern, datum) in patterns.iter().zip(data) {
        fits &= match (pattern, datum) {
            (Expr::Any, _) => true,
            (&Expr::Variable(variable), _) if frame[variable].is_none() => {
                newly_bound.push(variable);
                frame[variable].replace(datum.clone()).is_none()
            }
            (Expr::Pair(fields), Datum::Pair(data)) => {
                bind(&fields[..], &data[..], frame, newly_bound)?
            }
            (Expr::Pair(_), _) => false,
            _ => value(pattern, frame)? == *datum,
        };
    }
    Ok(fits)
}

fn is_known(expr: &Expr, frame: &Frame) -> bool {
    match expr {
        Expr::Any => false,
        Expr::Variable(variable) => frame[*variable].is_some(),
        _ => expr.parts().iter().all(|part| is_known(part, frame)),
    }
}

fn value(expr: &Expr, frame: &Frame) -> Result<Datum, Stop> {
    match expr {
        Expr::Any => panic!("`_` has no value"),
        Expr::Variable(variable) => Ok(frame[*variable].clone().unwrap()),
        Expr::Constant(datum) => Ok(datum.clone()),
        Expr::Pair(fields) => {
            Ok(Datum::Pair(Arc::new([value(&fields[0], frame)?, value(&fields[1], frame)?])))
        }
        Expr::Call(name, arguments) => {
            let arguments = arguments.iter().map(|argument| value(argument, frame));
            apply(name, &arguments.collect::<Result<Row, _>>()?).ok_or(Stop::MayFail)
        }
    }
}

fn holds(left: &Datum, test: &str, right: &Datum) -> bool {
    match test {
        "!=" => left != right,
        "<" => left < right,
        "<=" => left <= right,
        ">" => left > right,
        ">=" => left >= right,
        "contains" => right.to_string().contains(&left.to_string()),
        "match" if left.to_string() == "a.*" => right.to_string().starts_with('a'),
        // The only other pattern is `[0-9]+`.
        _ => right.to_string().bytes().all(|byte| byte.is_ascii_digit()),
    }
}

fn fold<'d>(
    aggregator: &str,
    targets: impl Iterator<Item = &'d Datum>,
) -> Result<Option<Datum>, Stop> {
    Ok(match aggregator {
        "count" => Some(Datum::Number(targets.count() as i64)),
        "min" => targets.min().cloned(),
        "max" => targets.max().cloned(),
        _ => {
            let sum: i128 = targets.map(|target| i128::from(target.number())).sum();
            Some(Datum::Number(sum.try_into().map_err(|_| Stop::MayFail)?))
        }
    })
}
