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

#[cfg(unix)]
#[test]
fn two_spellings_of_a_file_are_one_file() {
    for spelling in ["sub/../f", "new/../f", "here/f", "link", "ROOT/f", "file:%66?mode=rwc"] {
        for format in ["sqlite", "file", "jsonfile"] {
            let sandbox = Sandbox::with(&[("sub/keep", "")]);
            std::os::unix::fs::symlink(".", sandbox.path("here")).unwrap();
            std::os::unix::fs::symlink("f", sandbox.path("link")).unwrap();
            let name = spelling.replace("ROOT", sandbox.path("").to_str().unwrap());
            let port = |file: &str| format!("(IO={format}, filename=\"{file}\")");
            let (decl, first, second) = (".decl a, b(n: number)", port(&name), port("f"));
            sandbox.write("w.dl", format!("{decl} a(1). b(2). .output a{first} .output b{second}"));
            sandbox.write("r.dl", format!("{decl} .input a, b{second} .printsize a, b"));
            if format == "sqlite" {
                // The database is new at first, and then exists.
                for _ in 0..2 {
                    sandbox.prints("datalog w.dl");
                    assert_eq!(sandbox.prints("datalog r.dl"), "a\t1\nb\t1\n", "{spelling}");
                }
            } else if !spelling.starts_with("file:") {
                sandbox.refuses("datalog w.dl", &["two relations would be written", "the first"]);
            }
        }
    }
    let sandbox = Sandbox::with(&[("p", "y := x"), ("out/live_exit.csv", "old")]);
    std::os::unix::fs::symlink("live_exit.csv", sandbox.path("out/live_entry.csv")).unwrap();
    sandbox.refuses("solve p -o out", &["two relations would be written"]);
    assert_eq!(sandbox.read("out/live_exit.csv"), "old");
}

#[test]
fn a_database_behind_a_new_folder_or_a_hard_link_keeps_its_tables() {
    let sandbox = Sandbox::with(&[]);
    let run = |rules: &str| {
        sandbox.write("r.dl", format!(".decl a, b, c(n: number) {rules}"));
        sandbox.prints("datalog r.dl")
    };
    run(r#"a(1). .output a(IO=sqlite, dbname="f")"#);
    std::fs::hard_link(sandbox.path("f"), sandbox.path("g")).unwrap();
    run(r#"b(1). c(1). .output b(IO=sqlite, dbname="new/../f") .output c(IO=sqlite, dbname="g")"#);
    assert_eq!(
        run(r#".input a, b, c(IO=sqlite, dbname="f") .printsize a, b, c"#),
        "a\t1\nb\t1\nc\t1\n"
    );
}

#[cfg(unix)]
#[test]
fn no_command_overwrites_its_own_source() {
    let files = [
        ("r.dl", ".include \"part.dl\"\n.output a(filename=\"r.dl\")"),
        ("s.dl", ".include \"part.dl\"\n.output a"),
        ("part.dl", ".decl a(n: number) a(1)."),
        ("p.while", "y := x"),
        ("q.while", "y := x"),
        ("live_exit.csv", "y := x"),
        ("f/flow.csv", "1,2\n"),
        ("f/gen.csv", "2,x\n"),
        ("f/kill.csv", "1,y\n"),
    ];
    let sandbox = Sandbox::with(&files);
    std::os::unix::fs::symlink("p.while", sandbox.path("link")).unwrap();
    for arguments in [
        "datalog r.dl",
        "datalog s.dl -o s.dl",
        "datalog s.dl -o new/../part.dl",
        "datalog s.dl -p s.dl",
        "datalog s.dl -p a.csv",
        "solve live_exit.csv -o .",
        "explain p.while --format text -o link",
        "dead p.while q.while -o ./q.while",
        "uninitialised link -o p.while",
        "dead f -o f/gen.csv",
    ] {
        sandbox.refuses(arguments, &["would overwrite"]);
        assert!(files.iter().all(|(name, text)| sandbox.read(name) == *text), "{arguments}");
    }
    assert_eq!(sandbox.read("a.csv"), "1\n");
}

#[test]
fn a_fix_and_a_relation_may_replace_their_input() {
    let rules = ".decl a(n: number) .input a .output a(filename=\"a.facts\") a(2).";
    let sandbox = Sandbox::with(&[("p", "y := 1; write x"), ("r.dl", rules), ("a.facts", "1\n")]);
    for arguments in ["dead p --fix -o p", "datalog r.dl", "facts p -o f", "facts f -o f"] {
        sandbox.prints(arguments);
    }
    assert_eq!([sandbox.read("p"), sandbox.read("a.facts")], ["skip; write x", "1\n2\n"]);
}

#[cfg(unix)]
#[test]
fn a_run_removes_the_temporary_files_of_a_killed_run_but_not_of_a_live_one() {
    let rules = ".decl a, b, c(n: number) .output a .output b(filename=\"../other/b\") .output c";
    let sandbox = Sandbox::with(&[("r.dl", rules), ("p", "y := x"), ("out/.lvlog-notes", "")]);
    // Nobody reads the pipe, so the run waits with its first two files staged.
    let made = std::process::Command::new("mkfifo").arg(sandbox.path("out/c.csv")).status();
    assert!(made.unwrap().success());
    sandbox.write("other/keep", "");
    let mut waiting = sandbox.command("datalog r.dl -D out -j 1 -w").spawn().unwrap();
    let temporary = || {
        let names = [sandbox.list("out"), sandbox.list("other")].concat();
        names.iter().filter(|name| name.ends_with(".tmp")).count()
    };
    while temporary() < 4 {
        assert!(waiting.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    let left_by_another_run = || {
        sandbox.prints("solve p -o out");
        sandbox.prints("solve p -o other");
        temporary()
    };
    let while_alive = left_by_another_run();
    waiting.kill().and_then(|()| waiting.wait()).unwrap();
    assert_eq!((while_alive, temporary(), left_by_another_run()), (4, 4, 0));
    assert_eq!(sandbox.list("out")[0], ".lvlog-notes");
}
