//! `--max-rows`, `--max-memory` and `ulimit`, on both engines.

use crate::sandbox::Sandbox;

const DECLARATIONS: &str = "
    .decl n(x: number) n(x * 1009) :- x = range(0, 3000).
    .decl c(x: number, y: number, z: number) .decl s(x: symbol) .printsize c, s";

/// Each would take hours, or never end.
const GROWTH: [&str; 4] = [
    "c(x, y, z) :- n(x), n(y), n(z).",
    "c(x * 4001 + y, i, 0) :- n(x), n(y), i = range(0, 3000).",
    "c(1, 1, 1). c(50 * x + d, x, y) :- c(x, y, _), d = range(0, 50).",
    "c(x, y, x * y) :- x = range(0, 4000), y = range(0, 4000).",
];

/// Few rows, and a gigabyte of symbols.
const LONG_SYMBOLS: &str = "
    .decl long(x: symbol) long(\"a\"). long(cat(x, x)) :- long(x), strlen(x) < 200000.
    s(cat(t, to_string(x))) :- long(t), n(x).";

fn with_rules(rules: &str) -> Sandbox {
    Sandbox::with(&[("r.dl", &format!("{DECLARATIONS}\n{rules}"))])
}

#[test]
fn both_engines_stop_at_the_limits() {
    for engine in ["-j 2", "--engine differential -j 1", "--engine differential -j 2"] {
        let (rows, memory) = ("--max-rows 5000 --max-memory 50", "--max-memory 4");
        for rules in GROWTH {
            let sandbox = with_rules(rules);
            sandbox.refuses(&format!("datalog r.dl {engine} {rows}"), &["limit of 5,000 rows"]);
            sandbox.refuses(&format!("datalog r.dl {engine} {memory}"), &["limit of 4 MiB"]);
        }
        with_rules(LONG_SYMBOLS).refuses(&format!("datalog r.dl {engine} {memory}"), &["4 MiB"]);
    }
}

#[test]
fn failed_operations_take_memory_too() {
    let sandbox = with_rules("c(x / (y - y), 0, 0) :- n(x), n(y).");
    sandbox.refuses("datalog r.dl --engine differential --max-memory 4", &["limit of 4 MiB"]);
}

#[test]
fn rows_that_repeat_or_are_given_do_not_count() {
    let rules = "
        .decl e, f(x: number, y: number) .decl o(x: number) .input e .printsize o
        f(x % 3, y % 3) :- e(x, y).
        o(z) :- e(x, y), e(y, w), e(w, v), f(z, v - v), !e(v, x).";
    let edges = String::from_iter((0..2000).map(|node| format!("{node}\t{}\n", node + 1)));
    let sandbox = Sandbox::with(&[("r.dl", rules), ("e.facts", &edges)]);
    for engine in ["tuned", "differential"] {
        let command = format!("datalog r.dl --engine {engine} -j 1 --max-rows 20");
        assert_eq!(sandbox.prints(&command), "o\t1\n");
    }
}

#[test]
fn the_limits_are_on_what_all_commits_leave() {
    let rules = ".decl i, o(x: number) .input i .printsize o o(x) :- i(x).";
    let sandbox = Sandbox::with(&[("r.dl", rules), ("i.facts", "")]);
    let updates = |count, line: fn(usize) -> String| String::from_iter((0..count).map(line));

    sandbox.write("u", updates(50, |n| format!("+i\t{n}\ncommit\n-i\t{n}\ncommit\n")));
    assert!(sandbox.prints("datalog r.dl --updates u --max-rows 10").ends_with("commit\no\t0\n"));

    sandbox.write("u", updates(50, |n| format!("+i\t{n}\ncommit\n")));
    let (status, out, errors) = sandbox.run("datalog r.dl --updates u --max-rows 10");
    assert_eq!((status, out), (2, "commit\n".repeat(10)));
    assert!(errors.contains("limit of 10 rows"), "{errors}");

    sandbox.write("u", updates(50_000, |n| format!("+i\t{n}\n")));
    sandbox.refuses("datalog r.dl --updates u --max-memory 1", &["limit of 1 MiB"]);
}

#[cfg(target_os = "linux")]
#[test]
fn under_ulimit_a_run_ends_or_stops_with_the_message() {
    let run = |rules, limit, flags| {
        let (sandbox, mut shell) = (with_rules(rules), std::process::Command::new("sh"));
        shell.args(["-c", &format!("ulimit {limit} && exec \"$0\" datalog r.dl {flags}")]);
        crate::sandbox::outcome(
            shell.arg(env!("CARGO_BIN_EXE_lvlog")).current_dir(sandbox.path("")),
        )
    };
    let (status, _, errors) = run(GROWTH[0], "-d 30000", "-j 1");
    assert!(status == 2 && errors.contains("ulimit"), "{errors}");
    for limit in ["-v 300000", "-d 100000"] {
        for flags in ["-j 1", "-j 64", "--engine differential -j 64"] {
            for rules in [GROWTH[0], LONG_SYMBOLS] {
                let (status, _, errors) = run(rules, limit, flags);
                let is_explained = errors.contains("MiB of memory") && errors.contains("ulimit");
                assert!(status == 2 && is_explained, "{limit} {flags}: {errors}");
            }
            let fitting = run("c(x, y, 0) :- n(x), y = range(0, 20).", limit, flags);
            assert_eq!(fitting, (0, "c\t60000\ns\t0\n".to_owned(), String::new()));
        }
    }
}
