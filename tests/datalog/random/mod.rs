//! The engine against a naive evaluator, on seeded random programs. The two share nothing: the
//! evaluator walks the generator's own tree, and the engine gets its text with the bodies shuffled.

#[cfg(feature = "differential")]
mod changes;
mod proofs;

use std::{collections::BTreeSet, mem::discriminant};

use fastrand::Rng;
use lvlog::{Cell, Rules};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::harness::{
    drive::{Outcome, POOLS, complaint, outcome},
    generate::{self, Literal, Merge, Program, Relation, Row, Scale},
    naive::{self, Stop},
    seeds,
    shrink::shrunk,
};

/// Whether the naive evaluator's failure is one that no engine may skip.
fn must_fail(program: &Program, (rule, stop): (usize, Stop)) -> bool {
    // A subsumed row may never be derived.
    let is_certain = |head: &Relation| head.is_output && head.merge == Merge::Union;
    stop == Stop::MustFail && is_certain(&program.relations[program.rules[rule].head.relation])
}

/// The engine's outcome with its fault, if the naive evaluator has a verdict.
fn disagreement(program: &Program, pool: &ThreadPool) -> Option<(Outcome, String)> {
    let expected = match naive::evaluate(program) {
        Err(stop) if !must_fail(program, stop) => return None,
        result => result.ok(),
    };
    let outcome = outcome(&program.text(), program, pool);
    complaint(program, &outcome, expected.as_deref()).map(|complaint| (outcome, complaint))
}

fn assert_agrees(seed: u64, program: &Program, expected: Option<&[BTreeSet<Row>]>) {
    for pool in POOLS.iter() {
        let first = outcome(&program.text(), program, pool);
        let Some(complaint) = complaint(program, &first, expected) else { continue };
        let is_alike = |(other, _): (Outcome, String)| discriminant(&other) == discriminant(&first);
        let small =
            shrunk(program.clone(), |program| disagreement(program, pool).is_some_and(is_alike));
        let complaint = disagreement(&small, pool).map_or(complaint, |(_, complaint)| complaint);
        let threads = pool.current_num_threads();
        panic!("seed {seed}, {threads} thread(s): {complaint}\n{}", small.text_with_input());
    }
}

/// Gives the number of rows that rules derived.
fn check(seed: u64, scale: Scale) -> usize {
    let (program, rows) = naive::tamed(generate::program(seed, scale));
    assert_agrees(seed, &program, Some(&rows));
    let given =
        program.relations.iter().map(|relation| relation.facts.len() + relation.input.len());
    rows.iter().zip(given).map(|(rows, given)| rows.len().saturating_sub(given)).sum()
}

#[test]
fn small_programs_agree_with_the_naive_evaluator() {
    let derived: usize = seeds(300).map(|seed| check(seed, Scale::Small)).sum();
    assert!(derived > 3000, "the programs derive only {derived} rows");
}

#[test]
fn large_programs_agree_with_the_naive_evaluator() {
    let derived: usize = seeds(8).map(|seed| check(seed, Scale::Large)).sum();
    assert!(derived > 10_000, "the programs derive only {derived} rows");
}

#[test]
fn an_operation_that_fails_for_an_accepted_row_stops_the_run() {
    let programs = seeds(500).map(|seed| (seed, generate::program(seed, Scale::Small)));
    let failing = programs.filter(|(_, program)| {
        naive::evaluate(program).is_err_and(|stop| must_fail(program, stop))
    });
    assert!(failing.map(|(seed, program)| assert_agrees(seed, &program, None)).count() > 0);
}

#[test]
fn choices_ord_and_autoinc_do_not_depend_on_the_threads() {
    for seed in seeds(4) {
        let (mut program, _) = naive::tamed(generate::program(seed, Scale::Large));
        generate::add_choices(&mut program, seed);
        let differs = |program: &Program| {
            let [one, two] = POOLS.each_ref().map(|pool| outcome(&program.text(), program, pool));
            one != two
        };
        let first = outcome(&program.text(), &program, &POOLS[0]);
        assert!(
            matches!(first, Outcome::Derived(_) | Outcome::Failed(_)),
            "seed {seed}: {first:?}"
        );
        assert!(!differs(&program), "seed {seed}:\n{}", shrunk(program, differs).text_with_input());
    }
}

#[test]
fn a_fault_is_shrunk_to_its_cause() {
    let derives_through_negation = |program: &Program| {
        let mut plain = program.clone();
        plain.rules.retain(|rule| {
            !rule.body.iter().any(|literal| matches!(literal, Literal::Negation(_)))
        });
        naive::evaluate(program)
            .is_ok_and(|rows| naive::evaluate(&plain).is_ok_and(|other| rows != other))
    };
    let mut programs = (0..).map(|seed| generate::program(seed, Scale::Small));
    let program =
        programs.find(|program| program.rules.len() > 8 && derives_through_negation(program));
    let small = shrunk(program.unwrap(), derives_through_negation);
    let rows: usize =
        small.relations.iter().map(|relation| relation.facts.len() + relation.input.len()).sum();
    assert!(
        derives_through_negation(&small) && small.rules.len() + rows <= 4,
        "{}",
        small.text_with_input()
    );
}

/// Large enough for several batches, several threads and full caches.
#[test]
fn every_way_to_write_a_closure_finds_the_same_paths() {
    const NODES: i64 = 220;
    let mut random = Rng::with_seed(1);
    let edges: Vec<[i64; 2]> =
        (0..330).map(|_| [random.i64(0..NODES), random.i64(0..NODES)]).collect();
    let mut expected = BTreeSet::new();
    let mut waiting = edges.clone();
    while let Some([from, to]) = waiting.pop() {
        if expected.insert(vec![from, to]) {
            waiting.extend(edges.iter().filter(|edge| edge[0] == to).map(|edge| [from, edge[1]]));
        }
    }
    assert!(expected.len() > 10_000);

    for (threads, step) in [
        (1, "p(a, b), e(b, c)"),
        (4, "e(a, b), p(b, c)"),
        (4, "p(b, c), p(a, b)"),
        (3, "p(a, b), e(b, x), p(x, c); p(a, b), e(b, c)"),
    ] {
        let text =
            format!(".decl e, p(a: number, b: number) .output p p(a, c) :- e(a, c); {step}.");
        let rules = Rules::parse("closure.dl", &text).unwrap();
        let mut run = rules.start();
        edges.iter().for_each(|&edge| _ = run.insert("e", edge).unwrap());
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outputs = pool.install(|| run.finish()).unwrap();
        let paths =
            expected.iter().map(|path| Vec::from_iter(path.iter().copied().map(Cell::Number)));
        assert!(outputs.rows("p").unwrap().eq(paths), "{step}");
    }
}
