use super::{
    Claim, Counterexample, Mismatch, Refutation, TestOptions, TestResults, TheoremTest,
    graph::{FlowGraph, lemma_1},
};
use crate::{
    base::{
        diagnostic::Source,
        names::{Id, Variable},
    },
    program::{
        facts::{Facts, Point},
        sos::{Integer, Machine, Positions, ProgramState, Remaining},
        while_lang::{BlockId, Program},
    },
    teaching::check::{BoundaryRule, ElementSet, Exercise, LIVE, LabelSets},
    testing::{program, random_program, seeds},
};

const LOOP: &str = "while [x>0]^1 do [x:=x-y]^2";
const LIGHT: TestOptions = TestOptions { seed: 0, runs: 5, steps: 30, budget: 30_000 };
const NO_RUNS: TestOptions = TestOptions { runs: 0, steps: 0, budget: 0, ..LIGHT };

fn exercise(facts: &Facts) -> Exercise<'_> {
    Exercise::new(&LIVE, facts, None, BoundaryRule::Sound).unwrap()
}

/// A trial of the least solution.
fn driver<'a>(exercise: &'a Exercise<'a>, program: &'a Program) -> TheoremTest<'a> {
    let Exercise { equations, solution: least, .. } = exercise;
    TheoremTest {
        equations,
        table: least,
        least,
        solved: least,
        program: Some(program),
        trace: None,
    }
}

fn judge(facts: &Facts, program: &Program, table: &LabelSets, options: TestOptions) -> TestResults {
    TheoremTest { table, ..driver(&exercise(facts), program) }
        .run(options, &mut Vec::new())
        .unwrap()
}

/// `sets` has each label's entry and exit, with a letter for each variable.
fn judge_typed(text: &str, sets: &[[&str; 2]]) -> TestResults {
    let program = program(text);
    let facts = program.facts();
    let variable = |letter: char| facts.variables.find(&letter.to_string()).unwrap();
    let table = LabelSets::filled(&facts, |(label, point)| {
        sets[label.index()][point as usize].chars().map(variable).collect()
    });
    judge(&facts, &program, &table.unwrap(), TestOptions::new(0, 20, 50))
}

/// Every table that lacks one row of `table`, with that row's variable.
fn with_one_row_less(facts: &Facts, table: &LabelSets) -> Vec<(LabelSets, Variable)> {
    let rows = table.outside(&LabelSets::empty(facts), &Point::BOTH).unwrap().into_iter();
    rows.map(|(label, point, element)| {
        let mut smaller = table.clone();
        smaller[(label, point)] = table[(label, point)].minus(&[element].into_iter().collect());
        (smaller, Variable::new(element.index()))
    })
    .collect()
}

/// Theorem 2 for one step, written out apart from the checker's own comparison.
fn breaks_theorem_2(
    machine: &mut Machine<'_>,
    table: &LabelSets,
    at: &Remaining,
    states: [&ProgramState; 2],
) -> bool {
    let program = machine.program;
    let label = at.init(program).unwrap();
    let agree = |set: &ElementSet, a: &ProgramState, b: &ProgramState| {
        set.variables().all(|v| a[v] == b[v])
    };
    if !agree(table.entry(label), states[0], states[1]) {
        return false;
    }
    let [left, right] = states.map(|state| {
        let step = machine.step(at, state, &Integer::ZERO).unwrap();
        let (mut rest, mut after) = (at.clone(), state.clone());
        rest.advance(program, step.rule.outcome());
        after.apply(&step);
        (rest, step.written, after)
    });
    let must_agree = left.0.init(program).map_or(table.exit(label), |next| table.entry(next));
    left.0 != right.0 || left.1 != right.1 || !agree(must_agree, &left.2, &right.2)
}

fn replays(program: &Program, table: &LabelSets, found: &Counterexample) -> bool {
    let at = Positions::of(program).remaining_at(found.steps[0].block);
    at.init(program) == Some(found.label)
        && breaks_theorem_2(
            &mut Machine::new(program, 1 << 16),
            table,
            &at,
            found.states.each_ref(),
        )
}

