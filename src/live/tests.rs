use super::{reference, solve};
use crate::{
    facts::{Facts, FactsBuilder, Point},
    testing::{random_graph, random_program, seeds},
};

fn assert_agrees_with_reference(facts: &Facts, seed: u64) {
    let liveness = solve(facts).unwrap();
    for (point, expected) in Point::BOTH.into_iter().zip(reference::solve(facts)) {
        let expected = expected.iter().map(|&(l, v)| (&facts.labels[l], &facts.variables[v]));
        assert!(liveness.rows(point).eq(expected), "seed {seed}, {point:?}");
    }
}

#[test]
fn agrees_with_the_reference_on_programs() {
    for seed in seeds(200) {
        let mut facts = random_program(seed, 60, [3, 20, 150][seed as usize % 3]).facts();
        facts.set_live_out(["v0", "v2", "v70"].into_iter().take(seed as usize % 4));
        assert_agrees_with_reference(&facts, seed);
    }
}

#[test]
fn agrees_with_the_reference_on_graphs_with_any_number_of_threads() {
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            seeds(120).for_each(|seed| assert_agrees_with_reference(&random_graph(seed), seed))
        });
    }
}

#[test]
fn no_facts_have_no_rows() {
    assert_eq!(solve(&FactsBuilder::new().build()).unwrap().rows(Point::Entry).count(), 0);
}

#[test]
fn pressure_names_the_first_largest_set_of_each_function() {
    let mut builder = FactsBuilder::new();
    builder.add_flow("f:1", "f:2").add_kill("f:1", "a").add_gen("f:2", "a").add_gen("f:2", "b");
    builder.add_kill("g:1", "a");
    let facts = builder.build();
    let summary: Vec<_> = (solve(&facts).unwrap().pressure().into_iter())
        .map(|p| {
            (p.function, p.labels, p.variables, p.max_live, &facts.labels[p.place.0], p.place.1)
        })
        .collect();
    assert_eq!(summary, [("f", 2, 2, 2, "f:1", Point::Exit), ("g", 1, 1, 0, "g:1", Point::Entry)]);
}
