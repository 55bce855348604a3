//! Runs that follow changes, through the library.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use lvlog::{Cell, Error, ErrorKind, Fields, Limits, Maintained, Rules};

fn rules(text: &str) -> Rules {
    Rules::parse("r.dl", text).unwrap()
}

/// The changes to `o`, as `+1,2 -3,4`.
fn commit(run: &mut Maintained) -> Result<String, Error> {
    let changes = run.commit()?;
    let words = [('+', changes.added("o")), ('-', changes.removed("o"))].map(|(sign, rows)| {
        let cells = |row: Vec<Cell>| Vec::from_iter(row.iter().map(Cell::to_string)).join(",");
        Vec::from_iter(rows.into_iter().map(|row| format!("{sign}{}", cells(row))))
    });
    Ok(words.concat().join(" "))
}

#[test]
fn relations_are_sets_and_facts_stay() {
    let rules = rules(".decl o(x: number) .output o o(0).");
    let mut run = rules.start().maintain().unwrap();
    run.insert("o", [1]).unwrap().insert("o", [1]).unwrap().remove("o", [2]).unwrap();
    assert_eq!(commit(&mut run).unwrap(), "+1");
    run.remove("o", [1]).unwrap().insert("o", [2]).unwrap().remove("o", [0]).unwrap();
    assert_eq!(commit(&mut run).unwrap(), "+2 -1");
    run.insert("o", [3])
        .unwrap()
        .remove("o", [3])
        .unwrap()
        .remove("o", [2])
        .unwrap()
        .insert("o", [2])
        .unwrap();
    assert_eq!(commit(&mut run).unwrap(), "");
    assert_eq!(run.rows("o").unwrap(), [[Cell::Number(0)], [Cell::Number(2)]]);
    assert!(
        run.insert("o", ["text"]).is_err()
            && run.remove("p", [1]).is_err()
            && run.rows("p").is_err()
    );
}

#[test]
fn a_cycle_does_not_keep_itself_alive() {
    let rules = rules(
        ".decl e(a: number, b: number) .decl o(x: number) .output o o(0). o(b) :- o(a), e(a, b).",
    );
    let mut run = rules.start().maintain().unwrap();
    [[0, 1], [1, 2], [2, 1]].into_iter().for_each(|edge| _ = run.insert("e", edge).unwrap());
    assert_eq!(commit(&mut run).unwrap(), "+1 +2");
    assert_eq!(commit(run.remove("e", [0, 1]).unwrap()).unwrap(), "-1 -2");
}

#[test]
fn a_subsumed_row_comes_back() {
    let rules = rules(
        ".decl e(a: number, b: number, cost: number) .decl o(x: number, cost: number) btree_delete .output o
        o(0, 0). o(b, c + d) :- o(a, c), e(a, b, d). o(x, c) <= o(x, d) :- d <= c.",
    );
    let mut run = rules.start().maintain().unwrap();
    [[0, 1, 1], [1, 2, 1], [0, 2, 9], [2, 0, 1]]
        .into_iter()
        .for_each(|edge| _ = run.insert("e", edge).unwrap());
    assert_eq!(commit(&mut run).unwrap(), "+1,1 +2,2");
    assert_eq!(commit(run.remove("e", [1, 2, 1]).unwrap()).unwrap(), "+2,9 -2,2");
}

#[test]
fn a_failure_lasts_as_long_as_the_rest_of_the_body_accepts_its_values() {
    // In the second, the join needs the value that is missing.
    for body in ["a(x, k), y = 6 / x, g(_, k)", "a(x, k), y = 6 / x, g(y, k)"] {
        let rules = rules(&format!(
            ".decl a, g(x: number, k: number) .decl o(y: number) .output o o(y) :- {body}."
        ));
        let mut run = rules.start().maintain().unwrap();
        run.insert("a", [0, 7]).unwrap().insert("a", [2, 8]).unwrap();
        assert_eq!(commit(&mut run).unwrap(), "");
        run.insert("g", [3, 7]).unwrap().insert("g", [3, 8]).unwrap();
        let error = commit(&mut run).unwrap_err();
        assert!(error.to_string().contains("division by zero in 6 / 0"), "{error}");
        assert_eq!((commit(&mut run), run.rows("o")), (Err(error.clone()), Err(error)));
        assert_eq!(commit(run.remove("a", [0, 7]).unwrap()).unwrap(), "+3");
    }
}

#[test]
fn a_new_pool_and_new_plans_change_no_answer() {
    let rules = rules(
        ".type Named = [name: symbol] .decl n(x: Named) .decl many(x: number) .decl o(x: symbol, y: number) .output o
        o(substr(x, 0, 2), 0) :- n([x]). o(\"ord\", ord(cat(x, \"!\")) band 0) :- n([x]). o(\"many\", c) :- c = count : many(_).",
    );
    let mut run = rules.start().maintain().unwrap();
    let name = |number: usize| format!("{number:02}{}", "x".repeat(100_000));
    run.insert("n", [Cell::Record(Fields::of(&[Cell::Symbol(&name(0))]))]).unwrap();
    assert_eq!(commit(&mut run).unwrap(), "+00,0 +ord,0");
    for number in 1..30 {
        run.insert("n", [Cell::Record(Fields::of(&[Cell::Symbol(&name(number))]))]).unwrap();
        run.remove("n", [Cell::Record(Fields::of(&[Cell::Symbol(&name(number - 1))]))]).unwrap();
        assert_eq!(commit(&mut run).unwrap(), format!("+{number:02},0 -{:02},0", number - 1));
    }
    (0..2000).for_each(|number| _ = run.insert("many", [number]).unwrap());
    assert_eq!(commit(&mut run).unwrap(), "+many,2000 -many,0");
    assert_eq!(commit(run.remove("many", [5]).unwrap()).unwrap(), "+many,1999 -many,2000");
}

#[test]
fn memory_stays_level_while_rows_come_and_go() {
    let rules = rules(
        ".decl e, o(a: symbol, b: symbol) .output o o(a, b) :- e(a, b). o(a, cat(c, \"\")) :- o(a, b), e(b, c).",
    );
    let (mut run, mut limits) = (rules.start(), Limits::default());
    limits.memory_mib = 2;
    run.set_limits(limits).insert("e", ["a", "b"]).unwrap();
    let mut run = run.maintain().unwrap();
    for number in 0..1000 {
        let row = ["b", &format!("{number:5000}")];
        assert_eq!(run.insert("e", row).unwrap().commit().unwrap().added("o").len(), 2);
        assert_eq!(run.remove("e", row).unwrap().commit().unwrap().removed("o").len(), 2);
    }
}

#[test]
fn limits_and_cancelling_end_the_run() {
    let rules = rules(".decl o(x: number) .output o o(x + 1) :- o(x).");
    let (mut run, mut limits) = (rules.start(), Limits::default());
    limits.steps = 100_000;
    run.set_limits(limits);
    let mut endless = run.maintain().unwrap();
    let error = commit(endless.insert("o", [0]).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(commit(endless.remove("o", [0]).unwrap()), Err(error));

    let (mut run, flag) = (rules.start(), Arc::new(AtomicBool::new(false)));
    run.cancel_on(Arc::clone(&flag));
    let mut cancelled = run.maintain().unwrap();
    flag.store(true, Relaxed);
    assert_eq!(
        commit(cancelled.insert("o", [0]).unwrap()).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}