/// Tries every state over -3..=4, against every state that differs from it in `variable`.
fn brute_force_refutes(program: &Program, table: &LabelSets, variable: Variable) -> bool {
    let (positions, mut machine) = (Positions::of(program), Machine::new(program, 1 << 16));
    let states: Vec<ProgramState> = (0..8_usize.pow(program.variables.len() as u32))
        .map(|code| {
            let mut state = ProgramState::zero(program);
            program
                .variables
                .ids()
                .for_each(|v| state[v] = ((code >> (3 * v.index()) & 7) as i32 - 3).into());
            state
        })
        .collect();
    BlockId::below(program.blocks.len()).map(|block| positions.remaining_at(block)).any(|at| {
        !table.entry(at.init(program).unwrap()).contains(variable)
            && states.iter().any(|left| {
                let mut right = left.clone();
                right[variable] = Integer::ZERO;
                breaks_theorem_2(&mut machine, table, &at, [left, &right])
            })
    })
}

#[test]
fn every_statement_holds_on_random_programs() {
    for seed in seeds(120) {
        let program = random_program(seed, 25, [3, 8, 200][seed as usize % 3]);
        let mut facts = program.facts();
        facts.set_live_out(["v0", "v1"].into_iter().take(seed as usize % 2 * 2));
        let report =
            judge(&facts, &program, &exercise(&facts).solution, TestOptions { seed, ..LIGHT });
        assert!(report.is_solution, "seed {seed}");
        assert!(
            !report.any_claim_failed() && report.counts[Claim::Theorem2].checked > 0,
            "seed {seed}"
        );
        assert_eq!(report.runs.unwrap().uncovered_labels, [], "seed {seed}");
    }
}

#[test]
fn the_facts_are_those_of_the_defining_equations() {
    for seed in seeds(200) {
        let program = random_program(seed, 40, 3);
        let (facts, graph) =
            (program.facts(), FlowGraph::of(&program, &Remaining::whole(&program)));
        assert_eq!((graph.flow, graph.finals), (facts.flow, facts.finals), "seed {seed}");
    }
}

#[test]
fn one_row_less_is_rejected_and_nearly_always_refuted_if_it_can_be() {
    let (mut refutable, mut refuted) = (0, 0);
    for seed in seeds(60) {
        let program = random_program(seed, 8, 3);
        let mut facts = program.facts();
        facts.set_live_out(["v0"]);
        for (table, variable) in with_one_row_less(&facts, &exercise(&facts).solution) {
            let report = judge(&facts, &program, &table, NO_RUNS);
            assert!(!report.is_solution);
            let by_force = brute_force_refutes(&program, &table, variable);
            refutable += usize::from(by_force);
            match report.refutation.unwrap() {
                Refutation::Found(found) => {
                    assert!(replays(&program, &table, &found), "seed {seed}");
                    refuted += usize::from(by_force);
                }
                Refutation::Impossible => assert!(!by_force, "seed {seed}"),
                Refutation::NotFound { .. } => {}
            }
        }
    }
    assert!(refutable > 200 && refuted * 100 >= refutable * 98, "{refuted} of {refutable}");
    println!("{refuted} of {refutable}");
}

#[test]
fn the_textbook_table_loses_every_conclusion_but_fails_no_claim() {
    let report = judge_typed(LOOP, &[["x", ""], ["xy", "x"]]);
    use Claim::{Corollary1, Lemma2, Lemma3, Lemma4, Lemma5, Theorem2};
    for claim in [Lemma2, Lemma3, Lemma4, Lemma5, Theorem2, Corollary1] {
        assert!(report.counts[claim].failed > 0 && !report.applies(claim), "{claim:?}");
    }
    assert!(!report.any_claim_failed());
    let Some(Refutation::Found(found)) = report.refutation else { panic!("no counterexample") };
    let values =
        found.states.map(|state| state.values().map(Integer::to_string).collect::<Vec<_>>());
    assert_eq!(values, [["1", "0"], ["1", "1"]]);
}

