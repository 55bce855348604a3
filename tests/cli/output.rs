//! What is written, and what happens when writing fails.

use std::process::Stdio;

use crate::sandbox::{Sandbox, outcome};

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let text: String = (0..3000)
        .map(|n| format!("if v{} > 0 then v{} := v{};", n % 7, n % 200, n * 3 % 200))
        .collect();
    let sandbox = Sandbox::with(&[("p", &text)]);
    assert!(sandbox.prints("solve p -j 1") == sandbox.prints("solve p -j 5"));
}

#[test]
fn json_has_both_sets_of_each_label() {
    let printed = Sandbox::with(&[("p", "y := x")]).prints("solve p --live-out y --format json");
    let expected = serde_json::json!({"labels": [{"label": "1", "entry": ["x"], "exit": ["y"]}]});
    assert_eq!(serde_json::from_str::<serde_json::Value>(&printed).unwrap(), expected);
}

#[test]
fn expressions_have_the_fewest_parentheses_and_a_limit_on_length() {
    let sandbox = Sandbox::with(&[
        ("p", "x := (a*b) - (c - -1)"),
        ("long", &format!("x := {}a", "a+".repeat(200))),
    ]);
    assert_eq!(
        sandbox.prints("facts p --relation expr"),
        "label,expression\n1,a*b\n1,a*b-(c--1)\n1,c--1\n"
    );
    let (_, rows, warning) = sandbox.run("facts long --relation expr");
    assert!(
        rows.lines().count() == 128 && warning.contains("leaves out 73 subexpressions"),
        "{warning}"
    );
}

#[test]
fn a_formula_is_guarded_with_one_note_and_long_names_stay_whole() {
    let (label, name) = ("l".repeat(200_000), "v".repeat(40));
    let sandbox = Sandbox::with(&[
        ("f/flow.csv", ""),
        ("f/kill.csv", ""),
        ("f/gen.csv", &format!("{label},=1+1\n{label},{name}")),
    ]);
    let (_, rows, note) = sandbox.run("solve f --relation live_entry");
    assert!(rows == format!("label,variable\n{label},'=1+1\n{label},{name}\n"));
    assert_eq!(note.matches("--raw").count(), 1);
    assert!(sandbox.prints("solve f --raw").contains(",entry,=1+1\n"));
}

#[test]
fn no_file_appears_unless_all_can_be_written() {
    let sandbox =
        Sandbox::with(&[("p", "y := x"), ("out/live_exit.csv/in-the-way", ""), ("file", "")]);
    sandbox.refuses("solve p -o out", &["cannot write", "live_exit.csv"]);
    assert_eq!(sandbox.list("out"), ["live_exit.csv"]);
    sandbox.refuses("solve p -o file", &["file"]);
}

#[test]
fn a_closed_pipe_ends_a_run_quietly_but_keeps_a_no() {
    let sandbox = Sandbox::with(&[("p", &"x := y;".repeat(20_000))]);
    for (arguments, status) in
        [("solve p", 0), ("trace p", 0), ("explain p", 0), ("dead p --live-out x --deny", 1)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            outcome(sandbox.command(arguments).stdout(Stdio::from(writer))),
            (status, "".into(), "".into())
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let (status, _, errors) =
        outcome(Sandbox::with(&[("p", "y := x")]).command("solve p").stdout(full));
    assert!(status == 2 && errors.contains("cannot write"), "{errors}");
}

#[cfg(unix)]
#[test]
fn arguments_that_are_not_utf8_cause_no_panic() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    let sandbox = Sandbox::with(&[("p", "y := x")]);
    for start in [
        "",
        "solve",
        "solve p",
        "solve p --live-out",
        "solve p --format",
        "solve p -j",
        "why p 1",
        "completions",
    ] {
        for odd in [&b"\xFF"[..], b"--\xFF", b"-\xFF"] {
            assert_eq!(
                outcome(sandbox.command(start).arg(OsStr::from_bytes(odd))).0,
                2,
                "{start} {odd:?}"
            );
        }
    }
}

#[test]
fn usage_errors_exit_with_2_and_help_with_0() {
    let sandbox = Sandbox::with(&[]);
    sandbox.refuses("solve --frobnicate", &["frobnicate"]);
    sandbox.refuses("solve p -j 0", &["whole number"]);
    assert!(sandbox.prints("solve --help").contains("EXAMPLES"));
    assert!(sandbox.prints("completions fish").contains("live-out"));
    assert_eq!(sandbox.prints("--version"), format!("lvlog {}\n", env!("CARGO_PKG_VERSION")));
}
