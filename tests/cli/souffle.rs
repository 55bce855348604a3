//! Soufflé's flags and functors.

use crate::sandbox::{Sandbox, outcome};

const PATHS: &str = "\
.decl edge, path(from: number, to: number) .input edge .output path
path(a, b) :- edge(a, b).
path(a, c) :- path(a, b), edge(b, c).";
const EDGES: &str = "1\t2\n2\t3\n";
const CLOSURE: &str = "1\t2\n1\t3\n2\t3\n";

fn paths() -> Sandbox {
    Sandbox::with(&[("r.dl", PATHS), ("edge.facts", EDGES)])
}

#[test]
fn flags_that_change_no_result_are_taken() {
    for flags in [
        "-c -j auto -w",
        "-j0 --compile-many",
        "--jobs=2 --no-warn --fact-dir=. --output-dir=.",
        "-m * --legacy",
        "--magic-transform=path --magic-transform-exclude=edge",
        "--no-preprocessor -W all --wno=no-rules-nor-facts",
        "--inline-exclude=path -t none --libraries=",
        "-D elsewhere -D . --engine tuned",
        "-w -z Something",
    ] {
        let sandbox = paths();
        assert_eq!(sandbox.prints(&format!("datalog {flags} r.dl")), "");
        assert_eq!(sandbox.read("path.csv"), CLOSURE, "{flags}");
    }
}

#[test]
fn a_flag_without_meaning_is_named_with_what_to_use_instead() {
    let sandbox = paths();
    sandbox.refuses("datalog r.dl -g r.cpp", &["--generate has no meaning", "-o FILE"]);
    sandbox.refuses("datalog r.dl -t explain", &["--provenance", "--why"]);
    sandbox.refuses("datalog r.dl --show=scc-graph", &["--show", "--plan"]);
    sandbox.refuses("datalog r.dl --engine plain", &["plain", "--engine differential"]);
    assert_eq!(sandbox.prints("datalog r.dl --parse-errors"), "");
    assert!(!sandbox.path("path.csv").exists());
    let (status, _, warning) = sandbox.run("datalog r.dl --auto-schedule=p.json");
    assert!(status == 0 && warning.contains("--auto-schedule has no meaning"), "{warning}");
    assert_eq!(sandbox.read("path.csv"), CLOSURE);
}

#[test]
fn macros_come_from_the_command_line() {
    let sandbox = Sandbox::with(&[("r.dl", ".decl r(x: number) .output r r(A + B + C EMPTY).")]);
    outcome(sandbox.command("datalog r.dl --macro C=100 -M").arg("A  B=10 EMPTY="));
    assert_eq!(sandbox.read("r.csv"), "111\n");
}

#[test]
fn a_flag_wins_over_a_pragma() {
    let rules = format!(".pragma \"fact-dir\" \"in\" .pragma \"output-dir\" \"out\" {PATHS}");
    let sandbox =
        Sandbox::with(&[("r.dl", &rules), ("in/edge.facts", EDGES), ("edge.facts", "7\t8\n")]);
    sandbox.prints("datalog r.dl");
    sandbox.prints("datalog r.dl -F . -P output-dir:other");
    assert_eq!(
        ["out/path.csv", "other/path.csv"].map(|file| sandbox.read(file)),
        [CLOSURE, "7\t8\n"]
    );
}

#[test]
fn an_overflow_names_the_flag_that_allows_it() {
    let sandbox = Sandbox::with(&[
        ("r.dl", ".decl r(x: number) .input r .output r r(x + 1) :- r(x), x > 0."),
        ("r.facts", "9223372036854775807"),
    ]);
    sandbox.refuses("datalog r.dl", &["r.dl:1", "--wrap"]);
    sandbox.prints("datalog r.dl --wrap");
    assert_eq!(sandbox.read("r.csv"), "-9223372036854775808\n9223372036854775807\n");
}