#[test]
fn theorem_1_fails_for_a_wrong_solver() {
    let program = program(LOOP);
    let facts = program.facts();
    let (exercise, solved) = (exercise(&facts), &LabelSets::empty(&facts));
    let results = TheoremTest { solved, ..driver(&exercise, &program) }.run(LIGHT, &mut Vec::new());
    assert_eq!(results.unwrap().instances(Claim::Theorem1).failed, 1);
}

#[test]
fn the_shape_inside_nested_loops_is_that_of_the_whole_program() {
    let program = program(&format!("{}skip", "while x > 0 do ".repeat(10_000)));
    let graph =
        FlowGraph::of(&program, &Positions::of(&program).remaining_at(BlockId::new(10_000)));
    assert!(graph.flow == program.facts().flow);
}

#[test]
fn lemma_1_fails_for_a_step_backwards_and_for_an_early_end() {
    let program = program("x := 1; y := 2");
    let [first, second] =
        [0, 1].map(|block| Positions::of(&program).remaining_at(BlockId::new(block)));
    let [whole, rest] = [&first, &second].map(|remaining| FlowGraph::of(&program, remaining));
    assert!(
        lemma_1(&program, (&first, &whole), Some(&rest))
            && lemma_1(&program, (&second, &rest), None)
    );
    assert!(!lemma_1(&program, (&second, &rest), Some(&whole)));
    assert!(!lemma_1(&program, (&first, &whole), None));
}

#[test]
fn a_broken_constraint_need_not_have_a_counterexample() {
    let search = |text, table| judge_typed(text, table).refutation.unwrap();
    assert!(matches!(
        search("x := y - y; write x", &[["", "x"], ["x", ""]]),
        Refutation::NotFound { .. }
    ));
    assert!(matches!(search("x := 1; write x", &[["", ""], ["x", ""]]), Refutation::Impossible));
}

#[test]
fn a_branch_that_chance_never_takes_is_found() {
    let text = "if 3*x + 7 = 1000*1000 and z*z = 1764 then write y";
    let report = judge_typed(text, &[["xz", ""], ["y", ""]]);
    assert!(matches!(report.refutation, Some(Refutation::Found(_))));
}

#[test]
fn the_first_step_that_the_rules_forbid_is_named() {
    let program = program("read x; if x > 0 then y := x + 1");
    let (facts, start) = (program.facts(), "step,label,rule,x,y\n0,,,0,0\n1,1,read,4,0\n");
    let fault = |rest: &str| {
        let trace = Source::new("t.csv", format!("{start}{rest}")).unwrap();
        let exercise = exercise(&facts);
        let driver = TheoremTest { trace: Some(&trace), ..driver(&exercise, &program) };
        let replay = driver.run(LIGHT, &mut Vec::new()).unwrap().replay.unwrap();
        replay.fault.map(|(step, _, mismatch)| (step, mismatch))
    };
    assert_eq!(fault("2,2,if-T,4,0\n3,3,ass,4,5\n"), None);
    assert!(matches!(fault("2,2,if-F,4,0\n"), Some((2, Mismatch::Rule { .. }))));
    assert!(matches!(fault("2,3,ass,4,5\n"), Some((2, Mismatch::Label { .. }))));
    assert!(matches!(fault("2,2,if-T,4,1\n3,3,ass,4,5\n"), Some((2, Mismatch::Value { .. }))));
    assert_eq!(fault("3,2,if-T,4,0\n"), Some((3, Mismatch::Numbering)));
    assert_eq!(fault("2,2,if-T,4,0\n3,3,ass,4,5\n4,3,ass,4,5\n"), Some((4, Mismatch::AfterTheEnd)));
}
