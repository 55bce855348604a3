use std::collections::BTreeSet;

use super::{
    RoundOrder,
    analyses::{FRAMEWORKS, LIVE},
    check_liveness,
    comparison::{Comparison, Verdict},
    equations::BoundaryRule,
    exercise::Exercise,
    framework::{Framework, Meet},
    table::LabelSets,
};
use crate::{
    Cell, Rules,
    base::names::Id,
    liveness::solve,
    program::facts::{By, Facts, Point, View},
    testing::{program, random_graph, random_program, seeds},
};

type NamedRows = BTreeSet<(String, Point, String)>;

fn sound<'f>(
    framework: &'static Framework,
    facts: &'f Facts,
    view: Option<&'f View>,
) -> Exercise<'f> {
    Exercise::new(framework, facts, view.map(|view| (view, By::Block)), BoundaryRule::Sound)
        .unwrap()
}

fn named(exercise: &Exercise<'_>) -> NamedRows {
    let (facts, elements) = (exercise.rows(), exercise.equations.elements());
    let rows =
        exercise.solution.outside(&LabelSets::empty(facts), &Point::BOTH).unwrap().into_iter();
    rows.map(|(l, point, e)| (facts.labels[l].to_owned(), point, elements[e.index()].clone()))
        .collect()
}

fn by_rule_file(framework: &Framework, rules: &Rules, facts: &Facts) -> NamedRows {
    let mut run = rules.start();
    run.insert_facts(facts).unwrap();
    let (outputs, mut rows) = (run.finish().unwrap(), NamedRows::new());
    for point in Point::BOTH {
        for row in outputs.rows(&framework.relation(point)).unwrap() {
            let symbol =
                |cell| if let Cell::Symbol(text) = cell { text } else { panic!("{cell:?}") };
            let cells: Vec<&str> = row.into_iter().map(symbol).collect();
            rows.insert((
                cells[0].to_owned(),
                point,
                framework.elements.name_of(&cells[1..]).into(),
            ));
        }
    }
    rows
}

fn random_facts(seed: u64) -> Facts {
    let mut facts = random_program(seed, 20, 4).facts();
    facts.set_live_out(["v0"].into_iter().take(seed as usize % 2));
    facts
}

#[test]
fn every_analysis_agrees_with_its_rule_file() {
    let jumps =
        program("top: a = b + c\nif a goto top\nreturn a * 2\nd = b + c\ngoto top\n").facts();
    let compiled =
        ["examples/collatz.ll", "examples/collatz.bril"].map(|path| Facts::load(path).unwrap().0);
    let inputs: Vec<Facts> = seeds(40).map(random_facts).chain(compiled).chain([jumps]).collect();
    for framework in FRAMEWORKS {
        let rules = Rules::built_in(framework.name).unwrap();
        for (index, facts) in inputs.iter().enumerate() {
            let (name, own) = (framework.name, named(&sound(framework, facts, None)));
            assert_eq!(own, by_rule_file(framework, &rules, facts), "{name} of input {index}");

            let textbook = Exercise::new(framework, facts, None, BoundaryRule::Textbook).unwrap();
            let cut = BoundaryRule::textbook_facts(framework, facts);
            if facts.labels().all(|label| label != "top") {
                assert_eq!(
                    named(&textbook),
                    by_rule_file(framework, &rules, &cut),
                    "{name} {index}"
                );
            }
        }
    }
}

#[test]
fn liveness_is_the_solvers_on_any_graph_and_by_block() {
    for seed in seeds(40) {
        let facts = random_graph(seed);
        let (liveness, view) = (solve(&facts).unwrap(), View::of_blocks(&facts));
        for (view, liveness) in [(Some(&view), &liveness.in_view(&view)), (None, &liveness)] {
            let rows =
                |point| liveness.rows(point).map(move |(l, v)| (l.to_owned(), point, v.to_owned()));
            let solved: NamedRows = Point::BOTH.into_iter().flat_map(rows).collect();
            assert_eq!(named(&sound(&LIVE, &facts, view)), solved, "seed {seed}");
        }
    }
}

#[test]
fn the_rounds_of_every_order_end_in_the_solution() {
    for (seed, framework) in seeds(100).zip(FRAMEWORKS.into_iter().cycle()) {
        let facts = random_facts(seed);
        let view = View::of_blocks(&facts);
        let exercise = sound(framework, &facts, (seed % 2 == 0).then_some(&view));
        let of_groups = exercise.equations_of_groups().unwrap();
        assert!(
            of_groups.is_some() == exercise.view.is_some() || framework.name == "strong",
            "{seed}"
        );
        let start = LabelSets::filled(exercise.rows(), |(row, _)| exercise.equations.start_at(row))
            .unwrap();
        let expected = match framework.meet {
            Meet::May => exercise.solution.outside(&start, &Point::BOTH),
            Meet::Must => start.outside(&exercise.solution, &Point::BOTH),
        };
        for round_order in [RoundOrder::Rounds, RoundOrder::Backward, RoundOrder::Forward] {
            let mut changes = exercise.rounds(of_groups.as_ref(), round_order).unwrap().concat();
            changes.sort();
            assert_eq!(Ok(changes), expected, "seed {seed}, {round_order:?}");
        }
    }
}

#[test]
fn one_changed_member_is_found_in_any_view_and_on_either_side_alone() {
    for (seed, framework) in seeds(150).zip(FRAMEWORKS.into_iter().cycle()) {
        let facts = random_facts(seed);
        let views = [None, Some(View::of_blocks(&facts)), View::of_lines(&facts, |_| None).ok()];
        let exercise = sound(framework, &facts, views[seed as usize % 3].as_ref());
        let rows =
            exercise.solution.outside(&LabelSets::empty(exercise.rows()), &Point::BOTH).unwrap();
        let Some(&row @ (label, point, element)) = fastrand::Rng::with_seed(seed).choice(&rows)
        else {
            continue;
        };
        let mut table = exercise.solution.clone();
        table[(label, point)] = table[(label, point)].minus(&[element].into_iter().collect());
        for points in [&Point::BOTH[..], &[point]] {
            let right = Comparison::of(&exercise, &exercise.solution, points).unwrap();
            assert!(right.is_exact() && right.solves_equations(), "seed {seed}");
            assert_eq!(right.verdict(), Verdict::Least, "seed {seed}");
            let wrong = Comparison::of(&exercise, &table, points).unwrap();
            assert_eq!(
                (&wrong.missing[..], wrong.right_sets + 1),
                (&[row][..], wrong.sets),
                "{seed}"
            );
            assert!(!framework.is_liveness() || wrong.verdict() == Verdict::NotASolution, "{seed}");
        }
    }
}

#[test]
fn the_library_tells_a_safe_table_from_the_least_and_refuses_unknown_names() {
    let facts = program("x := 1; write x").facts();
    let least = [("1", Point::Exit, "x"), ("2", Point::Entry, "x")];
    assert_eq!(check_liveness(&facts, least).unwrap().verdict, Verdict::Least);
    let larger =
        check_liveness(&facts, least.into_iter().chain([("1", Point::Entry, "x")])).unwrap();
    assert_eq!(
        (larger.verdict, larger.extra[0].to_string()),
        (Verdict::Solution, "x in entry(1)".into())
    );
    let error = check_liveness(&facts, [("3", Point::Entry, "x")]).unwrap_err();
    assert_eq!(error.to_string(), "the facts have no label `3`");
}
