//! Asks why rows of random programs hold, or do not, and has the answers checked.

mod checker;

use std::sync::Arc;

use checker::{Basis, Checker, Claim, Rows, fits};
use fastrand::Rng;
use lvlog::{Cell, Explanation, ProofStep, Rules};

use crate::harness::{
    drive::load,
    generate::{self, Atom, Datum, Expr, Literal, Program, Row, Scale, Type},
    naive, seeds,
};

struct Subject {
    program: Program,
    model: Rows,
    text: String,
    rules: Rules,
}

impl Subject {
    /// Without what lvlog reads as more than the tree says: a witness repeats its aggregate's atoms,
    /// and a fact with a record is a rule.
    fn new(seed: u64) -> Self {
        let mut program = generate::program(seed, Scale::Small);
        let has_witness =
            |own: &Literal| matches!(own, Literal::Aggregate { witness: Some(_), .. });
        program.rules.retain(|rule| !rule.body.is_empty() && !rule.body.iter().any(has_witness));
        for relation in program.relations.iter_mut().filter(|own| own.columns.contains(&Type::Pair))
        {
            relation.input.append(&mut relation.facts);
        }
        let (program, model) = naive::tamed(program);
        let text = program.text();
        Self { rules: Rules::parse("r", &text).unwrap(), program, model, text }
    }

    fn checker(&self) -> Checker<'_> {
        Checker { program: &self.program, model: &self.model }
    }

    fn why(&self, relation: usize, cells: &[Option<Datum>]) -> Explanation {
        let arguments = cells.iter().map(|cell| cell.clone().map_or(Expr::Any, Expr::Constant));
        let row = Atom { relation, arguments: arguments.collect() }.to_string();
        let answer = self.rules.why(&row, |run| load(run, &self.program));
        answer.unwrap_or_else(|error| panic!("{row}: {error}\n{}", self.program.text_with_input()))
    }

    /// The rules are the last lines of the text.
    fn rule_at(&self, place: &str) -> Option<usize> {
        let line: usize = place.strip_prefix("r:").unwrap().parse().unwrap();
        (line + self.program.rules.len()).checked_sub(self.text.lines().count() + 1)
    }

    fn claim(&self, step: ProofStep) -> Claim {
        let basis = match step.rule() {
            Some(place) => self.rule_at(&place).map_or(Basis::Equivalence, Basis::Rule),
            None if step.is_absent() => Basis::Absent,
            None => Basis::Fact,
        };
        Claim {
            relation: step.relation()[1..].parse().unwrap(),
            cells: step.cells().into_iter().map(|cell| cell.map(datum)).collect(),
            basis,
            premises: step.premises().to_vec(),
        }
    }

    fn proof(&self, relation: usize, cells: &[Option<Datum>]) -> Vec<Claim> {
        self.why(relation, cells).steps().map(|step| self.claim(step)).collect()
    }

    /// Whether a literal's text is true of the model, if it is an atom of plain values and `_`.
    fn is_true(&self, literal: &str) -> Option<bool> {
        let (name, cells) = literal.trim_start_matches('!').strip_prefix('r')?.split_once('(')?;
        let cells = cells
            .strip_suffix(')')
            .filter(|cells| !cells.contains(['[', '(', 'v', '/', '%', '*', '+']))?;
        let cells = Vec::from_iter(
            cells.split(", ").map(|own| own.trim_end_matches(".0").trim_matches('"')),
        );
        let is_it = |row: &Row| {
            row.iter().zip(&cells).all(|(datum, &own)| own == "_" || own == datum.to_string())
        };
        Some(self.model[name.parse::<usize>().ok()?].iter().any(is_it) != literal.starts_with('!'))
    }
}

fn datum(cell: Cell) -> Datum {
    match cell {
        Cell::Number(number) => Datum::Number(number),
        Cell::Unsigned(number) => Datum::Unsigned(number),
        Cell::Float(number) => Datum::Quarters((number * 4.0) as i32),
        Cell::Symbol(text) => Datum::Symbol(text.into()),
        Cell::Record(fields) => {
            Datum::Pair(Arc::new([0, 1].map(|at| datum(fields.iter().nth(at).unwrap()))))
        }
        _ => Datum::Nil,
    }
}

/// Now and then with a `_`.
fn pattern(row: &Row, random: &mut Rng) -> Vec<Option<Datum>> {
    row.iter().map(|datum| (random.u8(..8) > 0).then(|| datum.clone())).collect()
}

