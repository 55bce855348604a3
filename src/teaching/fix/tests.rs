use std::cell::Cell;

use super::{by_rounds, remove_dead_assignments, remove_more};
use crate::{
    program::while_lang::Program,
    teaching::theorems::first_difference,
    testing::{program, random_program, seeds},
};

fn fixed(program: &Program, live_out: &[&str]) -> String {
    let mut facts = program.facts();
    facts.set_live_out(live_out.iter().copied());
    remove_dead_assignments(program, &facts).unwrap().text
}

#[test]
fn labels_comments_and_layout_stay() {
    let text =
        "int a = n;\r\n[b := a /* why */ + 1]^7; // next\nwhile n>0 do c:=(b)od;\nread d; r := n";
    let expected = "skip;\r\n[skip /* why */ ]^7; // next\nwhile n>0 do skip od;\nread d; r := n";
    assert_eq!(fixed(&program(text), &["r"]), expected);
}

#[test]
fn a_variable_that_feeds_itself_stays() {
    let text = "while n > 0 do (count := count + 1; n := n - 1)";
    assert_eq!(fixed(&program(text), &[]), text);
}

#[test]
fn fixing_preserves_behaviour_and_is_idempotent() {
    for seed in seeds(60) {
        let original = random_program(seed, 20, 6);
        let once = program(&fixed(&original, &["v0"]));
        let live_out: Vec<_> = original.variables.find("v0").into_iter().collect();
        assert_eq!(first_difference(&original, &once, &live_out), None, "seed {seed}");
        assert_eq!(fixed(&once, &["v0"]), once.source.text, "seed {seed}");
    }
}

#[test]
fn sweeps_remove_just_what_rounds_do_and_need_no_second_round() {
    for seed in seeds(400) {
        let label = ["^shared", ""][seed as usize % 2];
        let program = program(&random_program(seed, 40, 12).source.text.replace("^shared", label));
        let mut facts = program.facts();
        facts.set_live_out(["v1"]);
        let rounds = Cell::new(0);
        let swept = by_rounds(&facts, |liveness, removed| {
            rounds.set(rounds.get() + 1);
            remove_more(&program, liveness, removed);
        });
        assert_eq!(swept, by_rounds(&facts, |_, _| ()), "seed {seed}");
        assert!(rounds.get() <= 1 || !label.is_empty(), "seed {seed}");
    }
}

#[test]
fn a_change_of_behaviour_is_noticed() {
    let old = program("x := y + 1; if x > 3 then write x; r := x");
    let live_out = [old.variables.find("r").unwrap()];
    for (new, cause) in [
        ("x := y + 1; if x > 3 then write 0; r := x", "writes"),
        ("x := y + 1; if x > 4 then write x; r := x", "path"),
        ("x := y + 1; if x > 3 then write x; skip", "`r`"),
    ] {
        assert!(first_difference(&old, &program(new), &live_out).unwrap().contains(cause), "{new}");
    }
}