#[test]
fn the_plan_needs_no_facts_and_no_library() {
    let rules = format!("{PATHS}\n.functor f(x: number): number\npath(a, @f(a)) :- edge(a, _).");
    let plan = Sandbox::with(&[("r.dl", &rules)]).prints("datalog r.dl --plan -l absent");
    for part in [
        "stratum 1: path (recursive",
        "edge: ",
        "→ {",
        "r.dl:3: path(a, c) :- ",
        " edge(b, c)\n",
        "@f(a)",
    ] {
        assert!(plan.contains(part), "{part} in {plan}");
    }
}

#[test]
fn the_profile_holds_the_figures_of_stats() {
    let sandbox = paths();
    let (_, _, phases) = sandbox.run("datalog r.dl -v -p profile.txt");
    assert!(phases.lines().count() == 1 && phases.contains("deriving"), "{phases}");
    let profile = sandbox.read("profile.txt");
    assert!(profile.starts_with(&phases) && profile.contains("r.dl:3"), "{profile}");
    let of_path = profile.lines().find(|line| line.contains(" path  ")).unwrap();
    assert_eq!(of_path.split_whitespace().nth(1), Some("3"));
}

#[cfg(unix)]
mod on_unix {
    use std::{
        env::consts::DLL_SUFFIX, io::Read, os::unix::process::ExitStatusExt, process::Command,
    };

    use super::{CLOSURE, EDGES, PATHS};
    use crate::sandbox::{Sandbox, outcome};

    const LIBRARY: &str = r#"
        #include <stdint.h>
        #include <stdio.h>
        int64_t twice(int64_t x) { return 2 * x; }
        double mix(int64_t a, double b, uint64_t c, double d) { return a * b + (c >> 60) * d; }
        const char *tag(const char *s, int64_t n) { static char text[99]; sprintf(text, "%s#%d", s, (int) n); return text; }
        const char *broken(int64_t n) { return n ? "\xff" : 0; }"#;

    /// Rust links through `cc`, so there is one.
    fn with_library(rules: &str) -> Sandbox {
        let sandbox = Sandbox::with(&[("r.dl", rules), ("lib/f.c", LIBRARY)]);
        let mut compiler = Command::new("cc");
        compiler.args(["-shared", "-fPIC", "f.c", "-o", &format!("libf{DLL_SUFFIX}")]);
        assert!(compiler.current_dir(sandbox.path("lib")).status().unwrap().success());
        sandbox
    }

    #[test]
    fn functors_come_from_the_libraries_that_are_named() {
        let sandbox = with_library(
            r#".functor twice(x: number): number .functor tag(s: symbol, n: number): symbol
            .functor mix(a: number, b: float, c: unsigned, d: float): float
            .decl r(n: number, f: float) .output r r(@twice(-4000000000), @mix(3, 0.5, 18446744073709551615, 2.0)).
            .decl tags(n: number, s: symbol) tags(n, @tag("é", n)) :- n = range(0, 20000).
            .decl right(n: number) .printsize right right(n) :- tags(n, cat("é#", to_string(n)))."#,
        );
        assert_eq!(sandbox.prints("datalog r.dl -L lib -lf -j 4"), "right\t20000\n");
        assert_eq!(sandbox.read("r.csv"), "-8000000000\t31.5\n");
        sandbox.prints(&format!("datalog r.dl -l lib/libf{DLL_SUFFIX}"));
        sandbox.refuses("datalog r.dl -L lib", &["has no definition", "-l NAME"]);
        sandbox.refuses("datalog r.dl -l f", &["cannot find the library `libf", "-L"]);
        sandbox.write(format!("libf{DLL_SUFFIX}"), "text");
        sandbox.refuses("datalog r.dl -l f", &["cannot load"]);
    }

    #[test]
    fn a_functor_that_c_cannot_serve_is_refused() {
        let sandbox = with_library(
            ".functor broken(n: number): symbol .decl r(s: symbol) .output r r(@broken(N)).",
        );
        sandbox.refuses("datalog r.dl -L lib -l f -M N=0", &["r.dl:1", "null pointer"]);
        sandbox.refuses("datalog r.dl -L lib -l f -M N=1", &["r.dl:1", "not UTF-8"]);
        sandbox.write(
            "r.dl",
            ".functor twice(x: number): number stateful .decl r(n: number) .output r r(@twice(1)).",
        );
        sandbox.refuses("datalog r.dl -L lib -l f", &["only a Rust closure"]);
    }