#[test]
fn proofs_are_sound_and_of_the_least_height() {
    let mut tall = 0;
    for seed in seeds(100) {
        let (subject, random) = (Subject::new(seed), &mut Rng::with_seed(seed));
        let Some(heights) = subject.checker().least_heights() else { continue };
        for (relation, (rows, heights)) in subject.model.iter().zip(&heights).enumerate() {
            let height_of = |row: &&Row| heights.get(*row).copied().unwrap_or(usize::MAX);
            let Some(row) = rows.iter().max_by_key(height_of).filter(|row| height_of(row) > 0)
            else {
                continue;
            };
            let cells = pattern(row, random);
            let least =
                heights.iter().filter(|(row, _)| fits(&cells, row)).map(|(_, &own)| own).min();
            let proof = subject.proof(relation, &cells);
            let context = || {
                format!(
                    "seed {seed}:\n{}\n{}",
                    subject.why(relation, &cells),
                    subject.program.text_with_input()
                )
            };
            let asked =
                proof.first().and_then(|own| own.cells.iter().cloned().collect::<Option<Row>>());
            assert!(
                asked.is_some_and(|row| fits(&cells, &row)) && proof[0].relation == relation,
                "{}",
                context()
            );
            let height = subject
                .checker()
                .check(&proof)
                .unwrap_or_else(|fault| panic!("{fault}, {}", context()));
            assert_eq!(height, least.unwrap_or(height), "{}", context());
            tall += usize::from(height > 2);
        }
    }
    assert!(tall > 30, "only {tall} proofs are higher than 2");
}

#[test]
fn the_attempts_at_an_absent_row_are_true_of_the_model() {
    let mut judged = 0;
    for seed in seeds(80) {
        let (subject, random) = (Subject::new(seed), &mut Rng::with_seed(seed));
        let (Program { relations, rules, .. }, all) = (&subject.program, subject.model.iter());
        let cells = all
            .zip(relations)
            .flat_map(|(rows, own)| rows.iter().flat_map(|row| own.columns.iter().zip(row)));
        let cells = Vec::from_iter(cells);
        for (relation, declared) in relations.iter().enumerate().filter(|(_, own)| own.level > 0) {
            let mut cell = |of: &Type| {
                let fitting = Vec::from_iter(cells.iter().filter(|cell| cell.0 == of));
                random.choice(fitting).filter(|_| random.u8(..8) > 0).map(|cell| cell.1.clone())
            };
            let asked = Vec::from_iter(declared.columns.iter().map(&mut cell));
            let answer = subject.why(relation, &asked);
            let context =
                || format!("seed {seed}:\n{answer}\n{}", subject.program.text_with_input());
            assert_eq!(
                answer.holds(),
                subject.model[relation].iter().any(|row| fits(&asked, row)),
                "{}",
                context()
            );
            let blamed = Vec::from_iter(
                answer.failures().iter().map(|own| subject.rule_at(&own.rule).unwrap()),
            );
            for (position, Atom { relation: head, arguments }) in
                rules.iter().map(|rule| &rule.head).enumerate()
            {
                let is_free = |(at, own): (usize, &Expr)| {
                    matches!(own, Expr::Variable(_)) && !arguments[..at].contains(own)
                };
                let must_fit = *head == relation
                    && !answer.holds()
                    && arguments.iter().enumerate().all(is_free);
                assert!(
                    if blamed.contains(&position) { *head == relation } else { !must_fit },
                    "{}",
                    context()
                );
            }
            for failure in answer.failures() {
                let literals = failure
                    .satisfied
                    .iter()
                    .map(|own| (own, true))
                    .chain([(&failure.literal, false)]);
                for (literal, expected) in literals {
                    let Some(is_true) = subject.is_true(literal) else { continue };
                    assert_eq!(is_true, expected, "{literal}, {}", context());
                    judged += 1;
                }
            }
        }
    }
    assert!(judged > 200, "only {judged} literals were judged");
}

#[test]
fn the_checker_refuses_damaged_proofs() {
    let proofs = (0..).map(Subject::new).filter_map(|subject| {
        let relation = subject.model.len() - 1;
        let proof =
            subject.proof(relation, &vec![None; subject.program.relations[relation].columns.len()]);
        (proof.len() > 2 && proof[0].premises.len() > 1).then_some((subject, proof))
    });
    for (subject, proof) in proofs.take(3) {
        assert!(subject.checker().check(&proof).is_ok());
        let damages: [fn(&mut Vec<Claim>); 5] = [
            |proof| proof[0].basis = Basis::Fact,
            |proof| _ = proof[0].premises.pop(),
            |proof| proof[0].premises[0] = 0,
            |proof| {
                proof[1].basis =
                    if proof[1].basis == Basis::Absent { Basis::Fact } else { Basis::Absent }
            },
            |proof| proof.push(proof[1].clone()),
        ];
        for (position, damage) in damages.into_iter().enumerate() {
            let mut damaged = proof.clone();
            damage(&mut damaged);
            assert!(subject.checker().check(&damaged).is_err(), "damage {position}");
        }
    }
}
