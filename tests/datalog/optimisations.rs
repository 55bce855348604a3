//! Every rewrite and shortcut, on both engines, against the naive evaluator.
//!
//! A program runs in several [`Setup`]s: as a user would run it, with optimisations off, and under
//! stress, where the planner picks plans at random and small inputs reach every shortcut.

#[path = "harness/mod.rs"]
mod harness;

use std::{collections::BTreeSet, sync::Mutex};

use fastrand::Rng;
use harness::{
    corpus,
    drive::{DEFAULT_ENGINE, Engine, Outcome, POOLS, complaint, outcome_of},
    generate::{self, Program, Row, Scale},
    naive, seeds,
    shrink::shrunk,
};

use crate::{
    Error, ErrorKind, RuleOptions, Rules,
    datalog::ir::{Optimisation, Optimisations},
};

#[derive(Clone, Debug, Default)]
struct Setup {
    disabled: Vec<Optimisation>,
    stress: Option<u64>,
    is_differential: bool,
    /// A position in [`POOLS`].
    pool: usize,
}

fn all() -> impl Iterator<Item = Optimisation> {
    Optimisation::ALL.iter().map(|entry| entry.1)
}

fn setups(seed: u64) -> Vec<Setup> {
    let (random, pool) = (&mut Rng::with_seed(seed), seed as usize % 2);
    let some = Vec::from_iter(all().filter(|_| random.u8(..3) == 0));
    let mut setups = vec![
        Setup { disabled: all().collect(), pool, ..Setup::default() },
        Setup { pool: 1 - pool, ..Setup::default() },
        Setup { stress: Some(2 * seed), pool, ..Setup::default() },
        Setup { stress: Some(2 * seed + 1), pool: 1 - pool, ..Setup::default() },
        Setup { disabled: some.clone(), stress: Some(random.u64(..)), pool, ..Setup::default() },
    ];
    if cfg!(feature = "differential") {
        let disabled = if seed % 3 == 2 { some } else { Vec::new() };
        setups.push(Setup { disabled, is_differential: true, pool, stress: None });
    }
    setups
}

impl Setup {
    /// As the command does, so that only an `.input` keeps a pass from a relation.
    fn read(&self, text: &str) -> Result<Rules, Error> {
        let mut options = RuleOptions::new();
        options.0.all_take_rows = false;
        options.0.optimisations.stress = self.stress;
        self.disabled.iter().for_each(|&it| options.0.optimisations.disable(it));
        options.parse("r.dl", text)
    }

    fn engine(&self) -> Engine {
        #[cfg(feature = "differential")]
        if self.is_differential {
            return |run| {
                run.check_differential(true)?;
                run.launch(false, None, &|_, _| {})?.finish()
            };
        }
        DEFAULT_ENGINE
    }

    /// With the optimisations that the run has used.
    fn run(&self, program: &Program) -> (Outcome, Optimisations) {
        let used = Mutex::new(Optimisations::default());
        let read = || {
            let rules = self.read(&program.text())?;
            *used.lock().unwrap() = rules.optimised.optimisations.clone();
            Ok(rules)
        };
        let outcome = outcome_of(read, program, &POOLS[self.pool], self.engine());
        let used = used.into_inner().unwrap();
        assert!(!self.disabled.iter().any(|&it| used.has_used(it)), "{self:?}: {used:?}");
        (outcome, used)
    }
}

/// A program with no rule that fails or never ends, and its rows.
fn tame_program(seed: u64) -> (Program, Vec<BTreeSet<Row>>) {
    let program = generate::program(seed, [Scale::Small, Scale::Clustered][seed as usize / 2 % 2]);
    naive::tamed(program)
}

#[test]
fn each_optimisation_is_used_and_changes_no_row() {
    let mut programs_that_use = vec![0; Optimisation::ALL.len()];
    for seed in seeds(120) {
        let (mut program, mut rows) = tame_program(seed);
        let twins = generate::with_twins(program.clone(), seed);
        if seed % 5 == 0
            && let Ok(their_rows) = naive::evaluate(&twins)
        {
            (program, rows) = (twins, their_rows);
        }
        let mut used_here = Vec::new();
        for setup in setups(seed) {
            let (outcome, used) = setup.run(&program);
            if complaint(&program, &outcome, Some(&rows)).is_some() {
                let fault = |program: &Program| {
                    let rows = naive::evaluate(program).ok()?;
                    let outcome = setup.run(program).0;
                    let is_new = matches!(outcome, Outcome::Refused(_));
                    complaint(program, &outcome, Some(&rows)).filter(|_| !is_new)
                };
                let small = shrunk(program, |program| fault(program).is_some());
                let fault = fault(&small).unwrap_or_else(|| format!("{outcome:?}"));
                panic!("seed {seed}, {setup:?}: {fault}\n{}", small.text_with_input());
            }
            used_here.extend(all().filter(|&it| used.has_used(it)));
        }
        for (count, optimisation) in programs_that_use.iter_mut().zip(all()) {
            *count += usize::from(used_here.contains(&optimisation));
        }
    }
    let counts = Vec::from_iter(Optimisation::ALL.iter().map(|it| it.0).zip(programs_that_use));
    assert!(counts.iter().all(|&(_, count)| count >= 3), "too few programs use some: {counts:?}");
    println!("{counts:?}");
}

