//! `--engine differential`, `--updates` and `--processes`.

use std::{fs::File, io};

use super::{PATHS, with_paths};
use crate::sandbox::{Sandbox, outcome};

#[test]
fn solve_writes_the_same_bytes_on_either_engine() {
    let sandbox = Sandbox::with_samples();
    for command in [
        "solve examples/factorial.while --live-out z",
        "solve examples/gcd.while --format table --by block",
        "solve facts/countdown --format json",
        "solve examples/gcd.while --rules reaching",
        "solve examples/gcd.while --rules available",
    ] {
        for flags in ["--engine differential", "--processes 2"] {
            assert_eq!(sandbox.prints(&format!("{command} {flags}")), sandbox.prints(command));
        }
    }
}

#[test]
fn processes_agree_on_computed_symbols_and_records() {
    let rules = "
        .type List = [head: symbol, tail: List]
        .type Tree = Leaf { name: symbol } | Node { left: Tree, right: Tree }
        .decl name(n: number, s: symbol) name(n, cat(\"n\", to_string(n % 7))) :- n = range(0, 40).
        .decl list(n: number, l: List) list(0, nil). list(n + 1, [s, l]) :- list(n, l), name(n, s).
        .decl tree(n: number, t: Tree) tree(0, $Leaf(s)) :- name(3, s).
        tree(n + 1, $Node(t, t)) :- tree(n, t), n < 60.
        .decl same(a: number, b: number) same(a, b) :- list(a, [s, _]), name(b, s).
        .decl ords(n: number, o: number) ords(n, ord(t) bxor ord(s)) :- tree(n, t), name(n, s).
        .decl last(s: symbol, n: number) last(s, m) :- name(_, s), m = max n : name(n, s).
        .output list, same, ords, last .printsize tree";
    let sandbox = Sandbox::with(&[("r.dl", rules)]);
    assert_eq!(
        sandbox.prints("datalog r.dl -D - --processes 3"),
        sandbox.prints("datalog r.dl -D -")
    );
}

#[test]
fn each_commit_is_answered_and_the_outputs_are_written_at_the_end() {
    let sandbox = with_paths();
    sandbox.write("paths.dl", format!("{PATHS}.printsize edge"));
    let updates = "commit\n+edge\tc\td\n+edge\ta\tb\n-edge\tx\ty\ncommit\n\n-edge\ta\tb\n+edge\ta\tc\ncommit\n";
    let answers =
        "commit\n+path\ta\td\n+path\tb\td\n+path\tc\td\ncommit\n-path\ta\tb\ncommit\nedge\t3\n";
    let utf16 = format!("\u{feff}{updates}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, flags) in [
        (updates.into(), ""),
        (updates.replace('\n', "\r\n").into_bytes(), "--processes 2"),
        (utf16, "-j 3"),
    ] {
        sandbox.write("updates", bytes);
        assert_eq!(sandbox.prints(&format!("datalog paths.dl --updates updates {flags}")), answers);
        assert_eq!(sandbox.read("path.csv"), "a\tc\na\td\nb\tc\nb\td\nc\td\n");
    }
}

#[test]
fn solve_follows_changes_to_the_facts() {
    let sandbox =
        Sandbox::with(&[("p.while", "x := 1; write y"), ("updates", "+gen\t2\tx\ncommit\n")]);
    let answer = sandbox.prints("solve p.while --updates updates -o out");
    assert_eq!(answer, "+live_entry\t2\tx\n+live_exit\t1\tx\ncommit\n");
    assert_eq!(sandbox.read("out/live_exit.csv"), "label,variable\n1,x\n1,y\n");
}

#[test]
fn changes_after_the_last_commit_are_left_out_with_a_warning() {
    let sandbox = with_paths();
    sandbox.write("updates", "-edge\ta\tb\n");
    let (status, out, errors) = sandbox.run("datalog paths.dl --updates updates");
    assert_eq!((status, out.as_str()), (0, ""));
    assert!(errors.contains("1 change that no `commit` follows"), "{errors}");
    assert_eq!(sandbox.read("path.csv"), "a\tb\na\tc\nb\tc\n");
}

#[test]
fn a_bad_line_or_a_failed_commit_leaves_the_files_as_they_were() {
    let rules = ".decl n, o(x: number) .input n .output o o(6 / x) :- n(x).";
    let sandbox = Sandbox::with(&[("r.dl", rules), ("n.facts", "1\n"), ("o.csv", "earlier\n")]);
    for (line, problem) in [
        ("n\t1", "neither a change nor `commit`"),
        ("+m\t1", "unknown relation `m`"),
        ("+n 1", "a tab before each cell"),
        ("+o\t1", "`o` takes no rows"),
        ("-n\t1\t2", "has 1 column, but this row has 2 cells"),
        ("+n\tone", "`one` is none"),
        ("+n\t0\ncommit", "division by zero"),
    ] {
        sandbox.write("updates", format!("+n\t2\ncommit\n{line}\n"));
        let (status, out, errors) = sandbox.run("datalog r.dl --updates updates");
        assert_eq!((status, out.as_str()), (2, "+o\t3\ncommit\n"));
        let place = format!("updates:{}", 2 + line.lines().count());
        assert!(errors.contains(problem) && errors.contains(&place), "{errors}");
        assert_eq!(sandbox.read("o.csv"), "earlier\n");
    }
    sandbox.refuses("datalog r.dl --updates absent", &["cannot read absent"]);
}

#[test]
fn what_cannot_be_maintained_is_refused_before_any_input_is_read() {
    for (rules, name) in [
        (".decl o(x: number) o(autoinc()) :- n(_).", "`autoinc`"),
        (".decl o(x: number) choice-domain x o(x) :- n(x).", "`choice-domain`"),
        (".decl o(x: number) .limitsize o(n=5) o(x) :- n(x). o(x + 1) :- o(x).", "`.limitsize`"),
        (".decl o(x: symbol) o(as(x, symbol)) :- n(x).", "`as` from a number"),
    ] {
        let sandbox =
            Sandbox::with(&[("r.dl", &format!(".decl n(x: number) .input n .output o\n{rules}"))]);
        sandbox.refuses("datalog r.dl --processes 2", &[name, "r.dl:2"]);
    }
}

#[test]
fn an_error_in_any_process_is_told_once() {
    let rules = ".decl n, o(x: number) .output o n(x) :- x = range(-9, 9). o(6 / x) :- n(x).";
    let sandbox = Sandbox::with(&[
        ("r.dl", rules),
        ("endless.dl", ".decl n(x: number) .output n n(0). n(x + 1) :- n(x)."),
    ]);
    assert_eq!(sandbox.run("datalog r.dl --processes 3"), sandbox.run("datalog r.dl"));
    sandbox.refuses(
        "datalog endless.dl --processes 2 --max-steps 100000",
        &["limit of 100,000 steps"],
    );
    assert_eq!(sandbox.list("."), ["endless.dl", "r.dl"]);
}

#[test]
fn standard_input_is_not_read_twice() {
    let sandbox = with_paths();
    sandbox.write("r.dl", ".decl n(x: number) .input n(IO=stdin) .output n");
    sandbox.refuses("datalog r.dl --processes 2", &["cannot come from standard input"]);
    sandbox.refuses("datalog r.dl --updates -", &["cannot come from standard input"]);
    sandbox.refuses("datalog paths.dl --processes 0", &["above 0"]);
    sandbox.refuses("datalog paths.dl --processes 65", &["at most 64"]);
}

#[test]
fn a_closed_pipe_never_passes_old_outputs_off_as_current() {
    for (flags, status, rows) in [
        ("--updates updates", 0, "c\td\n"),
        ("--updates updates --processes 2", 0, "c\td\n"),
        ("--updates -", 2, "old\n"),
    ] {
        let sandbox = with_paths();
        sandbox.write("path.csv", "old\n");
        sandbox.write("updates", "-edge\ta\tb\ncommit\n-edge\tb\tc\n+edge\tc\td\ncommit\n");
        let mut command = sandbox.command(&format!("datalog paths.dl {flags}"));
        let (_, closed) = io::pipe().unwrap();
        command.stdin(File::open(sandbox.path("updates")).unwrap()).stdout(closed);
        let (found, _, errors) = outcome(&mut command);
        assert_eq!((found, sandbox.read("path.csv").as_str()), (status, rows), "{errors}");
        assert_eq!(errors.contains("no output was written"), status == 2, "{errors}");
    }
}

#[test]
fn no_symbol_forges_a_line_or_a_cell_of_an_answer() {
    let rules = r#"
        .type Box = [text: symbol]
        .decl on(n: number) .decl o(text: symbol, boxed: Box) .input on .output o
        o("a\ncommit\nb", nil) :- on(1).
        o("c\rcommit", ["d\te\r\n"]) :- on(1)."#;
    let sandbox = Sandbox::with(&[("r.dl", rules), ("on.facts", ""), ("u", "+on\t1\ncommit\n")]);
    let (status, out, errors) = sandbox.run("datalog r.dl --updates u");
    let expected = "+o\ta\\ncommit\\nb\tnil\n+o\tc\\rcommit\t[d\\te\\r\\n]\ncommit\n";
    assert_eq!((status, out.as_str()), (0, expected));
    assert!(errors.contains("they are written as"), "{errors}");
}

#[test]
fn a_piped_update_in_another_encoding_is_named_by_its_line() {
    let sandbox =
        Sandbox::with(&[("r.dl", ".decl o(s: symbol) .input o .output o"), ("o.facts", "")]);
    sandbox.write("u", b"+o\ta\n+o\t\x81\ncommit\n");
    let updates = std::fs::File::open(sandbox.path("u")).unwrap();
    let (status, _, errors) =
        crate::sandbox::outcome(sandbox.command("datalog r.dl --updates -").stdin(updates));
    assert!(status == 0 && errors.contains("<stdin>:2: not UTF-8"), "{errors}");
}

/// The division is the key of a join, so the default engine is asked whether it is an error.
const GUARDED: &str = "
    .decl n(k: number, x: number) .decl ok, o(y: number) .input ok .output o
    n(1, 0). n(2, 5).
    o(k) :- n(k, x), ok(10 / x), wanted(k).
    .decl wanted(k: number) wanted(k) :- k = range(2, 1000).";

#[test]
fn one_thread_is_enough_to_decide_on_a_failed_operation() {
    let sandbox =
        Sandbox::with(&[("r.dl", GUARDED), ("ok.facts", "2\n"), ("u", "-ok\t2\ncommit\n")]);
    for flags in ["--engine differential -j 1", "--processes 2 -j 1"] {
        sandbox.prints(&format!("datalog r.dl {flags}"));
        assert_eq!(sandbox.read("o.csv"), "2\n");
    }
    assert_eq!(sandbox.prints("datalog r.dl --updates u -j 1"), "-o\t2\ncommit\n");
}

#[test]
fn the_library_may_be_called_from_every_thread_of_rayon_at_once() {
    let rules = lvlog::Rules::parse("r.dl", GUARDED).unwrap();
    let sizes = rayon::broadcast(|_| {
        let mut run = rules.start();
        run.insert("ok", [2]).unwrap();
        run.maintain().unwrap().finish().unwrap().size("o")
    });
    assert_eq!(sizes, vec![Some(1); rayon::current_num_threads()]);
}

#[test]
fn children_get_the_switches_of_their_parent() {
    let sandbox = with_paths();
    sandbox.prints("datalog paths.dl --processes 2 --no-optimise all");
    assert_eq!(sandbox.read("path.csv"), "a\tb\na\tc\nb\tc\n");
}

#[test]
fn an_operation_fails_exactly_if_the_rest_of_the_body_accepts_its_values() {
    let facts = "
        .decl n, one, zero, o(x: number) .decl big(x: number, y: number) .output o
        n(0). n(1). n(2). one(1). zero(0). big(0, 9223372036854775807). big(1, 1).";
    for body in [
        "n(x), unused = 6 / x",
        "n(x), n(6 / x)",
        "n(x), !one(6 / x)",
        "big(x, y), y + 1 != 77",
        "big(x, y), !one(y + 1)",
        "big(x, y), z = y * 2, n(_)",
        "n(x), as(999 - x * 999, symbol) != \"a\", x < 2",
        "n(x), v = range(0, 6 / x)",
        "n(x), m = min 6 / (x * y) : one(y)",
        "n(x), c = count : { one(y), 6 / x > y }",
        "n(x), s = sum y : { big(z, y), z >= x }",
    ] {
        // Only `x = 0` makes it fail.
        for (guard, status) in [("zero(x)", 2), ("one(x)", 0), ("!one(x)", 2), ("!zero(x)", 0)] {
            let rule = format!("o(1) :- {body}, {guard}.");
            let sandbox = Sandbox::with(&[("r.dl", &format!("{facts} {rule}"))]);
            let (found, _, errors) = sandbox.run("datalog r.dl --engine differential -j 1");
            assert_eq!(found, status, "{rule}: {errors}");
        }
    }
}
