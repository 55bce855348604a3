use super::{Reason, reference, solve, why};
use crate::{
    program::facts::{Facts, FactsBuilder, Point},
    testing::{random_graph, random_program, seeds},
};

fn assert_agrees_with_reference(facts: &Facts, seed: u64) {
    let liveness = solve(facts).unwrap();
    for (point, expected) in Point::BOTH.into_iter().zip(reference::rows(facts).unwrap()) {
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

#[test]
fn why_gives_a_real_path_exactly_when_the_variable_is_live() {
    for seed in seeds(25) {
        let facts = random_graph(seed);
        let liveness = solve(&facts).unwrap();
        for label in facts.labels.ids() {
            for variable in facts.variables.ids().take(8).chain(facts.live_out.iter().copied()) {
                let reason = why(&facts, label, variable);
                assert_eq!(
                    reason.path().is_some(),
                    liveness.set(label, Point::Entry).contains(variable)
                );
                let Some(path @ [first, ..]) = reason.path() else { continue };
                let (last, writes) =
                    (path[path.len() - 1], |l| facts.kills.contains(&(l, variable)));
                assert!(
                    *first == label
                        && path
                            .windows(2)
                            .all(|p| facts.flow.contains(&(p[0], p[1])) && !writes(p[0]))
                );
                let ends_live =
                    facts.is_final(last) && facts.live_out.contains(&variable) && !writes(last);
                assert!(if matches!(reason, Reason::Read(_)) {
                    facts.gens.contains(&(last, variable))
                } else {
                    ends_live
                });
            }
        }
    }
}

#[test]
fn why_prefers_the_shortest_path_and_then_the_first() {
    let mut builder = FactsBuilder::new();
    for (from, to) in
        [("s", "1"), ("1", "2"), ("2", "r"), ("s", "10"), ("10", "r"), ("s", "9"), ("9", "r")]
    {
        builder.add_flow(from, to);
    }
    builder.add_gen("r", "x").add_kill("s", "y").add_gen("r", "y").add_gen("s", "z");
    let facts = builder.build();
    let labels = |names: &[&str]| {
        names.iter().map(|name| facts.labels.find(name).unwrap()).collect::<Vec<_>>()
    };
    let ask =
        |label, variable| why(&facts, labels(&[label])[0], facts.variables.find(variable).unwrap());
    assert_eq!(ask("s", "x"), Reason::Read(labels(&["s", "9", "r"])));
    assert_eq!(ask("s", "y"), Reason::CutOff(labels(&["s"])));
    assert_eq!(ask("1", "z"), Reason::NeverRead(Vec::new()));
}