    #[test]
    fn the_executable_runs_the_rules_as_they_were() {
        let sandbox = with_library(
            "#include \"paths.dl\"\n.functor twice(x: number): number\n.decl n(x: number) .input n(IO=stdin) .output n n(@twice(N)).",
        );
        sandbox.write("paths.dl", PATHS);
        sandbox.write("bin/it's/edge.facts", EDGES);
        assert_eq!(
            sandbox.prints("-j 1 datalog r.dl -M N=4 -L lib -l f -F it's -D first -o bin/run"),
            ""
        );
        assert_eq!(sandbox.list(""), ["bin", "lib", "paths.dl", "r.dl"]);
        sandbox.write("paths.dl", "broken");
        std::fs::remove_file(sandbox.path("r.dl")).unwrap();
        for (flags, folder) in [("", "first"), ("-D second -j 2 --facts=it's", "second")] {
            let mut run = Command::new("sh");
            run.args(["-c", "echo 5 | ./run \"$@\"", "sh"]).args(flags.split_whitespace());
            assert_eq!(outcome(run.current_dir(sandbox.path("bin"))), (0, "".into(), "".into()));
            let written =
                ["path", "n"].map(|name| sandbox.read(&format!("bin/{folder}/{name}.csv")));
            assert_eq!(written, [CLOSURE, "5\n8\n"]);
        }
        sandbox.refuses("datalog paths.dl -o bad", &["paths.dl:1"]);
        assert!(!sandbox.path("bad").exists());
    }

    #[test]
    fn an_interrupt_leaves_no_temporary_file() {
        // The second output goes into a pipe that is not drained, so the run stays unfinished.
        let rules = ".decl a, b(n: number) .output a, b a(1). b(range(0, 200000)).";
        let sandbox = Sandbox::with(&[("r.dl", rules), ("out/a.csv", "old")]);
        assert!(Command::new("mkfifo").arg(sandbox.path("out/b.csv")).status().unwrap().success());
        let mut run = sandbox.command("datalog r.dl -D out -j 1").spawn().unwrap();
        let mut pipe = std::fs::File::open(sandbox.path("out/b.csv")).unwrap();
        pipe.read_exact(&mut [0]).unwrap();
        // The two outputs, a staged file and its lock.
        assert_eq!(sandbox.list("out").len(), 4);
        let signal = format!("kill -TERM {}", run.id());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
        assert_eq!(run.wait().unwrap().signal(), Some(15));
        assert_eq!(
            (sandbox.list("out"), sandbox.read("out/a.csv")),
            (vec!["a.csv".to_owned(), "b.csv".to_owned()], "old".to_owned())
        );
    }
}

#[test]
fn a_directive_names_its_folder_and_may_lack_its_file() {
    let rules = r#"
        .decl a, b, c(x: number)
        .input a(fact-dir="in") .input b(no-warn=true) .output c(output-dir="new/out")
        c(x) :- a(x); b(x)."#;
    let sandbox = Sandbox::with(&[("r.dl", rules), ("in/a.facts", "1\n"), ("a.facts", "2\n")]);
    sandbox.prints("datalog r.dl");
    assert_eq!(sandbox.read("new/out/c.csv"), "1\n");
    sandbox.write("b.facts", "3\n");
    sandbox.prints("datalog r.dl -F . -D other");
    assert_eq!(sandbox.read("other/c.csv"), "2\n3\n");

    sandbox.write("r.dl", rules.replace("no-warn", "no-wran"));
    let (status, _, errors) = sandbox.run("datalog r.dl");
    assert!(status == 0 && errors.contains("did you mean `no-warn`"), "{errors}");
}