/// Asserts that every setup gives what the first does, which has no optimisation, and returns that.
fn assert_setups_agree(seed: u64, program: Program, setups: &[Setup]) -> Outcome {
    // Of several failures, each engine may report another.
    let differ = |one: &Outcome, other: &Outcome| match (one, other) {
        (Outcome::Failed(_), Outcome::Failed(_)) => false,
        _ => one != other || *one == Outcome::Panicked,
    };
    let expected = setups[0].run(&program).0;
    for setup in &setups[1..] {
        if differ(&expected, &setup.run(&program).0) {
            let outcomes = |program: &Program| [&setups[0], setup].map(|it| it.run(program).0);
            let small = shrunk(program, |it| matches!(outcomes(it), [a, b] if differ(&a, &b)));
            panic!("seed {seed}, {setup:?}: {:#?}\n{}", outcomes(&small), small.text_with_input());
        }
    }
    assert!(!matches!(expected, Outcome::Refused(_)), "seed {seed}: {expected:?}");
    expected
}

#[test]
fn no_optimisation_changes_a_choice_a_numbering_or_the_round_that_reaches_a_size_limit() {
    for seed in seeds(60) {
        let (mut program, _) = tame_program(seed);
        // With fewer rows below it, a negation could let a recursion go on for ever.
        let computes =
            |rule: &generate::Rule| rule.head.arguments.iter().any(|it| !it.parts().is_empty());
        program.rules.retain(|rule| !computes(rule));
        [generate::add_choices, generate::add_size_limits][seed as usize % 3 % 2](
            &mut program,
            seed,
        );
        program.relations.iter_mut().for_each(|relation| relation.is_magic &= seed % 2 == 0);
        let setups = Vec::from_iter(setups(seed).into_iter().filter(|it| !it.is_differential));
        assert_setups_agree(seed, program, &setups);
    }
}

#[test]
fn whether_an_operation_fails_depends_on_no_plan_and_no_engine() {
    let mut outcomes = [0, 0];
    for seed in seeds(100) {
        let (mut program, _) = naive::tamed(generate::program(seed, Scale::Small));
        generate::add_failures(&mut program, seed);
        // Rows that are not demanded are never derived.
        program.relations.iter_mut().for_each(|relation| relation.is_magic = false);

        let outcome = assert_setups_agree(seed, program, &setups(seed));
        outcomes[usize::from(matches!(outcome, Outcome::Failed(_)))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count >= 10), "succeeded and failed: {outcomes:?}");
}

#[test]
fn the_data_cases_give_the_same_on_both_engines_in_every_setup() {
    let (mut failures, mut on_differential) = (Vec::new(), 0);
    for (text, _) in corpus::FILES.into_iter().flat_map(corpus::programs) {
        let run = |setup: &Setup| {
            POOLS[setup.pool]
                .install(|| corpus::outcome_of(setup.read(&text)?, 100_000, setup.engine()))
        };
        let expected = run(&Setup::default());
        if Setup::default().read(&text).is_err() {
            continue;
        }
        // Reaching a limit is slow, and says nothing about a plan.
        let is_endless = expected.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit);
        let all = [0, 1].into_iter().flat_map(setups);
        for setup in all.filter(|it| it.is_differential || !is_endless) {
            match (run(&setup), &expected) {
                (Err(refusal), _)
                    if setup.is_differential && refusal.kind() == ErrorKind::Unsupported => {}
                (Err(found), Err(expected))
                    if [found.kind(), expected.kind()] == [ErrorKind::Limit; 2] => {}
                // A plan that is picked at random may walk a range that it could test.
                (Err(found), _) if found.kind() == ErrorKind::Limit && setup.stress.is_some() => {}
                (found, _) if found != expected => {
                    let [expected, found] = [expected.clone(), found].map(corpus::printed);
                    failures.push(format!("{text}\n{setup:?}\n{expected:?}\n{found:?}\n"));
                }
                (found, _) => {
                    on_differential += usize::from(setup.is_differential && found.is_ok())
                }
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
    assert!(
        on_differential > 120 || !cfg!(feature = "differential"),
        "only {on_differential} runs"
    );
}

/// Each loop has 30,000 turns, so the steps that a run may take allow no product of two.
#[test]
fn a_loop_ends_early_past_arithmetic_that_cannot_overflow() {
    for literals in [
        "n(b), a + b > 5",
        "p([b, _]), a * b > 5",
        "n(b), (a band 7) + (b bshl 3) - (b bshru 1) > 5",
        "s(t), a + ord(t) + strlen(t) > 5",
        "n(b), c = max x : n(x), d = sum x : n(x), a + b + c + d > 5",
    ] {
        let text = format!(
            ".type P = [a: number, b: number] .decl n, o(x: number) .decl p(x: P) .decl s(x: symbol)
            n(range(0, 30000)). p([x, x]), s(to_string(x)) :- n(x).
            .output o o(0). o(k + 1) :- o(k), k < 1, n(a), {literals}, a + k != -1."
        );
        let found =
            corpus::outcome_of(Setup::default().read(&text).unwrap(), 200_000, DEFAULT_ENGINE);
        assert_eq!(corpus::printed(found), ["o: (0) (1)"], "{literals}");
    }
}

#[test]
fn a_size_limit_keeps_the_rewrites_only_from_its_own_recursion() {
    let text = ".decl n, o(x: number) .decl p(a: number, b: number) .output o, p .limitsize n(n=5)
        n(0). n(x + 1) :- n(x). o(x) :- n(x), p(y, y), y > 1.
        p(x, x + 1) :- n(x). p(a, c) :- p(a, b), p(b, c).";
    let used = Setup::default().read(text).unwrap().optimised.optimisations;
    assert!(used.has_used(Optimisation::Transitivity) && used.has_used(Optimisation::Subqueries));
}
