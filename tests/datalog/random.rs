//! The engine against a naive evaluator, on seeded random programs. The two share nothing: the
//! evaluator walks the generator's own tree, and the engine gets its text with the bodies shuffled.

use crate::{generate, naive};

use std::collections::BTreeSet;

use fastrand::Rng;
use lvlog::{Cell, Outputs, Rules};

fn numbers(outputs: &Outputs, relation: &str) -> Vec<Vec<i64>> {
    let number = |cell| if let Cell::Number(number) = cell { number } else { panic!("{cell}") };
    outputs.rows(relation).unwrap().map(|row| row.into_iter().map(number).collect()).collect()
}

#[test]
fn the_engine_agrees_with_a_naive_evaluator() {
    let scale: u64 = std::env::var("LVLOG_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let mut derived = 0;
    for seed in 0..300 * scale {
        let random = &mut Rng::with_seed(seed);
        let program = generate::program(random);
        let text = program.text(random);
        let rules =
            Rules::parse("random.dl", &text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let outputs = rules.start().finish().unwrap_or_else(|error| panic!("{error}\n{text}"));
        for (id, expected) in naive::evaluate(&program).into_iter().enumerate() {
            derived += expected.len().saturating_sub(program.relations[id].facts.len());
            let found = numbers(&outputs, &format!("r{id}"));
            assert_eq!(found, Vec::from_iter(expected), "r{id} of seed {seed}:\n{text}");
        }
    }
    assert!(derived > 1000, "the programs derive only {derived} rows");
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
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outputs = pool.install(|| run.finish()).unwrap();
        assert!(numbers(&outputs, "p").iter().eq(&expected), "{step}");
    }
}
